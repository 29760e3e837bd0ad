import type { Database } from '../lsm/database.js';
import { corruption, EngineError } from '../lsm/errors.js';
import type { Snapshot } from '../lsm/snapshots.js';
import type { KeyIterator } from '../transactions/batch-iterator.js';
import type { Catalog } from './catalog.js';
import { checkedLimit, type KeyRange, rangeOf } from './key-range.js';
import type { OwnWrites } from './own-writes.js';
import type { Row } from './schema.js';
import { decodeNumbers, recordKey } from './system-family.js';
import type { Table } from './table.js';
import type { ScanOptions } from './transaction.js';

/** A row as one index holds it, with the item that it came from. */
export interface IndexEntry {
  readonly row: Row;
  readonly familyId: number;
  readonly key: Uint8Array;
  /** 0 where a transaction's own writes are mixed in. */
  readonly lsn: number;
}

/** What a read sees: the newest committed rows or those of a snapshot, under a transaction's own writes. */
export interface ReadView {
  readonly snapshot?: Snapshot;
  readonly own?: OwnWrites;
}

export interface WalkOptions extends ReadView {
  readonly descending?: boolean;
  readonly fillCache?: boolean;
  /** The visitor may then not keep the key either. */
  readonly lendsKeys?: boolean;
}

/** Returns whether the walk is to go on. It may keep the key, but not the value. */
export type Visitor = (key: Uint8Array, value: Uint8Array, lsn: number) => boolean;

/** The engine's own iterator has more than one that mixes in a transaction's writes. */
type WalkedIterator = KeyIterator & {
  readonly sequence?: number;
  keyView?(): Uint8Array;
  valueView?(): Uint8Array;
};

const COMMITTED: ReadView = {};

/** Reads rows. A scan stays within its index's number, and so never meets a flush flag. */
export class TableReader {
  readonly #database: Database;
  readonly #catalog: Catalog;

  constructor(database: Database, catalog: Catalog) {
    this.#database = database;
    this.#catalog = catalog;
  }

  get(table: Table, key: Uint8Array, view = COMMITTED): Row | undefined {
    const written = view.own?.find(table, key);
    if (written !== undefined) return written.after && table.checkedRow(written.after);
    const value = this.#database.get(this.#catalog.family(table.primary.columnFamily), key, view);
    return value && table.decodeEntry(table.primary, key, value);
  }

  entries(table: Table, options: ScanOptions = {}, view = COMMITTED): IndexEntry[] {
    const limit = checkedLimit(options.limit);
    const range = rangeOf(table, options);
    const { index } = range;
    const familyId = this.#catalog.family(index.columnFamily).id;
    const looksUp = options.wholeRows === true && index !== table.primary;
    const entries: IndexEntry[] = [];
    if (limit === 0) return entries;
    const { snapshot, own } = view;
    this.walk(table, range, { snapshot, own, descending: options.descending }, (key, value, lsn) => {
      const row = table.decodeEntry(index, key, value);
      return entries.push({ row: looksUp ? this.lookUp(table, row, view) : row, familyId, key, lsn }) < limit;
    });
    return entries;
  }

  /** The whole row behind an entry of a secondary index. */
  lookUp(table: Table, entry: Row, view: ReadView): Row {
    const row = this.get(table, table.primary.keyOf(entry), view);
    if (row === undefined) throw corruption(`table ${table.name}`, 'an index has an entry without a row');
    return row;
  }

  walk(table: Table, range: KeyRange, options: WalkOptions, visit: Visitor): void {
    const { index, lowerBound, upperBound } = range;
    const { snapshot, descending, fillCache, lendsKeys } = options;
    const family = this.#catalog.family(index.columnFamily);
    const batch = options.own?.batchFor(table, index);
    const iterator: WalkedIterator = (batch ?? this.#database).iterator(family, {
      lowerBound,
      upperBound,
      snapshot,
      fillCache,
    });
    try {
      iterator[descending ? 'seekToLast' : 'seekToFirst']();
      while (iterator.valid) {
        const key = (lendsKeys && iterator.keyView?.()) || iterator.key();
        if (!visit(key, iterator.valueView?.() ?? iterator.value(), iterator.sequence ?? 0)) break;
        if (descending) iterator.prev();
        else iterator.next();
      }
    } finally {
      iterator.close();
    }
  }

  /** The counter of a table with `countRows`. */
  rowCount(table: Table): number {
    if (!table.stored.countRows) {
      throw new EngineError('invalid-argument', `table ${table.name} was not created with countRows`);
    }
    const family = this.#catalog.family(table.primary.columnFamily);
    return decodeNumbers(this.#database.get(family, recordKey('rowCount', table.id)), 1)[0];
  }

  /** The TSN of the last transaction that the system family has. */
  position(): number {
    return decodeNumbers(this.#database.get(this.#catalog.system, recordKey('position')), 1)[0];
  }
}
