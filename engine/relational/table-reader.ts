import type { Database } from '../lsm/database.js';
import { EngineError } from '../lsm/errors.js';
import type { Catalog } from './catalog.js';
import { successor } from './codec/key-codec.js';
import type { Row } from './schema.js';
import { decodeNumbers, recordKey } from './system-family.js';
import type { Table } from './table.js';
import type { ScanOptions } from './transaction.js';

/** A row as one index holds it, with the item that it came from. */
export interface IndexEntry {
  readonly row: Row;
  readonly familyId: number;
  readonly key: Uint8Array;
  readonly lsn: number;
}

/** Reads committed rows. A scan stays within its index's number, and so never meets a flush flag. */
export class TableReader {
  readonly #database: Database;
  readonly #catalog: Catalog;

  constructor(database: Database, catalog: Catalog) {
    this.#database = database;
    this.#catalog = catalog;
  }

  get(table: Table, key: Uint8Array): Row | undefined {
    const value = this.#database.get(this.#catalog.family(table.primary.columnFamily), key);
    return value && table.decodeEntry(table.primary, key, value);
  }

  entries(table: Table, options: ScanOptions = {}): IndexEntry[] {
    const { prefix = [], from = [], to = [], descending = false, limit = Number.POSITIVE_INFINITY } = options;
    if (!(limit >= 0 && Math.floor(limit) === limit)) {
      throw new EngineError('invalid-argument', `a limit must be a whole number, 0 or more, not ${limit}`);
    }
    const index = table.index(options.index);
    const family = this.#catalog.family(index.columnFamily);
    const iterator = this.#database.iterator(family, {
      lowerBound: table.checkedPrefix(index, [...prefix, ...from]),
      upperBound: successor(table.checkedPrefix(index, [...prefix, ...to])),
    });
    const entries: IndexEntry[] = [];
    try {
      iterator[descending ? 'seekToLast' : 'seekToFirst']();
      for (; iterator.valid && entries.length < limit; descending ? iterator.prev() : iterator.next()) {
        const key = iterator.key();
        const row = table.decodeEntry(index, key, iterator.value());
        entries.push({ row, familyId: family.id, key, lsn: iterator.sequence });
      }
    } finally {
      iterator.close();
    }
    return entries;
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
