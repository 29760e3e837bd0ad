import { EngineError } from '../../../engine/lsm/errors.js';
import { Store } from '../../../engine/relational/store.js';
import { binlogProblem } from '../../oracle/binlog-check.js';
import { type ReadSegment, segmentsIn } from '../../oracle/binlog-reader.js';
import type { Expectation } from '../../oracle/ledger.js';
import { type Observation, observe } from '../../oracle/observation.js';
import { type TableShapes, tableShapes } from '../../oracle/table-shapes.js';
import { databaseOptions, familyOptions, type RunSettings } from '../../plan/run-settings.js';
import type { Driver, DriverOptions, Subject, SubjectParts } from '../subject.js';
import { WorkloadDriver } from './workload-driver.js';

/** All of `Store.open`'s options but its disk, scheduler and clock. */
export function storeOptions(settings: RunSettings) {
  return {
    scheme: settings.scheme,
    randomBytes: (length: number) => settings.random.fork('identity').bytes(length),
    syncBinlog: settings.plan.syncBinlog,
    binlogSegmentBytes: settings.binlogSegmentBytes,
    databaseOptions: databaseOptions(settings),
    familyOptions: (name: string) => familyOptions(settings, name),
  };
}

/** A relational store under a workload of tables. */
export class StoreSubject implements Subject {
  readonly #store: Store;
  readonly #settings: RunSettings;
  readonly #shapes: TableShapes;
  readonly #segments: () => ReadSegment[];
  /** A second passes with each commit, so that options which go by age take effect in a short run. */
  #seconds = 1;

  constructor({ settings, fs, disk, directory, scheduler, observer }: SubjectParts) {
    this.#segments = () => segmentsIn(disk, directory);
    this.#settings = settings;
    this.#shapes = tableShapes(settings.workload);
    this.#store = Store.open(directory, {
      ...storeOptions(settings),
      fs,
      scheduler,
      observer,
      clock: { nowMs: () => 1000 * this.#seconds },
    });
  }

  get failure(): Error | undefined {
    return this.#store.failure;
  }

  driver(options: DriverOptions): Driver {
    this.#seconds = 1 + (options.ledger?.expectation.submitted ?? 0);
    const onCommit = (): void => {
      this.#seconds++;
      options.onCommit?.();
    };
    return new WorkloadDriver(this.#store, this.#settings, this.#shapes, { ...options, onCommit });
  }

  observe(expectation: Expectation): Observation {
    const seen = observe(this.#store, this.#shapes, expectation);
    const message = binlogProblem(this.#segments(), expectation, this.#shapes);
    return message === undefined
      ? seen
      : { ...seen, problems: [...(seen.problems ?? []), { kind: 'log-mismatch', message }] };
  }

  refusesWrites(): boolean {
    try {
      const primaryKey = { columns: ['id'], columnFamily: 'default' };
      this.#store.createTable({ name: 'probe', columns: [{ name: 'id', type: 'int32' }], primaryKey });
      return false;
    } catch (error) {
      return error instanceof EngineError && error.code === 'read-only';
    }
  }

  waitForBackgroundWork(): void {
    this.#store.waitForBackgroundWork();
  }

  resume(): void {
    this.#store.resume();
  }

  close(): void {
    this.#store.close();
  }

  abandon(): void {
    this.#store.abandon();
  }
}
