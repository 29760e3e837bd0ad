import type { Phase } from '../../../analysis/results/results.js';
import type { StoreEventName } from '../../../engine/relational/store-options.js';
import type { DiskImage } from '../../../faultfs/disk/disk-image.js';
import type { CallName, Interceptor } from '../../../faultfs/disk/intercepted-file-system.js';
import type { Recording } from '../../../faultfs/disk/operation.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { PersistenceTracker } from '../../../faultfs/models/persistence-tracker.js';
import type { Random } from '../../../faultfs/random.js';
import type { Subject } from '../../../faultfs/search/subject.js';
import { type AskedTransaction, type Expectation, Ledger } from '../../oracle/ledger.js';
import { modelNamed } from '../../plan/modules/catalog.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { StoreHost } from '../host/store-host.js';
import { auditingSyncs } from './reach.js';

/** How things stood straight after some of a recording's operations. */
export interface Moment {
  readonly phase: Phase;
  readonly expectation: Expectation;
  /** False where neither the disk nor a promise has changed. */
  readonly isCrashPoint: boolean;
  /** The transaction that was just acknowledged. */
  readonly acknowledges?: number;
}

export interface TracedCall {
  readonly name: CallName;
  readonly path: string;
  /** The cuts straight before and after it. */
  readonly before: number;
  readonly after: number;
  readonly stack: Error | undefined;
}

export interface TracedEvent {
  readonly name: StoreEventName;
  readonly family: string | undefined;
  readonly cut: number;
}

export function promisesOf({ promised, shown }: Expectation): string {
  return shown ? `${promised}+${shown}` : `${promised}`;
}

/** A store on the simulator, with what the oracle expected at each operation that it did. */
export class Trace implements Subject {
  /** While set, each new trace notes where its calls come from. That is too slow for a search. */
  static keepsStacks = false;
  showsStaleBlocks = false;
  readonly model: PersistenceModel;
  readonly disk: SimulatedFileSystem;
  readonly host: StoreHost;
  /** By cut: the first is before any operation. */
  readonly moments: Moment[];
  readonly calls: TracedCall[] = [];
  readonly events: TracedEvent[] = [];
  /** Until a recovery has been judged, what was expected before it still holds. */
  #inherited: Expectation;

  constructor(
    settings: RunSettings,
    image: DiskImage,
    expectation: Expectation,
    random: Random,
    { faults, uncertain }: { faults?: Interceptor; uncertain?: Iterable<string> } = {},
  ) {
    this.disk = new SimulatedFileSystem(image, uncertain);
    this.#inherited = expectation;
    this.model = modelNamed(settings.plan.model);
    this.moments = [{ phase: 'open', expectation, isCrashPoint: true }];
    const audit = settings.plan.auditSyncs ? auditingSyncs(settings.plan.droppedSync) : undefined;
    this.host = new StoreHost(settings, {
      disk: this.disk,
      directory: settings.plan.newFolder ? 'store' : '.',
      random,
      interceptors: [faults, this.#stampCalls, audit].filter((layer) => layer !== undefined),
      observer: {
        event: (name, family) => {
          this.events.push({ name, family: family?.name, cut: this.cut });
          if (name === 'memtable-sealed' || name.endsWith('-installed'))
            this.note(`${name} in ${family?.name}`);
        },
      },
    });
  }

  get recording(): Recording {
    return this.showsStaleBlocks ? { ...this.disk.recording, showsStaleBlocks: true } : this.disk.recording;
  }

  get cut(): number {
    return this.disk.recording.operations.length;
  }

  get expectation(): Expectation {
    return this.host.ledger?.expectation ?? this.#inherited;
  }

  readonly promisesAt = (cut: number): string => promisesOf(this.moments[cut].expectation);

  /** Goes on from a recovery that passed. That it showed these transactions is a promise. */
  startLedger(recovered: readonly AskedTransaction[]): Ledger {
    const ledger = new Ledger(recovered, {
      acknowledged: (tsn, { description }) => {
        this.note(`acknowledge transaction ${tsn}: ${description}`, {
          isCrashPoint: true,
          acknowledges: tsn,
        });
      },
    });
    this.host.ledger = ledger;
    this.note(`the store is open, with ${recovered.length} transactions`, { isCrashPoint: true });
    return ledger;
  }

  note(text: string, moment: Partial<Moment> = {}): void {
    this.#stamp();
    this.disk.note(text);
    this.#stamp({ isCrashPoint: false, ...moment });
  }

  /** The crash points from cut `from` to cut `to`. */
  cuts(from = 0, to = this.cut): number[] {
    this.#stamp();
    const cuts: number[] = [];
    for (let cut = from; cut <= to; cut++) if (this.moments[cut].isCrashPoint) cuts.push(cut);
    return cuts;
  }

  pointsAt(cuts: readonly number[]): CrashPoint[] {
    return new PersistenceTracker(this.recording, this.model).pointsAt(cuts);
  }

  readonly #stampCalls: Interceptor = ({ name, path }, proceed) => {
    const before = this.cut;
    try {
      return proceed();
    } finally {
      this.calls.push({
        name,
        path,
        before,
        after: this.cut,
        stack: Trace.keepsStacks ? new Error() : undefined,
      });
      this.#stamp();
    }
  };

  #stamp(moment: Partial<Moment> = {}): void {
    while (this.moments.length <= this.cut) {
      this.moments.push({
        phase: this.host.phase,
        expectation: this.expectation,
        isCrashPoint: true,
        ...moment,
      });
    }
  }
}
