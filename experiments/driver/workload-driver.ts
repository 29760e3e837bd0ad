import { EngineError } from '../../engine/lsm/errors.js';
import type { Commit } from '../../engine/relational/commit-pipeline.js';
import type { Store } from '../../engine/relational/store.js';
import { runAlone, runClients, type Steps } from '../../engine/transactions/steps.js';
import type { Request } from '../../workloads/workload.js';
import { type AskedTransaction, type Change, loadLength } from '../oracle/history.js';
import { schemaRow, type TableShapes } from '../oracle/table-shapes.js';
import { WatchedTransaction } from '../oracle/watched-transaction.js';
import type { RunSettings } from '../plan/run-settings.js';
import type { Driver, DriverOptions } from './subject.js';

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
    for (const table of workload.tables.slice(done)) {
      const changes = [
        schemaRow(table.name),
        ...(table.indexes ?? []).map(({ name }) => schemaRow(table.name, name)),
      ];
      this.#changeSchema(`create table ${table.name}`, changes, () => this.#store.createTable(table));
    }
    const requests = workload.load(random.fork('load'))[Symbol.iterator]();
    for (let step = workload.tables.length, next = requests.next(); !next.done; step++) {
      const request = next.value;
      next = requests.next();
      if (step >= done) runAlone(this.#execute(request, next.done === true));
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
    const client = function* (this: WorkloadDriver): Steps {
      while (drawn < goal && this.#failure === undefined) {
        try {
          if (drawn >= plan.transactions / 2 && this.#createLateIndex()) {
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
    const { ledger } = this.#options;
    for (;;) {
      const transaction = this.#store.begin();
      try {
        const watched = ledger && new WatchedTransaction(transaction, ledger, this.#shapes);
        yield* request.run(watched ?? transaction);
        if (this.#failure !== undefined) return false;
        const changes = watched?.changes ?? [];
        const asked = { description: request.description, changes, ...(endsLoad && { endsLoad }) };
        return yield* this.#commit(changes.length > 0 ? asked : undefined, transaction.commit());
      } catch (error) {
        if (!(error instanceof EngineError) || error.code !== 'deadlock') throw error;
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
    // The store may promise more than its settings do, but its word never makes the promise less.
    const { plan, clients } = this.#settings;
    const unsyncedAtMost = plan.syncBinlog === 0 ? Number.POSITIVE_INFINITY : (plan.syncBinlog - 1) * clients;
    if (asked) ledger?.acknowledge(asked, commit?.tsn ?? 0, commit?.durable ? 0 : unsyncedAtMost);
    if (commit !== undefined) this.#options.onCommit?.();
    return commit !== undefined;
  }

  #createLateIndex(): boolean {
    const late = this.#settings.workload.lateIndex;
    const table = this.#store.tables.find(({ name }) => name === late?.table);
    if (late === undefined || table?.indexes.some(({ name }) => name === late.index.name)) return false;
    const changes = [schemaRow(late.table, late.index.name)];
    this.#changeSchema(`create index ${late.table}.${late.index.name}`, changes, () =>
      this.#store.createIndex(late.table, late.index),
    );
    return true;
  }

  #changeSchema(description: string, changes: readonly Change[], change: () => Commit): void {
    // biome-ignore lint/correctness/useYield: a schema change never waits for another client.
    const steps = (function* (): Steps<Commit> {
      return change();
    })();
    runAlone(this.#commit({ description, changes }, steps));
  }
}
