import { accessSync, constants, statfsSync } from 'node:fs';

const TMPFS_TYPE = 0x01021994;
const SHARED_MEMORY = '/dev/shm';

export function isOnTmpfs(path: string): boolean {
  return statfsSync(path).type === TMPFS_TYPE;
}

/** A folder in memory that can be written to, if the system has one. */
export function tmpfsFolder(): string | undefined {
  try {
    accessSync(SHARED_MEMORY, constants.W_OK);
    return isOnTmpfs(SHARED_MEMORY) ? SHARED_MEMORY : undefined;
  } catch {
    return undefined;
  }
}
