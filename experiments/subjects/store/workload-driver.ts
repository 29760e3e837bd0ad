import { EngineError } from '../../../engine/lsm/errors.js';
import type { Commit } from '../../../engine/relational/commit-pipeline.js';
import type { Store } from '../../../engine/relational/store.js';
import { runAlone, runClients, type Steps } from '../../../engine/transactions/steps.js';
import type { Request, SchemaChange } from '../../../workloads/workload.js';
import { type AskedTransaction, type Change, loadLength } from '../../oracle/ledger.js';
import { rowName, SCHEMA_TABLE, schemaRow, type TableShapes } from '../../oracle/table-shapes.js';
import { WatchedTransaction } from '../../oracle/watched-transaction.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { InterleavedTransaction } from '../interleaved-transaction.js';
import type { Driver, DriverOptions } from '../subject.js';

/** Takes a store through schema, load and requests. With a ledger, it goes on from wherever that stands. */
export class WorkloadDriver implements Driver {
  readonly #store: Store;
  readonly #settings: RunSettings;
  readonly #options: DriverOptions;
  readonly #shapes: TableShapes;
  #failure: { readonly error: unknown } | undefined;

  constructor(store: Store, settings: RunSettings, shapes: TableShapes, options: DriverOptions) {
    this.#shapes = shapes;
    this.#store = store;
    this.#settings = settings;
    this.#options = options;
  }

  load(): void {
    const history = this.#options.ledger?.expectation.history ?? [];
    if (loadLength(history) <= history.length) return;
    const done = history.length;
    const { workload, random } = this.#settings;
    for (const definition of workload.tables.slice(done))
      this.#changeSchema({ type: 'create table', definition }, false);
    const requests = workload.load(random.fork('load'))[Symbol.iterator]();
    for (let step = workload.tables.length, next = requests.next(); !next.done; step++) {
      const request = next.value;
      next = requests.next();
      if (step < done || runAlone(this.#execute(request, next.done === true))) continue;
      // The oracle would never learn where the load ends, and so never check an invariant.
      const problem = `the load's request "${request.description}" committed nothing, but each must write`;
      throw new EngineError('invalid-argument', problem);
    }
  }

  run(count: number): void {
    const { workload, random, clients, plan } = this.#settings;
    const { generation, ledger } = this.#options;
    const history = ledger?.expectation.history ?? [];
    // Write requests after the load that have committed or may yet.
    let drawn = Math.max(0, history.length - loadLength(history));
    const goal = drawn + count;
    const requests = workload.requests(random.fork('requests', generation), generation);
    const { schemaChanges = [] } = workload;
    let changed = history.filter(({ changesSchema }) => changesSchema).length;
    const client = function* (this: WorkloadDriver): Steps {
      while (drawn < goal && this.#failure === undefined) {
        try {
          if (
            changed < schemaChanges.length &&
            drawn >= ((changed + 1) * plan.transactions) / (schemaChanges.length + 1)
          ) {
            this.#changeSchema(schemaChanges[changed++], true);
            drawn++;
            continue;
          }
          const request = requests.next().value;
          if (request.writes) drawn++;
          if (!(yield* this.#execute(request, false)) && request.writes) drawn--;
        } catch (error) {
          this.#failure ??= { error };
        }
      }
    };
    const turns = random.fork('clients', generation);
    runClients(
      Array.from({ length: clients }, () => client.call(this)),
      (ready) => turns.below(ready),
    );
    if (this.#failure !== undefined) throw this.#failure.error;
  }

  /** Returns whether it committed anything. */
  *#execute(request: Request, endsLoad: boolean): Steps<boolean> {
    const { ledger, contention } = this.#options;
    const { isolation, clients } = this.#settings;
    for (;;) {
      const transaction = this.#store.begin({ isolation });
      try {
        const watched = ledger && new WatchedTransaction(transaction, ledger, this.#shapes, isolation);
        const used = watched ?? transaction;
        const ending = yield* request.run(clients > 1 ? new InterleavedTransaction(used, contention) : used);
        if (ending === 'rollback') contention.rollbacks++;
        if (ending === 'rollback' || this.#failure !== undefined) return false;
        const changes = watched?.changes ?? [];
        const asked = { description: request.description, changes, ...(endsLoad && { endsLoad }) };
        return yield* this.#commit(changes.length > 0 ? asked : undefined, transaction.commit());
      } catch (error) {
        const code = error instanceof EngineError ? error.code : undefined;
        // A lone client has nobody to collide with.
        if (clients === 1 || (code !== 'deadlock' && code !== 'busy')) throw error;
        contention[code === 'deadlock' ? 'deadlocks' : 'conflicts']++;
      } finally {
        transaction.rollback();
      }
      yield () => true;
    }
  }

  *#commit(asked: AskedTransaction | undefined, steps: Steps<Commit | undefined>): Steps<boolean> {
    const ledger = asked && this.#options.ledger;
    if (asked) ledger?.submit(asked);
    let commit: Commit | undefined;
    try {
      commit = yield* steps;
    } catch (error) {
      if (asked && this.#store.failure === undefined) ledger?.withdraw(asked);
      throw error;
    }
    if (asked) ledger?.acknowledge(asked, commit?.tsn ?? 0, commitsAtRisk(this.#settings, commit));
    if (commit !== undefined) this.#options.onCommit?.();
    return commit !== undefined;
  }

  #changeSchema(change: SchemaChange, isAfterLoad: boolean): void {
    const { apply, ...asked } = askedSchemaChange(change, this.#options.ledger?.rows ?? new Map());
    const store = this.#store;
    // biome-ignore lint/correctness/useYield: a schema change never waits for another client.
    const steps = (function* (): Steps<Commit> {
      return apply(store);
    })();
    runAlone(this.#commit({ ...asked, ...(isAfterLoad && { changesSchema: true }) }, steps));
  }
}

/** How many of the newest commits a power cut may take. The store's word can only make that fewer. */
export function commitsAtRisk({ plan, clients }: RunSettings, commit: Commit | undefined): number {
  if (commit?.durable) return 0;
  return plan.syncBinlog === 0 ? Number.POSITIVE_INFINITY : (plan.syncBinlog - 1) * clients;
}

export interface AskedSchemaChange {
  readonly description: string;
  readonly changes: readonly Change[];
  apply(store: Store): Commit;
}

/** What a schema change means for the oracle's `rows`, and how the store is asked for it. */
export function askedSchemaChange(
  change: SchemaChange,
  rows: ReadonlyMap<string, string>,
): AskedSchemaChange {
  switch (change.type) {
    case 'create table': {
      const { name, indexes = [] } = change.definition;
      const changes = [schemaRow(name), ...indexes.map((index) => schemaRow(name, index.name))];
      return {
        description: `create table ${name}`,
        changes,
        apply: (store) => store.createTable(change.definition),
      };
    }
    case 'create index': {
      const { table, definition } = change;
      return {
        description: `create index ${table}.${definition.name}`,
        changes: [schemaRow(table, definition.name)],
        apply: (store) => store.createIndex(table, definition),
      };
    }
    case 'drop index': {
      const { table, index } = change;
      const changes: Change[] = [[schemaRow(table, index)[0], null]];
      return {
        description: `drop index ${table}.${index}`,
        changes,
        apply: (store) => store.dropIndex(table, index),
      };
    }
    case 'drop table': {
      const { table } = change;
      const starts = [rowName(table, ''), rowName(SCHEMA_TABLE, `${table}.`)];
      const gone = [...rows.keys()].filter((name) => starts.some((start) => name.startsWith(start)));
      return {
        description: `drop table ${table}`,
        changes: gone.map((name) => [name, null]),
        apply: (store) => store.dropTable(table),
      };
    }
  }
}
