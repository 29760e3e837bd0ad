import type { Database } from '../lsm/database.js';
import { compareBytes } from '../lsm/encoding/comparator.js';
import type { WriteBatch } from '../lsm/write/write-batch.js';
import type { Catalog } from './catalog.js';
import { columnEnds } from './codec/key-codec.js';
import { type KeyRange, prefixRange } from './key-range.js';
import { decodeNumbers, encodeNumbers, recordKey } from './system-family.js';
import type { Index, Table } from './table.js';
import type { TableReader } from './table-reader.js';

export interface IndexFigures {
  readonly rows: number;
  /** Of the keys and values, before any compression. */
  readonly dataBytes: number;
  /** What the index takes in the engine's tables, to within a block. */
  readonly diskBytes: number;
  /** The different values of the first column, of the first two, and so on. Nulls count as equal. */
  readonly distinctKeys: readonly number[];
  /** For the same prefixes, how many rows share a value on average. */
  readonly rowsPerKey: readonly number[];
}

interface Count extends Omit<IndexFigures, 'rowsPerKey'> {
  /** Those of the rows that had been flushed. */
  readonly diskRows: number;
  /** The table's figure of that name, at the time. */
  readonly rowsChanged: number;
}

/** An index is counted again once its size on disk, or its table's rows, have changed by this share. */
const STALE_SHARE = 0.1;
/** What MyRocks assumes of an entry when it knows nothing. */
const ASSUMED_ENTRY_BYTES = 100;
const FIXED_FIELDS = 5;

/**
 * The sizes and cardinalities of indexes, and estimates from them. They are hints, and are brought up to
 * date when they are asked for, so that commits, flushes and compactions pay nothing for them.
 */
export class IndexStatistics {
  readonly #database: Database;
  readonly #catalog: Catalog;
  readonly #reader: TableReader;
  readonly #rowsChanged: (table: Table) => number;
  readonly #counts = new Map<number, Count>();
  readonly #unsaved = new Set<number>();

  constructor(
    database: Database,
    catalog: Catalog,
    reader: TableReader,
    rowsChanged: (table: Table) => number,
  ) {
    this.#database = database;
    this.#catalog = catalog;
    this.#reader = reader;
    this.#rowsChanged = rowsChanged;
  }

  figuresOf(table: Table, index: Index): IndexFigures {
    const { rows, dataBytes, diskBytes, distinctKeys } = this.#freshCount(table, index);
    const rowsPerKey = distinctKeys.map((distinct) => rows / Math.max(1, distinct));
    return { rows, dataBytes, diskBytes, distinctKeys: [...distinctKeys], rowsPerKey };
  }

  /**
   * MyRocks' estimate: the rows on disk, times the range's share of the index's bytes there, and the
   * memtables' entries on top. At least 1, since no estimate may pass for proof that a range is empty.
   */
  recordsInRange(table: Table, range: KeyRange): number {
    const { rows, dataBytes, diskRows, diskBytes } = this.#freshCount(table, range.index);
    const onDisk = this.#bytesIn(range, false);
    const inMemory = this.#bytesIn(range, true) - onDisk;
    // In a memtable, each key has eight more bytes for its sequence and type.
    const entryBytes = rows === 0 ? ASSUMED_ENTRY_BYTES : dataBytes / rows + 8;
    const estimate = (diskBytes === 0 ? 0 : (diskRows * onDisk) / diskBytes) + inMemory / entryBytes;
    return Math.max(1, Math.min(rows, Math.round(estimate)));
  }

  /** Reads the whole index. */
  recount(table: Table, index: Index): void {
    const flushedLsn = this.#database
      .getLiveFilesMetaData()
      .filter((file) => file.columnFamilyName === index.columnFamily)
      .reduce((newest, file) => Math.max(newest, file.largestSequence), 0);
    const range = prefixRange(index);
    const count = { rows: 0, dataBytes: 0, diskRows: 0, distinctKeys: index.columns.map(() => 0) };
    let previous = range.lowerBound;
    this.#reader.walk(table, range, { fillCache: false }, (key, value, lsn) => {
      count.rows++;
      count.dataBytes += key.length + value.length;
      if (lsn <= flushedLsn) count.diskRows++;
      for (const [column, end] of columnEnds(key, index.columns).entries()) {
        if (compareBytes(key.subarray(0, end), previous.subarray(0, end)) !== 0) count.distinctKeys[column]++;
      }
      previous = key;
      return true;
    });
    const diskBytes = this.#bytesIn(range, false);
    this.#counts.set(index.id, { ...count, diskBytes, rowsChanged: this.#rowsChanged(table) });
    this.#unsaved.add(index.id);
  }

  forget(index: Index): void {
    this.#counts.delete(index.id);
    this.#unsaved.delete(index.id);
  }

  /** Adds the counts that were made since the last call. */
  saveInto(batch: WriteBatch): void {
    for (const id of this.#unsaved) {
      const { rows, dataBytes, diskRows, diskBytes, rowsChanged, distinctKeys } = this.#counts.get(
        id,
      ) as Count;
      const value = encodeNumbers(rows, dataBytes, diskRows, diskBytes, rowsChanged, ...distinctKeys);
      batch.put(this.#catalog.system, recordKey('indexStatistics', id), value);
    }
    this.#unsaved.clear();
  }

  #freshCount(table: Table, index: Index): Count {
    const known = this.#counts.get(index.id) ?? this.#load(index);
    const isFresh =
      known !== undefined &&
      Math.abs(this.#rowsChanged(table) - known.rowsChanged) <= STALE_SHARE * known.rows &&
      Math.abs(this.#bytesIn(prefixRange(index), false) - known.diskBytes) <= STALE_SHARE * known.diskBytes;
    if (!isFresh) this.recount(table, index);
    return this.#counts.get(index.id) as Count;
  }

  #load(index: Index): Count | undefined {
    const value = this.#database.get(this.#catalog.system, recordKey('indexStatistics', index.id));
    if (value === undefined) return undefined;
    const numbers = decodeNumbers(value, FIXED_FIELDS + index.columns.length);
    const [rows, dataBytes, diskRows, diskBytes, rowsChanged, ...distinctKeys] = numbers;
    const count = { rows, dataBytes, diskRows, diskBytes, rowsChanged, distinctKeys };
    this.#counts.set(index.id, count);
    return count;
  }

  #bytesIn({ index, lowerBound, upperBound }: KeyRange, includeMemtables: boolean): number {
    const family = this.#catalog.family(index.columnFamily);
    const ranges = [{ start: lowerBound, limit: upperBound }];
    return this.#database.getApproximateSizes(family, ranges, { includeMemtables })[0];
  }
}
