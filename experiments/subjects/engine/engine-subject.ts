import { posix } from 'node:path';
import { Database } from '../../../engine/lsm/database.js';
import { EMPTY } from '../../../engine/lsm/encoding/coding.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { type AskedTransaction, Ledger } from '../../oracle/ledger.js';
import type { Observation } from '../../oracle/observation.js';
import { FAMILIES, type FamilyName } from '../../plan/engine-families.js';
import { databaseOptions, familyOptions, type RunSettings } from '../../plan/run-settings.js';
import type { Driver, DriverOptions, Subject, SubjectParts } from '../subject.js';
import {
  createFamily,
  drawBackupChange,
  drawCheckpointChange,
  drawFamilyChange,
  drawRestore,
  drawUpkeep,
} from './care-operations.js';
import {
  type DrawOperation,
  type EngineOperation,
  FOLDERS,
  secondsIn,
  type Workbench,
} from './engine-operation.js';
import { copiesIn, pointReadMismatches, readRows, rowsIn } from './engine-rows.js';
import { drawBatch, drawIngestion, drawTick, drawTwoPhaseStep } from './write-operations.js';

/**
 * The bare engine, with its checkpoint and backups beside it. Under `wal` its writes are logged, under
 * `wal-off` it relies on atomic flush, and under `wal-off-unsafe` on nothing.
 */
export class EngineSubject implements Subject, DrivenEngine {
  readonly fs: FileSystem;
  seconds = 1;
  readonly #parts: SubjectParts;
  #database: Database | undefined;
  #failedOperation: Error | undefined;

  constructor(parts: SubjectParts) {
    this.fs = parts.fs;
    this.#parts = parts;
    this.resume();
  }

  get database(): Database {
    return this.#database as Database;
  }

  get failure(): Error | undefined {
    return this.#failedOperation ?? this.#database?.failure;
  }

  readonly pathOf = (name: string): string => posix.join(this.#parts.directory, name);

  readonly whileClosed = (work: () => void): void => {
    this.close();
    work();
    this.#open();
  };

  markFailed(error: unknown): void {
    this.#failedOperation = error as Error;
  }

  driver(options: DriverOptions): Driver {
    return new EngineDriver(this, this.#parts.settings, options);
  }

  observe(): Observation {
    const { disk, directory, settings } = this.#parts;
    const { writePolicy } = databaseOptions(settings);
    const database = this.#database;
    const rows =
      database === undefined ? readRows(disk, this.pathOf(FOLDERS.database), writePolicy) : rowsIn(database);
    const inconsistentReads =
      database === undefined ? [] : pointReadMismatches(database, rows, keysOf(settings));
    return {
      rows: new Map([...rows, ...copiesIn(disk, directory, writePolicy)]),
      tables: new Map(),
      items: [],
      inconsistentReads,
    };
  }

  /** A checkpoint or backup that fails leaves the database itself writable. */
  refusesWrites(): boolean {
    if (this.#database?.failure === undefined) return true;
    try {
      this.database.put(this.database.columnFamilies()[0], EMPTY, EMPTY);
      return false;
    } catch (error) {
      return error instanceof EngineError && error.code === 'read-only';
    }
  }

  waitForBackgroundWork(): void {
    this.database.waitForBackgroundWork();
  }

  resume(): void {
    this.abandon();
    this.#failedOperation = undefined;
    const { directory } = this.#parts;
    if (this.fs.stat(directory) === undefined) this.fs.makeDirectory(directory);
    // A copy whose making was cut short may show and yet not be durable. What shows now counts as promised.
    for (const path of [
      '',
      FOLDERS.checkpoint,
      FOLDERS.restored,
      FOLDERS.backups,
      `${FOLDERS.backups}/meta`,
    ].map(this.pathOf)) {
      if (this.fs.stat(path) !== undefined) this.fs.syncDirectory(path);
    }
    this.#open();
  }

  close(): void {
    const { database } = this;
    this.#database = undefined;
    database.close();
    // A database that has failed closes without a word, and without making its writes durable.
    if (database.failure !== undefined) throw database.failure;
  }

  abandon(): void {
    this.#database?.abandon();
    this.#database = undefined;
  }

  #open(): void {
    const { settings, fs, scheduler, observer } = this.#parts;
    const { usesWal, safe } = settings.scheme;
    this.#database = Database.open(this.pathOf(FOLDERS.database), {
      fs,
      scheduler,
      observer,
      clock: { nowMs: () => 1000 * this.seconds },
      options: {
        ...databaseOptions(settings),
        createIfMissing: true,
        ...(!usesWal && { atomicFlush: safe }),
      },
      familyOptions: (name) => ({ ...familyOptions(settings, name), ...FAMILIES[name as FamilyName] }),
    });
  }
}

const MIX: readonly (readonly [DrawOperation, number])[] = [
  [drawBatch, 24],
  [drawTwoPhaseStep, 4],
  [drawTick, 3],
  [drawUpkeep, 3],
  [drawIngestion, 2],
  [drawFamilyChange, 2],
  [drawBackupChange, 3],
  [drawCheckpointChange, 2],
  [drawRestore, 2],
];
const DRAWS = MIX.flatMap(([draw, weight]) => Array<DrawOperation>(weight).fill(draw));

export interface DrivenEngine extends Workbench {
  /** The engine's clock. */
  seconds: number;
  /** An operation has failed, and whether it took effect shows only in a recovery. */
  markFailed(error: unknown): void;
}

export function keysOf({ load }: RunSettings): string[] {
  return Array.from({ length: load }, (_, index) => `k${String(index).padStart(3, '0')}`);
}

/** One client that uses every feature of the bare engine which touches the disk. */
class EngineDriver implements Driver {
  readonly #engine: DrivenEngine;
  readonly #settings: RunSettings;
  readonly #options: DriverOptions;
  readonly #ledger: Ledger;

  constructor(engine: DrivenEngine, settings: RunSettings, options: DriverOptions) {
    this.#engine = engine;
    this.#settings = settings;
    this.#options = options;
    this.#ledger = options.ledger ?? new Ledger();
    engine.seconds = secondsIn(this.#ledger.rows);
  }

  load(): void {
    const names = Object.keys(FAMILIES).slice(1);
    for (const name of names.slice(this.#ledger.expectation.submitted))
      this.#perform(createFamily(name), name === names.at(-1));
  }

  run(count: number): void {
    const { generation } = this.#options;
    const random = this.#settings.random.fork('requests', generation);
    const { scheme, engine } = this.#settings;
    const canRepair = engine.writePolicy !== 'write-prepared';
    const common = { random, keys: keysOf(this.#settings), usesWal: scheme.usesWal, canRepair };
    const goal = this.#ledger.expectation.submitted + count;
    for (let number = 0; this.#ledger.expectation.submitted < goal; number++) {
      const operation = random.pick(DRAWS)({
        ...common,
        rows: this.#ledger.rows,
        label: `g${generation}-r${number}`,
      });
      if (operation !== undefined) this.#perform(operation, false);
    }
  }

  #perform({ description, stages, durability, run }: EngineOperation, endsLoad: boolean): void {
    const [engine, ledger] = [this.#engine, this.#ledger];
    const asked = stages.map(
      (changes): AskedTransaction => ({ description, changes, ...(endsLoad && { endsLoad }) }),
    );
    try {
      if (durability === 'own') engine.database[this.#settings.scheme.usesWal ? 'syncWal' : 'flush']();
      for (const stage of asked) ledger.submit(stage);
      run(engine);
    } catch (error) {
      engine.markFailed(error);
      throw error;
    }
    const first = ledger.expectation.submitted - asked.length + 1;
    for (const [at, stage] of asked.entries())
      ledger.acknowledge(stage, first + at, durability === 'logged' ? Number.POSITIVE_INFINITY : 0);
    engine.seconds = secondsIn(ledger.rows);
    this.#options.onCommit?.();
  }
}
