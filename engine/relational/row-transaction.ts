import { EngineError } from '../lsm/errors.js';
import type { LockTable } from '../transactions/lock-table.js';
import type { Steps } from '../transactions/steps.js';
import type { LoggedEvent } from './binlog/logged-transaction.js';
import type { Catalog } from './catalog.js';
import type { Commit, CommitPipeline } from './commit-pipeline.js';
import type { Key, Row } from './schema.js';
import type { Table } from './table.js';
import type { TableReader } from './table-reader.js';
import type { ScanOptions, Transaction } from './transaction.js';

export interface TransactionParts {
  readonly catalog: Catalog;
  readonly reader: TableReader;
  readonly locks: LockTable;
  readonly pipeline: CommitPipeline;
}

/** Buffers its changes until it commits, and reads at the level "read committed". */
export class RowTransaction implements Transaction {
  readonly #parts: TransactionParts;
  readonly #events: LoggedEvent[] = [];
  readonly #written = new Map<string, Row | undefined>();
  #ended = false;

  constructor(parts: TransactionParts) {
    this.#parts = parts;
  }

  get(tableName: string, key: Key): Row | undefined {
    const table = this.#table(tableName);
    return this.#read(table, table.checkedKey(key));
  }

  scan(tableName: string, options?: ScanOptions): Row[] {
    const table = this.#table(tableName);
    if (this.#events.some((event) => event.table.id === table.id)) {
      throw new EngineError('not-supported', `a transaction cannot scan ${tableName} after writing to it`);
    }
    return this.#parts.reader.entries(table, options).map((entry) => entry.row);
  }

  *getForUpdate(tableName: string, key: Key): Steps<Row | undefined> {
    const table = this.#table(tableName);
    return yield* this.#lockAndRead(table, table.checkedKey(key));
  }

  insert(tableName: string, row: Row): Steps {
    return this.#write(tableName, row, false);
  }

  put(tableName: string, row: Row): Steps {
    return this.#write(tableName, row, true);
  }

  *delete(tableName: string, values: Key): Steps<boolean> {
    const table = this.#table(tableName);
    const key = table.checkedKey(values);
    const before = yield* this.#lockAndRead(table, key);
    if (before !== undefined) this.#change(table, key, before, undefined);
    return before !== undefined;
  }

  /** Takes its place in the commit order at its first step. Undefined if it changed nothing. */
  *commit(): Steps<Commit | undefined> {
    this.#checkOpen();
    this.#ended = true;
    try {
      return this.#events.length === 0 ? undefined : yield* this.#parts.pipeline.commit(this.#events);
    } finally {
      this.#parts.locks.releaseAll(this);
    }
  }

  /** Harmless once the transaction has ended. */
  rollback(): void {
    if (!this.#ended) this.#parts.locks.releaseAll(this);
    this.#ended = true;
  }

  *#write(tableName: string, row: Row, mayReplace: boolean): Steps {
    const table = this.#table(tableName);
    const after = table.checkedRow(row);
    const key = table.primary.keyOf(after);
    const before = yield* this.#lockAndRead(table, key);
    if (before !== undefined && !mayReplace) {
      throw new EngineError('duplicate-key', `${tableName} already has a row with this primary key`);
    }
    this.#change(table, key, before, after);
  }

  #change(table: Table, key: Uint8Array, before: Row | undefined, after: Row | undefined): void {
    this.#events.push({ type: 'row', table, before, after });
    this.#written.set(nameOf(key), after);
  }

  *#lockAndRead(table: Table, key: Uint8Array): Steps<Row | undefined> {
    yield* this.#parts.locks.acquire(this, nameOf(key));
    return this.#read(table, key);
  }

  #read(table: Table, key: Uint8Array): Row | undefined {
    const name = nameOf(key);
    if (!this.#written.has(name)) return this.#parts.reader.get(table, key);
    const own = this.#written.get(name);
    return own && table.checkedRow(own);
  }

  #table(name: string): Table {
    this.#checkOpen();
    return this.#parts.catalog.named(name);
  }

  #checkOpen(): void {
    if (this.#ended) throw new EngineError('closed', 'the transaction has ended');
  }
}

function nameOf(key: Uint8Array): string {
  return Buffer.from(key).toString('latin1');
}
