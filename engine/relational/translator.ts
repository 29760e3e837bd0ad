import { EMPTY, utf8 } from '../lsm/encoding/coding.js';
import { compareBytes } from '../lsm/encoding/comparator.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import { WriteBatch } from '../lsm/write-batch.js';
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
    if (type === 'put' || type === 'merge') batch[type](family, key, value);
    else batch[type](family, key);
  }
  return batch;
}

const POSITION_KEY = recordKey('position');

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
    const items = events.flatMap((event) => this.#translateEvent(event, tsn));
    items.push({ family: this.#catalog.system, type: 'put', key: POSITION_KEY, value: encodeNumbers(tsn) });
    return items;
  }

  #translateEvent(event: LoggedEvent, tsn: number): Item[] {
    if (event.type === 'schema') return this.#changeSchema(event.table, event.rows, tsn);
    // An index may have been created since the row was written and before its transaction committed.
    const table = this.#catalog.withId(event.table.id);
    if (event.type === 'row-count') {
      const change = event.after - event.before;
      return [
        this.#idempotent ? this.#count(table, 'put', event.after) : this.#count(table, 'merge', change),
      ];
    }
    const { before, after } = event;
    const items = [
      after
        ? this.#item(table.primary, 'put', table.primary.keyOf(after), table.encodeValue(after))
        : this.#item(table.primary, 'delete', table.primary.keyOf(before as Row)),
    ];
    for (const index of table.indexes) {
      // The system family flushes in its own time, so the schema may be newer than this transaction.
      if (index === table.primary || index.createdAt > tsn) continue;
      const oldKey = before && index.keyOf(before);
      const newKey = after && index.keyOf(after);
      if (oldKey && newKey && compareBytes(oldKey, newKey) === 0) continue;
      if (oldKey) items.push(this.#item(index, this.#idempotent ? 'delete' : 'singleDelete', oldKey));
      if (newKey) items.push(this.#item(index, 'put', newKey));
    }
    return items;
  }

  #changeSchema(table: Table, rows: readonly Row[], tsn: number): Item[] {
    const value = utf8(JSON.stringify(table.stored));
    const items: Item[] = [
      { family: this.#catalog.system, type: 'put', key: recordKey('table', table.id), value },
    ];
    if (table.stored.countRows && table.primary.createdAt === tsn) items.push(this.#count(table, 'put', 0));
    for (const index of table.indexes.filter(({ createdAt }) => createdAt === tsn)) {
      for (const row of rows) items.push(this.#item(index, 'put', index.keyOf(row)));
    }
    return items;
  }

  #count(table: Table, type: 'put' | 'merge', number: number): Item {
    return this.#item(table.primary, type, recordKey('rowCount', table.id), encodeNumbers(number));
  }

  #item(index: Index, type: Item['type'], key: Uint8Array, value = EMPTY): Item {
    return { family: this.#catalog.family(index.columnFamily), type, key, value };
  }
}
