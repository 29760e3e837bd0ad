import assert from 'node:assert/strict';
import type { ColumnType, Key, Row, TableDefinition, Value } from '../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../engine/relational/transaction.js';
import type { Steps, Wait } from '../engine/transactions/steps.js';
import type { Random } from '../faultfs/random.js';
import type { Request } from './workload.js';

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

  apply(writes: readonly Write[]): void {
    for (const { table, key, row } of writes) {
      if (row === undefined) this.#table(table).delete(key.join());
      else this.#table(table).set(key.join(), row);
    }
  }

  /** Runs a transaction on its own and rolls it back. */
  attempt(request: Pick<Request, 'run'>): MemoryTransaction {
    const transaction = new MemoryTransaction(this);
    for (const wait of request.run(transaction)) assert.ok(wait());
    transaction.unlock();
    return transaction;
  }

  commit(request: Pick<Request, 'run'>): MemoryTransaction {
    const transaction = this.attempt(request);
    this.apply(transaction.writes);
    return transaction;
  }

  commitAll(requests: Iterable<Request>): this {
    for (const request of requests) this.commit(request);
    return this;
  }

  /** Runs the requests on eight clients, which may switch before every lock. A deadlock fails. */
  interleave(requests: readonly Request[], random: Random, afterCommit: () => void): void {
    const queue = requests.toReversed();
    const clients: { transaction: MemoryTransaction; steps: Steps; wait: Wait }[] = [];
    while (queue.length + clients.length > 0) {
      for (const request of queue.splice(Math.max(0, queue.length - (8 - clients.length)))) {
        const transaction = new MemoryTransaction(this);
        clients.push({ transaction, steps: request.run(transaction), wait: () => true });
      }
      const client = random.pick(clients.filter(({ wait }) => wait())) ?? assert.fail('deadlock');
      const step = client.steps.next();
      if (!step.done) {
        client.wait = step.value;
        continue;
      }
      this.apply(client.transaction.writes);
      client.transaction.unlock();
      clients.splice(clients.indexOf(client), 1);
      if (client.transaction.writes.length > 0) afterCommit();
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
  readonly #store: MemoryStore;
  readonly #ownRows = new Map<string, Row | undefined>();
  readonly #locks: string[] = [];

  constructor(store: MemoryStore) {
    this.#store = store;
  }

  get(table: string, key: Key): Row | undefined {
    this.reads.push({ table, key });
    return this.#read(table, key);
  }

  scan(table: string, options: ScanOptions = {}): Row[] {
    assert.ok(!this.writes.some((write) => write.table === table), `${table} was scanned after a write`);
    this.reads.push({ table, scan: options });
    const { primaryKey, indexes } = this.#store.definition(table);
    const index = options.index ? indexes?.find(({ name }) => name === options.index) : primaryKey;
    const columns = [...(index ?? assert.fail(`no index ${options.index}`)).columns, ...primaryKey.columns];
    const { prefix = [], from = [], to = [] } = options;
    const [lowest, highest] = [prefix.concat(from), prefix.concat(to)];
    const against = (row: Row, bound: Key) => compareBy(bound.length, (at) => [row[columns[at]], bound[at]]);
    const rows = this.#store
      .rows(table)
      .filter((row) => against(row, lowest) >= 0 && against(row, highest) <= 0)
      .sort((left, right) => compareBy(columns.length, (at) => [left[columns[at]], right[columns[at]]]));
    return (options.descending ? rows.reverse() : rows).slice(0, options.limit);
  }

  *getForUpdate(table: string, key: Key): Steps<Row | undefined> {
    const name = rowName(table, key);
    const holders = this.#store.lockHolders;
    yield () => (holders.get(name) ?? this) === this;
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
    const fitsSchema = columns.every(({ name, type }) => fits(type, row[name]));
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

function fits(type: ColumnType, value: Value): boolean {
  if (type === 'text') return typeof value === 'string';
  if (type === 'bytes') return value instanceof Uint8Array;
  const [lowest, highest] = RANGES[type];
  return typeof value === 'number' && Number.isInteger(value) && value >= lowest && value <= highest;
}
