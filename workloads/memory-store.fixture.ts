import assert from 'node:assert/strict';
import { EngineError } from '../engine/lsm/errors.js';
import type { ColumnDefinition, Key, Row, TableDefinition, Value } from '../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../engine/relational/transaction.js';
import { runAlone, runClients, type Steps } from '../engine/transactions/steps.js';
import type { Random } from '../faultfs/random.js';
import type { Request } from './workload.js';

const CLIENTS = 10;

export interface Write {
  readonly table: string;
  readonly key: Key;
  /** Left out for a delete. */
  readonly row?: Row;
}

/** Tables as maps, with row locks. It refuses what the `Transaction` contract or the schema refuses. */
export class MemoryStore {
  readonly lockHolders = new Map<string, MemoryTransaction>();
  readonly #definitions: Map<string, TableDefinition>;
  readonly #tables = new Map<string, Map<string, Row>>();

  constructor(tables: readonly TableDefinition[]) {
    this.#definitions = new Map(tables.map((table) => [table.name, table]));
    for (const table of tables) this.#tables.set(table.name, new Map());
  }

  readonly rows = (table: string): Row[] => [...this.#table(table).values()];

  definition(table: string): TableDefinition {
    return this.#definitions.get(table) ?? assert.fail(`no table ${table}`);
  }

  get(table: string, key: Key): Row | undefined {
    return this.#table(table).get(key.join());
  }

  /** What the table would hold after these writes to it. */
  rowsAfter(table: string, writes: readonly Write[]): Row[] {
    if (writes.length === 0) return this.rows(table);
    const rows = new Map(this.#table(table));
    for (const write of writes) applyTo(rows, write);
    return [...rows.values()];
  }

  apply(writes: readonly Write[]): void {
    for (const write of writes) applyTo(this.#table(write.table), write);
  }

  /** Runs a transaction on its own and rolls it back. */
  attempt(request: Pick<Request, 'run'>): MemoryTransaction {
    const transaction = new MemoryTransaction(this);
    transaction.askedForRollback = runAlone<unknown>(request.run(transaction)) === 'rollback';
    transaction.unlock();
    return transaction;
  }

  /** Runs a transaction on its own and commits it, unless it asks for a rollback. */
  commit(request: Pick<Request, 'run'>): MemoryTransaction {
    const transaction = this.attempt(request);
    if (!transaction.askedForRollback) this.apply(transaction.writes);
    return transaction;
  }

  commitAll(requests: Iterable<Request>): this {
    for (const request of requests) this.commit(request);
    return this;
  }

  /** Runs the requests on ten clients, which may switch before every lock. Returns the number of deadlocks. */
  interleave(requests: readonly Pick<Request, 'run'>[], random: Random, afterCommit: () => void): number {
    const queue = requests.toReversed();
    let deadlocks = 0;
    const client = function* (store: MemoryStore): Steps {
      for (let request = queue.pop(); request !== undefined; request = queue.pop()) {
        while (!(yield* store.#finishes(request, afterCommit))) deadlocks++;
      }
    };
    runClients(
      Array.from({ length: CLIENTS }, () => client(this)),
      (ready) => random.below(ready),
    );
    return deadlocks;
  }

  /** False if a deadlock rolled the request back. */
  *#finishes(request: Pick<Request, 'run'>, afterCommit: () => void): Steps<boolean> {
    const transaction = new MemoryTransaction(this);
    try {
      if ((yield* request.run(transaction)) === 'rollback') return true;
      this.apply(transaction.writes);
      if (transaction.writes.length > 0) afterCommit();
      return true;
    } catch (error) {
      if (error instanceof EngineError && error.code === 'deadlock') return false;
      throw error;
    } finally {
      transaction.unlock();
    }
  }

  #table(table: string): Map<string, Row> {
    return this.#tables.get(table) ?? assert.fail(`no table ${table}`);
  }
}

export class MemoryTransaction implements Transaction {
  readonly writes: Write[] = [];
  /** The keys of `get` and the options of `scan`, in order. */
  readonly reads: { readonly table: string; readonly key?: Key; readonly scan?: ScanOptions }[] = [];
  askedForRollback = false;
  readonly #store: MemoryStore;
  readonly #ownRows = new Map<string, Row | undefined>();
  readonly #locks: string[] = [];
  #awaitedLock: string | undefined;

  constructor(store: MemoryStore) {
    this.#store = store;
  }

  get(table: string, key: Key): Row | undefined {
    this.reads.push({ table, key });
    return this.#read(table, key);
  }

  scan(table: string, options: ScanOptions = {}): Row[] {
    this.reads.push({ table, scan: options });
    const { primaryKey, indexes } = this.#store.definition(table);
    const index = options.index ? indexes?.find(({ name }) => name === options.index) : primaryKey;
    const columns = [...(index ?? assert.fail(`no index ${options.index}`)).columns, ...primaryKey.columns];
    const { prefix = [], from = [], to = [] } = options;
    const [lowest, highest] = [prefix.concat(from), prefix.concat(to)];
    const against = (row: Row, bound: Key) => compareBy(bound.length, (at) => [row[columns[at]], bound[at]]);
    const rows = this.#visibleRows(table)
      .filter((row) => against(row, lowest) >= 0 && against(row, highest) <= 0)
      .sort((left, right) => compareBy(columns.length, (at) => [left[columns[at]], right[columns[at]]]));
    return (options.descending ? rows.reverse() : rows).slice(0, options.limit);
  }

  *getForUpdate(table: string, key: Key): Steps<Row | undefined> {
    const name = rowName(table, key);
    const holders = this.#store.lockHolders;
    this.#awaitedLock = name;
    for (let blocker = this.#blocker(); blocker !== undefined; blocker = blocker.#blocker()) {
      if (blocker === this) throw new EngineError('deadlock', `deadlock over ${name}`);
    }
    yield () => this.#blocker() === undefined;
    this.#awaitedLock = undefined;
    holders.set(name, this);
    this.#locks.push(name);
    return this.#read(table, key);
  }

  *insert(table: string, row: Row): Steps {
    assert.equal(yield* this.getForUpdate(table, this.#keyOf(table, row)), undefined, 'duplicate key');
    yield* this.put(table, row);
  }

  *put(table: string, row: Row): Steps {
    const { columns } = this.#store.definition(table);
    const fitsSchema = columns.every((column) => fits(column, row[column.name]));
    if (!fitsSchema || Object.keys(row).length !== columns.length) assert.fail(`bad row in ${table}`);
    const key = this.#keyOf(table, row);
    yield* this.getForUpdate(table, key);
    this.#write({ table, key, row });
  }

  *delete(table: string, key: Key): Steps<boolean> {
    const existed = (yield* this.getForUpdate(table, key)) !== undefined;
    if (existed) this.#write({ table, key });
    return existed;
  }

  unlock(): void {
    for (const name of this.#locks.splice(0)) this.#store.lockHolders.delete(name);
  }

  #blocker(): MemoryTransaction | undefined {
    const holder = this.#awaitedLock === undefined ? this : this.#store.lockHolders.get(this.#awaitedLock);
    return holder === this ? undefined : holder;
  }

  #visibleRows(table: string): Row[] {
    const written = this.writes.filter((write) => write.table === table);
    return this.#store.rowsAfter(table, written);
  }

  #read(table: string, key: Key): Row | undefined {
    const name = rowName(table, key);
    return this.#ownRows.has(name) ? this.#ownRows.get(name) : this.#store.get(table, key);
  }

  #write(write: Write): void {
    this.writes.push(write);
    this.#ownRows.set(rowName(write.table, write.key), write.row);
  }

  #keyOf(table: string, row: Row): Key {
    return this.#store.definition(table).primaryKey.columns.map((column) => row[column]);
  }
}

function applyTo(rows: Map<string, Row>, { key, row }: Write): void {
  if (row === undefined) rows.delete(key.join());
  else rows.set(key.join(), row);
}

function rowName(table: string, key: Key): string {
  return `${table}/${key.join()}`;
}

/** No test scans entries that first differ in a `bytes` column. */
function compareBy(length: number, pairAt: (position: number) => [Value, Value]): number {
  for (let position = 0; position < length; position++) {
    const [left, right] = pairAt(position);
    if (left !== right) return (left ?? 0) < (right ?? 0) ? -1 : 1;
  }
  return 0;
}

const RANGES = {
  int8: [-128, 127],
  int32: [-(2 ** 31), 2 ** 31 - 1],
  int64: [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER],
  uint32: [0, 2 ** 32 - 1],
  uint64: [0, Number.MAX_SAFE_INTEGER],
} as const;

function fits({ type, nullable = false }: ColumnDefinition, value: Value): boolean {
  if (value === null) return nullable;
  if (type === 'text') return typeof value === 'string';
  if (type === 'bytes') return value instanceof Uint8Array;
  const [lowest, highest] = RANGES[type];
  return typeof value === 'number' && Number.isInteger(value) && value >= lowest && value <= highest;
}
