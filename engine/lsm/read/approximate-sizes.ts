import { compareInternal, MAX_SEQUENCE, seekKey } from '../encoding/internal-key.js';
import { checkKey } from '../encoding/limits.js';
import type { Family } from '../state/family.js';
import type { TableCache } from '../version/table-cache.js';
import { compareUserKeys } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';

/** The keys from `start` up to, but without, `limit`. */
export interface SizeRange {
  readonly start: Uint8Array;
  readonly limit: Uint8Array;
}

export interface SizeOptions {
  readonly includeMemtables?: boolean;
}

/** The bytes that the range takes in tables, to within a block at each end of each table. */
export function approximateSize(
  cache: TableCache,
  family: Family,
  range: SizeRange,
  options: SizeOptions,
): number {
  checkKey(range.start);
  checkKey(range.limit);
  const { comparator } = family;
  const start = seekKey(range.start, MAX_SEQUENCE);
  const limit = seekKey(range.limit, MAX_SEQUENCE);
  if (compareUserKeys(comparator, start, limit) >= 0) return 0;
  const bytesBefore = (key: Uint8Array, table: TableMetadata, level: number): number => {
    if (compareUserKeys(comparator, key, table.smallest) <= 0) return 0;
    if (compareUserKeys(comparator, key, table.largest) > 0) return table.size;
    return cache.reader(table, family.readerOptions(level)).approximateOffsetOf(key);
  };
  let bytes = options.includeMemtables ? memtableBytes(family, start, limit) : 0;
  for (const [level, tables] of family.version.levels.entries()) {
    for (const table of tables) bytes += bytesBefore(limit, table, level) - bytesBefore(start, table, level);
  }
  return bytes;
}

function memtableBytes({ comparator, active, sealed }: Family, start: Uint8Array, limit: Uint8Array): number {
  let bytes = 0;
  for (const memtable of [active, ...sealed]) {
    const items = memtable.iterator();
    for (items.seek(start); items.valid; items.next()) {
      if (compareInternal(comparator, items.key, items.keyLength, limit, limit.length) >= 0) break;
      bytes += items.keyLength + items.value().length;
    }
  }
  return bytes;
}
