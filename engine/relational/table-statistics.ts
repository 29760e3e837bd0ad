import type { Database } from '../lsm/database.js';
import { WriteBatch } from '../lsm/write/write-batch.js';
import type { LoggedEvent } from './binlog/logged-transaction.js';
import type { Catalog } from './catalog.js';
import { IndexStatistics } from './index-statistics.js';
import { decodeNumbers, encodeNumbers, recordKey } from './system-family.js';
import type { Table } from './table.js';
import type { TableReader } from './table-reader.js';

const COMMITS_BETWEEN_SAVES = 32;

/**
 * Counts the rows changed in each table. Like MyRocks' statistics, the counts are hints: they are saved
 * now and then, outside the binlog, and a crash may set them back. Each save uses up LSNs.
 */
export class TableStatistics {
  /** Saved along with the counts. */
  readonly indexes: IndexStatistics;
  readonly #database: Database;
  readonly #catalog: Catalog;
  readonly #usesWal: boolean;
  readonly #unsaved = new Map<number, number>();
  #commits = 0;

  constructor(database: Database, catalog: Catalog, reader: TableReader, usesWal: boolean) {
    this.indexes = new IndexStatistics(database, catalog, reader, (table) => this.rowsChanged(table));
    this.#database = database;
    this.#catalog = catalog;
    this.#usesWal = usesWal;
  }

  rowsChanged(table: Table): number {
    return this.#total(table.id);
  }

  count(events: readonly LoggedEvent[]): void {
    this.#commits++;
    for (const { type, table } of events) {
      if (type === 'row') this.#unsaved.set(table.id, (this.#unsaved.get(table.id) ?? 0) + 1);
      if (type === 'drop') this.#forgetDropped(table);
    }
  }

  saveIfDue(): void {
    if (this.#commits >= COMMITS_BETWEEN_SAVES) this.save();
  }

  save(): void {
    const batch = new WriteBatch();
    for (const id of this.#unsaved.keys()) {
      batch.put(this.#catalog.system, recordKey('statistics', id), encodeNumbers(this.#total(id)));
    }
    this.indexes.saveInto(batch);
    if (batch.count === 0) return;
    this.#database.write(batch, { disableWAL: !this.#usesWal });
    this.#unsaved.clear();
    this.#commits = 0;
  }

  /** The drop has deleted their records, and a later save must not bring them back. */
  #forgetDropped(table: Table): void {
    if (table.isDropped) this.#unsaved.delete(table.id);
    for (const index of table.allIndexes) if (index.isDropped) this.indexes.forget(index);
  }

  #total(id: number): number {
    const [saved] = decodeNumbers(this.#database.get(this.#catalog.system, recordKey('statistics', id)), 1);
    return saved + (this.#unsaved.get(id) ?? 0);
  }
}
