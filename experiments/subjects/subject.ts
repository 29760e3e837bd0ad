import type { Scheduler } from '../../engine/lsm/scheduling/scheduler.js';
import type { StoreObserver } from '../../engine/relational/store-options.js';
import type { FileSystem } from '../../faultfs/disk/file-system.js';
import type { Expectation, Ledger } from '../oracle/ledger.js';
import type { Observation } from '../oracle/observation.js';
import type { RunSettings } from '../plan/run-settings.js';
import type { Contention } from './interleaved-transaction.js';

export interface SubjectParts {
  readonly settings: RunSettings;
  /** With the counts and faults. */
  readonly fs: FileSystem;
  /** Without them, for the oracle's eyes. */
  readonly disk: FileSystem;
  readonly directory: string;
  readonly scheduler: Scheduler;
  readonly observer: StoreObserver;
}

export interface DriverOptions {
  /** 0 for a first run, and one more after each crash, so that new keys stay new. */
  readonly generation: number;
  /** With a ledger, the driver goes on from wherever that stands. */
  readonly ledger?: Ledger;
  /** The driver adds to it. */
  readonly contention: Contention;
  readonly onCommit?: () => void;
}

export interface Driver {
  /** Creates and fills what the requests need, as far as that is not done. */
  load(): void;
  /** Runs requests until `count` more writes have committed. After an error it stops, and throws that. */
  run(count: number): void;
}

/** What is being crashed, open and recovered: a relational store, or the bare engine. */
export interface Subject {
  /** Why it needs a recovery before it can write again, if it does. */
  readonly failure: Error | undefined;
  driver(options: DriverOptions): Driver;
  /** `expectation` only says where it is worth looking twice. */
  observe(expectation: Expectation): Observation;
  /** Tries a write, which a subject that has failed must refuse. */
  refusesWrites(): boolean;
  waitForBackgroundWork(): void;
  resume(): void;
  close(): void;
  abandon(): void;
}
