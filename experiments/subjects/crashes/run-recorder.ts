import { FILE_KINDS, type FileKind } from '../../../analysis/results/results.js';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { FaultInjector, ProcessDeath, type Strike } from '../../../faultfs/faults/fault-injector.js';
import { type Ledger, NOTHING_YET, WrongAnswer } from '../../oracle/ledger.js';
import { failedVerdict, type Oracle, oracleFor, type Verdict } from '../../oracle/oracle.js';
import type { Aftermath } from '../../plan/plan-schema.js';
import type { RunSettings } from '../../plan/run-settings.js';
import type { Contention } from '../interleaved-transaction.js';
import type { RunFault } from './fault-plan.js';
import { checkRecovery, errorText } from './recovery-check.js';
import { Trace } from './trace.js';
import { Watchdog } from './watchdog.js';

export interface RunCosts {
  readonly bytesWritten: Readonly<Record<FileKind, number>>;
  readonly syncsByKind: Readonly<Record<FileKind | 'directory', number>>;
  readonly flushes: Readonly<Record<string, number>>;
  readonly compactions: number;
  readonly contention: Contention;
}

export interface RecordedRun {
  readonly settings: RunSettings;
  readonly oracle: Oracle;
  readonly trace: Trace;
  readonly strikes: readonly (Strike & { readonly cut: number })[];
  /** Up to the last commit and the background work that was then due, or to where the run failed. */
  readonly costs: RunCosts;
  /** What went wrong while the power was still on. The recording ends there. */
  readonly failure?: Verdict;
}

/** Turns that background jobs get in a store that has just failed, in which they must do no harm. */
const TURNS_AFTER_FAILURE = 40;
const TRANSACTIONS_PER_TIMEOUT = 1000;

/** Runs the workload once on the simulator. After each fault it checks the store, recovers it and goes on. */
export function recordRun(settings: RunSettings, faults: readonly RunFault[] = []): RecordedRun {
  const { plan, load } = settings;
  const limits = 1 + Math.ceil((plan.transactions + load) / TRANSACTIONS_PER_TIMEOUT);
  let recorder: RunRecorder | undefined;
  const record = (): RecordedRun => {
    recorder = new RunRecorder(settings, faults);
    return recorder.conclude(recorder.runToEnd());
  };
  const recorded = new Watchdog(plan.timeoutMs).guard(record, limits);
  return recorded ?? (recorder as RunRecorder).conclude(failedVerdict('run-failed', 'the run hung'));
}

class RunRecorder {
  readonly #settings: RunSettings;
  readonly #faults: readonly RunFault[];
  readonly #oracle: Oracle;
  readonly #trace: Trace;
  readonly #injector: FaultInjector;
  readonly #strikes: (Strike & { cut: number })[] = [];
  #costs: RunCosts | undefined;
  #strikesHandled = 0;
  #generation = 0;
  #oracleIsLooking = false;

  constructor(settings: RunSettings, faults: readonly RunFault[]) {
    this.#settings = settings;
    this.#faults = faults;
    this.#oracle = oracleFor(settings);
    this.#injector = new FaultInjector(faults, settings.random.fork('fault details'), (strike) => {
      this.#strikes.push({ ...strike, cut: this.#trace.cut });
      this.#trace.note(`fault: ${describeStrike(strike)}`);
    });
    const random = settings.random.fork('scheduler');
    this.#trace = new Trace(settings, new Map(), NOTHING_YET, random, {
      faults: (call, proceed) =>
        this.#oracleIsLooking ? proceed() : this.#injector.intercept(call, proceed),
    });
  }

  conclude(failure: Verdict | undefined): RecordedRun {
    this.#trace.host.abandon();
    const costs = this.#costs ?? this.#countCosts();
    return {
      settings: this.#settings,
      oracle: this.#oracle,
      trace: this.#trace,
      strikes: this.#strikes,
      costs,
      failure,
    };
  }

  runToEnd(): Verdict | undefined {
    for (let needsRecovery = true; ; ) {
      try {
        const verdict = needsRecovery ? this.#recover() : undefined;
        return verdict ?? this.#work();
      } catch (error) {
        if (this.#strikes.length === this.#strikesHandled || !isFaultsDoing(error)) {
          return failedVerdict('run-failed', `the run failed: ${errorText(error)}`, error);
        }
        this.#trace.note(`the store reports: ${errorText(error)}`);
      }
      this.#strikesHandled = this.#strikes.length;
      const { fault } = this.#strikes[this.#strikes.length - 1];
      const verdict = this.#checkAfterFault();
      // The disk has lost synced data, so only crashes are judged from here on, by the rules for damage.
      if (verdict !== undefined || (fault.kind === 'fsync' && fault.behaviour === 'late')) return verdict;
      needsRecovery = this.#takeAftermath(
        this.#faults.find((it) => it.fault === fault)?.afterwards ?? 'resume',
      );
    }
  }

  #recover(): Verdict | undefined {
    const trace = this.#trace;
    const { verdict, error, history } = checkRecovery(
      trace.host,
      this.#oracle,
      trace.expectation,
      this.#unseen,
    );
    if (isFaultsDoing(error) && this.#strikes.length > this.#strikesHandled) {
      trace.host.abandon();
      throw error;
    }
    if (history === undefined) return verdict;
    trace.startLedger(history);
    return undefined;
  }

  #work(): Verdict | undefined {
    const { host } = this.#trace;
    const ledger = host.ledger as Ledger;
    host.work(this.#generation++);
    // Else a scheme that happens to be behind with its flushes would look cheaper.
    host.subject.waitForBackgroundWork();
    this.#costs = this.#countCosts();
    const verdict = this.#checkLiveStore();
    if (verdict !== undefined) return verdict;
    host.close();
    ledger.promiseAll();
    this.#trace.note('the store is closed', { isCrashPoint: true });
    return undefined;
  }

  /** A store that is still up must show the right rows, and if it has failed it must refuse a write. */
  #checkAfterFault(): Verdict | undefined {
    const { host } = this.#trace;
    if (!host.isOpen || this.#injector.dead) return undefined;
    for (let turn = 0; turn < TURNS_AFTER_FAILURE; turn++) host.scheduler.offerTurn();
    if (this.#injector.dead) return undefined;
    if (host.subject.failure !== undefined && !host.subject.refusesWrites()) {
      return failedVerdict('run-failed', 'the store has failed, and yet it took a write');
    }
    return this.#checkLiveStore();
  }

  #checkLiveStore(): Verdict | undefined {
    const { host } = this.#trace;
    try {
      const seen = this.#unseen(() => host.subject.observe(this.#trace.expectation));
      const { expectation, liveExpectation } = host.ledger as Ledger;
      const verdict = this.#oracle.judge(seen, seen.keepsOnlyPromises ? expectation : liveExpectation);
      if (verdict.violations.length === 0) return undefined;
      const message = 'the running store shows wrong data';
      return { ...verdict, violations: [{ kind: 'run-failed', message }, ...verdict.violations] };
    } catch (error) {
      return failedVerdict('run-failed', `the running store cannot be read: ${errorText(error)}`, error);
    }
  }

  /** Returns whether the store needs recovery. */
  #takeAftermath(aftermath: Aftermath): boolean {
    const { host, disk } = this.#trace;
    this.#injector.freeSpace();
    if (host.isOpen && !this.#injector.dead) {
      if (host.subject.failure === undefined) return false;
      if (aftermath === 'resume') {
        this.#trace.note('resume the store');
        return true;
      }
    }
    this.#injector.kill();
    host.abandon();
    disk.releaseLocks();
    this.#trace.note(
      `the process ends and starts again; the cache ${aftermath === 'evict' ? 'is evicted' : 'stays'}`,
    );
    if (aftermath === 'evict') disk.evictCache();
    this.#injector.restart();
    return true;
  }

  /** Faults are for the store's own work, and spare the oracle's reads. */
  readonly #unseen = <T>(look: () => T): T => {
    this.#oracleIsLooking = true;
    try {
      return look();
    } finally {
      this.#oracleIsLooking = false;
    }
  };

  #countCosts(): RunCosts {
    const { host, events } = this.#trace;
    const perKind = <Kind extends string>(kinds: readonly Kind[], measure: 'bytesWritten' | 'syncs') =>
      Object.fromEntries(kinds.map((kind) => [kind, host.counter.of(kind)[measure]])) as Record<Kind, number>;
    const flushes: Record<string, number> = {};
    for (const { name, family = '' } of events)
      if (name === 'flush-installed') flushes[family] = (flushes[family] ?? 0) + 1;
    return {
      bytesWritten: perKind(FILE_KINDS, 'bytesWritten'),
      syncsByKind: perKind([...FILE_KINDS, 'directory'], 'syncs'),
      flushes: Object.fromEntries(Object.entries(flushes).sort(([one], [other]) => (one < other ? -1 : 1))),
      contention: { ...host.contention },
      compactions: events.filter(({ name }) => name === 'compaction-installed').length,
    };
  }
}

/** Whether an error goes back to the file system. Any other is the store's own, also straight after a fault. */
function isFaultsDoing(error: unknown): boolean {
  if (error instanceof ProcessDeath) return true;
  if (error instanceof FileSystemError) return error.code === 'EIO' || error.code === 'ENOSPC';
  return error instanceof Error && !(error instanceof WrongAnswer) && isFaultsDoing(error.cause);
}

function describeStrike({ fault, call, path }: Strike): string {
  if (fault.kind === 'kill') return `the process dies before ${call} ${path}`;
  return `${fault.kind}${fault.kind === 'fsync' ? ` (${fault.behaviour})` : ''} on ${call} ${path}`;
}
