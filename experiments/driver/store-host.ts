import type { Phase } from '../../analysis/results.js';
import { SeededScheduler } from '../../engine/lsm/seeded-scheduler.js';
import { SegmentDirectory } from '../../engine/relational/binlog/segment-directory.js';
import { Store } from '../../engine/relational/store.js';
import type { StoreObserver } from '../../engine/relational/store-options.js';
import { BINLOG_DIRECTORY } from '../../engine/relational/store-recovery.js';
import { sleep, slowDisk } from '../../faultfs/faults/slow-disk.js';
import type { FileSystem } from '../../faultfs/file-system.js';
import { InterceptedFileSystem, type Interceptor } from '../../faultfs/intercepted-file-system.js';
import { IoCounter } from '../../faultfs/io-counter.js';
import type { Random } from '../../faultfs/random.js';
import { SimulatedFileSystem } from '../../faultfs/simulated-file-system.js';
import { countedKind } from '../file-kinds.js';
import type { Ledger } from '../oracle/ledger.js';
import { databaseOptions, familyOptions, type RunSettings } from '../plan/run-settings.js';

export interface HostOptions {
  readonly disk: FileSystem;
  readonly directory?: string;
  /** Decides how background jobs interleave. */
  readonly random: Random;
  /** The first lies directly on the disk. */
  readonly interceptors?: readonly Interceptor[];
  readonly onEvent?: StoreObserver['event'];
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
  readonly counter = new IoCounter(countedKind);
  readonly scheduler: SeededScheduler;
  /** Hears of the items that commits put into memtables. */
  ledger: Ledger | undefined;
  readonly #settings: RunSettings;
  readonly #options: HostOptions;
  readonly #fs: FileSystem;
  #store: Store | undefined;
  #foreground: Phase = 'open';
  #replayedItems = 0;
  #simulatedDelayMs = 0;

  constructor(settings: RunSettings, options: HostOptions) {
    this.#settings = settings;
    this.#options = options;
    this.scheduler = new SeededScheduler(() => options.random.fraction(), settings.stepsPerTurn);
    const layers = [...(options.interceptors ?? []), this.counter.intercept];
    if (settings.plan.faults.includes('slow')) layers.push(slowDisk(settings.plan, (ms) => this.#wait(ms)));
    this.#fs = layers.reduce((fs, layer) => new InterceptedFileSystem(fs, layer), options.disk);
  }

  get store(): Store {
    return this.#store as Store;
  }

  get isOpen(): boolean {
    return this.#store !== undefined;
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
    if (this.#store === undefined) this.#store = this.#open();
    else this.#store.resume();
    const milliseconds = performance.now() + this.#simulatedDelayMs - startMs;
    this.#foreground = 'commit';
    return {
      replayedItems: this.#replayedItems,
      bytesRead: this.counter.total('bytesRead') - bytesBefore,
      milliseconds,
    };
  }

  /** The last whole transaction in the binlog, read past every fault and count. */
  binlogEnd(): number {
    const { disk, directory = '.' } = this.#options;
    const path = `${directory}/${BINLOG_DIRECTORY}`.replace(/^\.\//, '');
    const segments = disk.stat(path) && new SegmentDirectory(disk, path);
    if (segments?.newest === undefined) return 0;
    const { header, transactions } = segments.load(segments.newest);
    return header.firstTsn + transactions.length - 1;
  }

  close(): void {
    this.#foreground = 'close';
    const store = this.store;
    this.#store = undefined;
    store.close();
  }

  abandon(): void {
    this.#store?.abandon();
    this.#store = undefined;
  }

  #open(): Store {
    const settings = this.#settings;
    return Store.open(this.#options.directory ?? '.', {
      fs: this.#fs,
      scheduler: this.scheduler,
      scheme: settings.scheme,
      randomBytes: (length) => settings.random.fork('identity').bytes(length),
      syncBinlog: settings.plan.syncBinlog,
      binlogSegmentBytes: settings.binlogSegmentBytes,
      databaseOptions: databaseOptions(settings),
      familyOptions: (name) => familyOptions(settings, name),
      observer: {
        event: this.#options.onEvent,
        inserted: (familyId, key, lsn) => {
          if (this.#foreground === 'open') this.#replayedItems++;
          else this.ledger?.sawItem(familyId, key, lsn);
        },
      },
    });
  }

  #wait(ms: number): void {
    if (this.#options.disk instanceof SimulatedFileSystem) {
      this.#simulatedDelayMs += ms;
      this.scheduler.holdBack(ms / TURN_MS);
    } else {
      sleep(ms);
    }
  }
}
