import { FileSystemError } from './file-system.js';

/** Refuses an offset, length or size that no file has. Node would take -1 to mean "here", or 0. */
export function checkPosition(value: number, action: string, path: string): void {
  if (!Number.isSafeInteger(value) || value < 0) throw new FileSystemError('EINVAL', action, path);
}
