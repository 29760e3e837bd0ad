import { EMPTY, utf8 } from '../lsm/encoding/coding.js';
import { compareBytes } from '../lsm/encoding/comparator.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import { WriteBatch } from '../lsm/write/write-batch.js';
import type { LoggedEvent, LoggedTransaction } from './binlog/logged-transaction.js';
import type { Catalog } from './catalog.js';
import type { Row } from './schema.js';
import { encodeNumbers, recordKey } from './system-family.js';
import type { Index, Table } from './table.js';

/** One key-value item. A transaction's items have consecutive LSNs. */
export interface Item {
  readonly family: ColumnFamily;
  readonly type: 'put' | 'delete' | 'singleDelete' | 'merge';
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

export function batchOf(items: readonly Item[]): WriteBatch {
  const batch = new WriteBatch();
  for (const { family, type, key, value } of items) {
    if (type === 'put') batch.put(family, key, value);
    else if (type === 'merge') batch.merge(family, key, value);
    else batch[type](family, key);
  }
  return batch;
}

/** Of every transaction's last item. */
export const POSITION_KEY = recordKey('position');

/**
 * Turns a transaction into items, from its events alone. In recovery the families stand at different
 * points, so a look at the store would give other items than at the commit.
 */
export class Translator {
  readonly #catalog: Catalog;
  readonly #idempotent: boolean;

  /** With `idempotent`, no item minds being applied twice: no merge, and no single delete. */
  constructor(catalog: Catalog, idempotent: boolean) {
    this.#catalog = catalog;
    this.#idempotent = idempotent;
  }

  translate({ tsn, events }: LoggedTransaction): Item[] {
    const items: Item[] = [];
    for (const event of events) for (const item of this.#translateEvent(event, tsn)) items.push(item);
    items.push({ family: this.#catalog.system, type: 'put', key: POSITION_KEY, value: encodeNumbers(tsn) });
    return items;
  }

  #translateEvent(event: LoggedEvent, tsn: number): Item[] {
    if (event.type === 'schema') return this.#create(event.table, event.rows, tsn);
    if (event.type === 'drop') return this.#drop(event.table, event.keys, tsn);
    // An index may have been created or dropped since the row was written and before its transaction committed.
    const table = this.#catalog.withId(event.table.id);
    if (event.type === 'row-count') {
      const change = event.after - event.before;
      return [
        this.#idempotent ? this.#count(table, 'put', event.after) : this.#count(table, 'merge', change),
      ];
    }
    const { before, after } = event;
    const key = table.primary.keyOf(after ?? (before as Row));
    const items = [
      after ? this.#put(table, table.primary, key, after) : this.#remove(table, table.primary, key),
    ];
    for (const index of table.allIndexes) {
      // The system family flushes in its own time, so the schema may be newer than this transaction.
      if (index === table.primary || index.createdAt > tsn || index.droppedAt < tsn) continue;
      const oldKey = before && index.keyOf(before);
      const newKey = after && index.keyOf(after);
      if (oldKey && newKey && compareBytes(oldKey, newKey) === 0) continue;
      if (oldKey) items.push(this.#remove(table, index, oldKey));
      if (newKey) items.push(this.#put(table, index, newKey, after));
    }
    return items;
  }

  #create(table: Table, rows: readonly Row[], tsn: number): Item[] {
    const items = [this.#define(table)];
    if (table.stored.countRows && table.primary.createdAt === tsn) items.push(this.#count(table, 'put', 0));
    for (const index of table.indexes.filter(({ createdAt }) => createdAt === tsn)) {
      for (const row of rows) items.push(this.#put(table, index, index.keyOf(row), row));
    }
    return items;
  }

  #drop(table: Table, keys: readonly (readonly Uint8Array[])[], tsn: number): Item[] {
    const items = [this.#define(table)];
    const forget = (key: Uint8Array) =>
      items.push({ family: this.#catalog.system, type: 'delete', key, value: EMPTY });
    if (table.isDropped) forget(recordKey('statistics', table.id));
    if (table.isDropped && table.stored.countRows) {
      items.push(this.#item(table.primary, 'delete', recordKey('rowCount', table.id)));
    }
    for (const [at, index] of table.allIndexes.filter(({ droppedAt }) => droppedAt === tsn).entries()) {
      forget(recordKey('indexStatistics', index.id));
      for (const key of keys[at]) items.push(this.#remove(table, index, key));
      // No entry has this key. It brings the family of even an empty index as far as this transaction.
      items.push(this.#item(index, 'delete', index.prefix([])));
    }
    return items;
  }

  #define({ id, stored }: Table): Item {
    const value = utf8(JSON.stringify(stored));
    return { family: this.#catalog.system, type: 'put', key: recordKey('table', id), value };
  }

  #put(table: Table, index: Index, key: Uint8Array, row: Row): Item {
    return this.#item(index, 'put', key, table.encodeValue(index, key, row));
  }

  /** A secondary entry is put once between two removals, as a single delete needs. A row is not. */
  #remove(table: Table, index: Index, key: Uint8Array): Item {
    return this.#item(index, this.#idempotent || index === table.primary ? 'delete' : 'singleDelete', key);
  }

  #count(table: Table, type: 'put' | 'merge', number: number): Item {
    return this.#item(table.primary, type, recordKey('rowCount', table.id), encodeNumbers(number));
  }

  #item(index: Index, type: Item['type'], key: Uint8Array, value = EMPTY): Item {
    return { family: this.#catalog.family(index.columnFamily), type, key, value };
  }
}
