import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';

/** Lends a new folder inside `parent`, which decides what disk is used. */
export function withScratchFolder<T>(parent: string, use: (folder: string) => T): T {
  const folder = mkdtempSync(join(parent, 'store-'));
  try {
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
