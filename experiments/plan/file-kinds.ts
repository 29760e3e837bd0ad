import type { FileKind } from '../../analysis/results/results.js';
import type { Call } from '../../faultfs/disk/intercepted-file-system.js';

/** `manifest` takes in CURRENT, the options file and their temporary names. */
export const STORE_FILE_KINDS = ['binlog', 'wal', 'table', 'manifest'] as const;
export type StoreFileKind = (typeof STORE_FILE_KINDS)[number];

/** By name alone, so that no count rests on what the engine says of itself. */
export function kindOfPath(path: string): StoreFileKind {
  if (/(^|\/)binlog(\/[^/]*)?$/.test(path)) return 'binlog';
  if (path.endsWith('.log')) return 'wal';
  return path.endsWith('.sst') ? 'table' : 'manifest';
}

/** Flushes and compactions write the same kind of file, and differ only in the purpose that they give. */
export function countedKind({ path, purpose }: Call): FileKind {
  const kind = kindOfPath(path);
  if (kind !== 'table') return kind;
  return purpose === 'compaction' ? 'compaction' : 'flush';
}
