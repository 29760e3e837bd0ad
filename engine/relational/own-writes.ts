import type { Database } from '../lsm/database.js';
import { keyName } from '../lsm/encoding/key-name.js';
import { IndexedWriteBatch } from '../transactions/indexed-write-batch.js';
import type { RowEvent } from './binlog/logged-transaction.js';
import type { Catalog } from './catalog.js';
import type { Index, Table } from './table.js';

interface IndexWrites {
  readonly batch: IndexedWriteBatch;
  /** How many of the events it has taken in. */
  seen: number;
}

/** The changes that a transaction has made and not yet committed. */
export class OwnWrites {
  readonly #database: Database;
  readonly #catalog: Catalog;
  readonly #events: RowEvent[] = [];
  readonly #newest = new Map<string, RowEvent>();
  #byIndex: Map<number, IndexWrites> | undefined;

  constructor(database: Database, catalog: Catalog) {
    this.#database = database;
    this.#catalog = catalog;
  }

  get events(): readonly RowEvent[] {
    return this.#events;
  }

  add(key: Uint8Array, event: RowEvent): void {
    this.#events.push(event);
    this.#newest.set(keyName(event.table.id, key), event);
  }

  /** The newest change to the row with this primary key. */
  find(table: Table, key: Uint8Array): RowEvent | undefined {
    return this.#events.length === 0 ? undefined : this.#newest.get(keyName(table.id, key));
  }

  /** Forgets all but the first `count` changes. */
  truncate(count: number): void {
    if (count === this.#events.length) return;
    const kept = this.#events.splice(0).slice(0, count);
    this.#newest.clear();
    this.#byIndex = undefined;
    for (const event of kept) this.add(event.table.primary.keyOf(event.after ?? event.before ?? {}), event);
  }

  /**
   * What the changes do to one index; undefined if nothing. It is made when a scan needs it, so that
   * other transactions pay nothing for it, and an index that is younger than the changes has them too.
   */
  batchFor(table: Table, index: Index): IndexedWriteBatch | undefined {
    if (this.#events.length === 0) return undefined;
    this.#byIndex ??= new Map();
    const writes = this.#byIndex.get(index.id) ?? { batch: new IndexedWriteBatch(this.#database), seen: 0 };
    this.#byIndex.set(index.id, writes);
    const family = this.#catalog.family(index.columnFamily);
    for (; writes.seen < this.#events.length; writes.seen++) {
      const { table: written, before, after } = this.#events[writes.seen];
      if (written.id !== table.id) continue;
      if (before) writes.batch.delete(family, index.keyOf(before));
      if (after === undefined) continue;
      const key = index.keyOf(after);
      writes.batch.put(family, key, table.encodeValue(index, key, after));
    }
    return writes.batch.count === 0 ? undefined : writes.batch;
  }
}
