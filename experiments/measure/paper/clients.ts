import { EngineError } from '../../../engine/lsm/errors.js';
import type { Commit } from '../../../engine/relational/commit-pipeline.js';
import type { Row } from '../../../engine/relational/schema.js';
import type { ScanOptions, Transaction } from '../../../engine/relational/transaction.js';
import type { Steps, Wait } from '../../../engine/transactions/steps.js';
import type { Request } from '../../../workloads/workload.js';
import type { Ledger } from '../../oracle/ledger.js';
import { type TableShapes, tableShapes } from '../../oracle/table-shapes.js';
import { WatchedTransaction } from '../../oracle/watched-transaction.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { askedSchemaChange, commitsAtRisk } from '../../subjects/store/workload-driver.js';
import type { MeasuredStore, Values } from './measured-store.js';
import type { PaperSettings, WorkPhase } from './setup.js';

/** About how many rows are drawn ahead, which bounds the memory of a long run. */
const ROWS_AHEAD = 100_000;
const ROWS_PER_REQUEST = 5;

/** The requests of one phase, with a clock that starts once the first are drawn and stops while more are. */
export class RequestSource {
  readonly #requests: Iterator<Request>;
  readonly #blockLength: number;
  #block: Request[] = [];
  #stoppedMs = 0;

  constructor(run: RunSettings, settings: PaperSettings, phase: WorkPhase) {
    this.#requests = requestsOf(run, settings, phase);
    this.#blockLength = Math.ceil(
      ROWS_AHEAD / (phase === 'load' ? settings.loadBatchRows : ROWS_PER_REQUEST),
    );
    this.#draw();
    this.restartClock();
  }

  restartClock(): void {
    this.#stoppedMs = performance.now();
  }

  nowMs(): number {
    return performance.now() - this.#stoppedMs;
  }

  next(): Request | undefined {
    if (this.#block.length === 0) this.#draw();
    return this.#block.pop();
  }

  #draw(): void {
    const startMs = performance.now();
    while (this.#block.length < this.#blockLength) {
      const { done, value } = this.#requests.next();
      if (done) break;
      this.#block.push(value);
    }
    this.#block.reverse();
    this.#stoppedMs += performance.now() - startMs;
  }
}

export function* requestsOf(
  { workload, random }: RunSettings,
  settings: PaperSettings,
  phase: WorkPhase,
): Generator<Request> {
  if (phase === 'load') return yield* workload.load(random.fork('load'));
  const requests = workload.requests(random.fork('requests', 0), 0);
  for (let drawn = 0; drawn < settings.requests; drawn++) yield requests.next().value;
}

/** Hears of each request when its client has the answer. The times are those of the source's clock. */
export type OnAnswer = (request: Request, startMs: number, endMs: number) => void;

export function createTables({ store, settings, ledger }: MeasuredStore): void {
  for (const definition of settings.workload.tables) {
    const { apply, ...asked } = askedSchemaChange({ type: 'create table', definition }, new Map());
    ledger?.submit(asked);
    const commit = apply(store);
    ledger?.acknowledge(asked, commit.tsn, commitsAtRisk(settings, commit));
  }
}

/**
 * A closed loop: each client sends its next request as soon as it has the answer to the last. A client
 * keeps the thread until it must wait for a lock or for its commit group, and then goes to the back of the
 * queue. So a read never waits for another client's sync, a write's latency holds all of its waiting, a
 * group has every client that no lock holds up, and the order of the commits owes nothing to time.
 */
export function runClients(measured: MeasuredStore, source: RequestSource, onAnswer?: OnAnswer): Values {
  const counts = { requests: 0, commits: 0, commitGroups: 0 };
  let groupEnd = measured.store.enginePosition;
  let submitted = groupEnd;

  function* client(): Steps {
    for (let request = source.next(); request !== undefined; request = source.next()) {
      const startMs = source.nowMs();
      const commit = yield* execute(measured, request, () => submitted++);
      counts.requests++;
      if (commit !== undefined) counts.commits++;
      // The first to be answered has led the group, which took all that had been submitted.
      if (commit !== undefined && commit.tsn > groupEnd) {
        counts.commitGroups++;
        groupEnd = submitted;
      }
      onAnswer?.(request, startMs, source.nowMs());
    }
  }

  takeTurns(Array.from({ length: measured.settings.clients }, client));
  return counts;
}

function takeTurns(clients: readonly Steps[]): void {
  const queue = clients.map((steps): { steps: Steps; isReady: Wait } => ({ steps, isReady: () => true }));
  while (queue.length > 0) {
    const next = queue.findIndex(({ isReady }) => isReady());
    if (next < 0) throw new EngineError('stuck', 'every client waits for another');
    const [{ steps }] = queue.splice(next, 1);
    const step = steps.next();
    if (!step.done) queue.push({ steps, isReady: step.value });
  }
}

/** Tries again after a deadlock. Returns the commit, if there was anything to commit. */
function* execute(
  { store, settings, ledger }: MeasuredStore,
  request: Request,
  onSubmit: () => void,
): Steps<Commit | undefined> {
  for (;;) {
    const transaction = store.begin({ isolation: settings.isolation });
    try {
      const watched = ledger && new NotedTransaction(transaction, ledger, tableShapes(settings.workload));
      if ((yield* request.run(watched ?? transaction)) === 'rollback') return undefined;
      const asked = watched?.changes.length && { description: request.description, changes: watched.changes };
      if (asked) ledger?.submit(asked);
      const commit = yield* noticingWait(transaction.commit(), onSubmit);
      if (asked) ledger?.acknowledge(asked, commit?.tsn ?? 0, commitsAtRisk(settings, commit));
      return commit;
    } catch (error) {
      if (!(error instanceof EngineError) || error.code !== 'deadlock') throw error;
    } finally {
      transaction.rollback();
    }
    yield () => true;
  }
}

/** A commit waits if, and only if, it has joined the queue for the next group. */
function* noticingWait<T>(commit: Steps<T>, onWait: () => void): Steps<T> {
  const step = commit.next();
  if (step.done) return step.value;
  onWait();
  yield step.value;
  return yield* commit;
}

/** Leaves scans unchecked, since the oracle goes through all rows for each. */
class NotedTransaction extends WatchedTransaction {
  readonly #inner: Transaction;

  constructor(inner: Transaction, ledger: Ledger, shapes: TableShapes) {
    super(inner, ledger, shapes, 'read-committed');
    this.#inner = inner;
  }

  override scan(table: string, options?: ScanOptions): Row[] {
    return this.#inner.scan(table, options);
  }
}
