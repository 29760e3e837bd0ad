import type { Phase } from '../../../analysis/results/results.js';
import { SeededScheduler } from '../../../engine/lsm/scheduling/seeded-scheduler.js';
import type { ThreadedScheduler } from '../../../engine/lsm/threads/threaded-scheduler.js';
import type { StoreObserver } from '../../../engine/relational/store-options.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { InterceptedFileSystem, type Interceptor } from '../../../faultfs/disk/intercepted-file-system.js';
import { JoinedIoCounter } from '../../../faultfs/disk/io-counter.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { sleep, slowDisk } from '../../../faultfs/faults/slow-disk.js';
import type { Random } from '../../../faultfs/random.js';
import { binlogEndIn } from '../../oracle/binlog-reader.js';
import { type Ledger, loadLength } from '../../oracle/ledger.js';
import { countedKind } from '../../plan/file-kinds.js';
import { ENGINE_WORKLOAD } from '../../plan/plan-schema.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { EngineSubject } from '../engine/engine-subject.js';
import type { Contention } from '../interleaved-transaction.js';
import { StoreSubject } from '../store/store-subject.js';
import type { Subject } from '../subject.js';
import { type RealDiskThreads, realDiskScheduler } from './real-disk.js';

export interface HostOptions {
  readonly disk: FileSystem;
  readonly directory?: string;
  /** Decides how background jobs interleave. */
  readonly random: Random;
  /** The first lies directly on the disk. */
  readonly interceptors?: readonly Interceptor[];
  readonly observer?: StoreObserver;
  /** On the real disk: worker threads write the tables. Their calls are counted and slowed, but pass no interceptor. */
  readonly threads?: Pick<RealDiskThreads, 'smallestJobBytes'>;
}

export interface RecoveryCost {
  readonly replayedItems: number;
  readonly bytesRead: number;
  readonly milliseconds: number;
}

/** On the simulator, a slow disk costs a background job one turn of the foreground for each of these. */
const TURN_MS = 0.5;

/** Gives a store its disk, scheduler and options, and watches it from outside. */
export class StoreHost {
  readonly counter = new JoinedIoCounter(countedKind);
  readonly contention: Contention = { lockWaits: 0, deadlocks: 0, conflicts: 0, rollbacks: 0 };
  readonly scheduler: SeededScheduler | ThreadedScheduler;
  /** If there is one, it hears of all that is asked and answered. */
  ledger: Ledger | undefined;
  /** Calls that the fault `slow` has delayed. */
  delays = 0;
  readonly #settings: RunSettings;
  readonly #options: HostOptions;
  readonly #fs: FileSystem;
  #subject: Subject | undefined;
  #foreground: Phase = 'open';
  #replayedItems = 0;
  #simulatedDelayMs = 0;

  constructor(settings: RunSettings, options: HostOptions) {
    this.#settings = settings;
    this.#options = options;
    this.scheduler =
      options.threads === undefined
        ? new SeededScheduler(() => options.random.fraction(), settings.stepsPerTurn)
        : this.#threadedScheduler();
    const layers = [...(options.interceptors ?? []), this.counter.intercept];
    if (settings.plan.faults.includes('slow')) layers.push(slowDisk(settings.plan, (ms) => this.#wait(ms)));
    this.#fs = layers.reduce((fs, layer) => new InterceptedFileSystem(fs, layer), options.disk);
  }

  get subject(): Subject {
    return this.#subject as Subject;
  }

  get isOpen(): boolean {
    return this.#subject !== undefined;
  }

  /** All that happens in a recovery counts as `open`, its flushes too. */
  get phase(): Phase {
    return this.#foreground === 'open' ? 'open' : (this.scheduler.running ?? this.#foreground);
  }

  /** Opens the store, or resumes it if it is still open. */
  recover(): RecoveryCost {
    this.#foreground = 'open';
    this.#replayedItems = 0;
    const bytesBefore = this.counter.total('bytesRead');
    const startMs = performance.now() + this.#simulatedDelayMs;
    if (this.#subject === undefined) this.#subject = this.#open();
    else this.#subject.resume();
    const milliseconds = performance.now() + this.#simulatedDelayMs - startMs;
    this.#foreground = 'commit';
    return {
      replayedItems: this.#replayedItems,
      bytesRead: this.counter.total('bytesRead') - bytesBefore,
      milliseconds,
    };
  }

  /** Loads what is not loaded yet, then commits `more` transactions, or all that the plan still lacks. */
  work(generation: number, more?: number, onCommit?: () => void): void {
    const driver = this.subject.driver({
      generation,
      ledger: this.ledger,
      contention: this.contention,
      onCommit,
    });
    driver.load();
    const history = this.ledger?.expectation.history ?? [];
    driver.run(more ?? this.#settings.plan.transactions - Math.max(0, history.length - loadLength(history)));
  }

  /** The last whole transaction in the binlog, read past every fault and count. Undefined without a binlog. */
  binlogEnd(): number | undefined {
    const { disk, directory = '.' } = this.#options;
    return this.#settings.plan.workload === ENGINE_WORKLOAD ? undefined : binlogEndIn(disk, directory);
  }

  close(): void {
    this.#foreground = 'close';
    const { subject } = this;
    this.#subject = undefined;
    try {
      subject.close();
    } finally {
      this.#endThreads();
    }
  }

  abandon(): void {
    this.#subject?.abandon();
    this.#subject = undefined;
    this.#endThreads();
  }

  #open(): Subject {
    const { disk, directory = '.', observer: watcher } = this.#options;
    const isEngine = this.#settings.plan.workload === ENGINE_WORKLOAD;
    const observer: StoreObserver = {
      ...watcher,
      inserted: (familyId, key, lsn) => {
        watcher?.inserted?.(familyId, key, lsn);
        if (this.#foreground === 'open') this.#replayedItems++;
        else if (!isEngine) this.ledger?.sawItem(familyId, key, lsn);
      },
    };
    const parts = {
      settings: this.#settings,
      fs: this.#fs,
      disk,
      directory,
      scheduler: this.scheduler,
      observer,
    };
    return isEngine ? new EngineSubject(parts) : new StoreSubject(parts);
  }

  #threadedScheduler(): ThreadedScheduler {
    const { plan } = this.#settings;
    return realDiskScheduler({
      ...this.#options.threads,
      slowness: plan.faults.includes('slow') ? plan : undefined,
      onIo: ({ counts, delays }) => {
        for (const [kind, each] of counts) this.counter.add(kind, each);
        this.delays += delays;
      },
    });
  }

  #endThreads(): void {
    if (!(this.scheduler instanceof SeededScheduler)) this.scheduler.close();
  }

  #wait(ms: number): void {
    this.delays++;
    if (this.#options.disk instanceof SimulatedFileSystem && this.scheduler instanceof SeededScheduler) {
      this.#simulatedDelayMs += ms;
      this.scheduler.holdBack(ms / TURN_MS);
    } else {
      sleep(ms);
    }
  }
}
