import { posix } from 'node:path';
import { Database } from '../../../engine/lsm/database.js';
import { EMPTY } from '../../../engine/lsm/encoding/coding.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import { loadLatestOptions } from '../../../engine/lsm/state/options-file.js';
import { type DiskImage, readImage } from '../../../faultfs/disk/disk-image.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { type AskedTransaction, applyChanges, Ledger, rowsBeside } from '../../oracle/ledger.js';
import type { Observation } from '../../oracle/observation.js';
import { FAMILIES, type FamilyName } from '../../plan/engine-families.js';
import { modelNamed } from '../../plan/modules/catalog.js';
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
  PREPARED_TABLE,
  secondsIn,
  type Workbench,
} from './engine-operation.js';
import { archiveProblem, pointReadMismatches, readRows, rowsBesideIn, rowsIn } from './engine-rows.js';
import { repairProblem } from './repair-check.js';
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
  /** The database's folder as the last recovery found it, until that has been judged. */
  #crashed: DiskImage | undefined;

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
    const { writePolicy, walTtlSeconds = 0, walSizeLimitMB = 0 } = databaseOptions(settings);
    const [database, crashed] = [this.#database, this.#crashed];
    this.#crashed = undefined;
    const rows = database === undefined ? readRows(disk, this.pathOf(FOLDERS.database)) : rowsIn(database);
    const isCommitted = writePolicy !== 'write-prepared';
    const readsArchive =
      database &&
      !this.failure &&
      isCommitted &&
      settings.scheme.usesWal &&
      walTtlSeconds + walSizeLimitMB > 0;
    const messages = [
      readsArchive &&
        archiveProblem(database, rows, walSizeLimitMB === 0 && walTtlSeconds > LONGEST_RUN_SECONDS),
      crashed &&
        isCommitted &&
        settings.scheme.safe &&
        repairProblem(crashed, rows, modelNamed(settings.plan.model)),
    ];
    return {
      rows,
      tables: new Map(),
      items: [],
      inconsistentReads: database === undefined ? [] : pointReadMismatches(database, rows, keysOf(settings)),
      keepsOnlyPromises: database === undefined,
      beside: rowsBesideIn(disk, directory),
      problems: messages.flatMap((message) => (message ? { kind: 'invariant', message } : [])),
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
    const { disk, directory } = this.#parts;
    // The engine makes its own folder, but not the one above.
    if (disk.stat(directory) === undefined) this.fs.makeDirectory(directory);
    if (directory !== '.') this.fs.syncDirectory(this.pathOf('..'));
    const path = this.pathOf(FOLDERS.database);
    this.#crashed = disk.stat(path) && readImage(disk, path);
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
    const { settings, fs, disk, scheduler, observer } = this.#parts;
    const { usesWal, safe } = settings.scheme;
    const path = this.pathOf(FOLDERS.database);
    const given = { ...databaseOptions(settings), ...(!usesWal && { atomicFlush: safe }) };
    // Once it has made a family, the engine must know its options by itself. It may lack those of one that it was making.
    const names = disk.stat(`${path}/CURRENT`) ? Database.listColumnFamilies(path, disk) : [];
    const stored = names.length > 1 ? loadLatestOptions(disk, path) : undefined;
    const isStored = (name: string): boolean =>
      names.includes(name) &&
      (name !== names.at(-1) || stored?.familyOptions(name).comparator !== undefined) &&
      name !== 'temporary';
    this.#database = Database.open(path, {
      fs,
      scheduler,
      observer,
      clock: { nowMs: () => 1000 * this.seconds },
      options: { ...(stored?.options ?? given), blockCache: given.blockCache, createIfMissing: true },
      familyOptions: (name) =>
        stored && isStored(name)
          ? stored.familyOptions(name)
          : { ...familyOptions(settings, name), ...FAMILIES[name as FamilyName] },
    });
  }
}

/** An archive that keeps WALs for longer purges none. */
const LONGEST_RUN_SECONDS = 10_000;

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

export interface DrivenEngine extends Omit<Workbench, 'beside'> {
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
    const canRepair =
      engine.writePolicy !== 'write-prepared' && !engine.walTtlSeconds && !engine.walSizeLimitMB;
    const common = { random, keys: keysOf(this.#settings), usesWal: scheme.usesWal, canRepair };
    const goal = this.#ledger.expectation.submitted + count;
    for (let number = 0; this.#ledger.expectation.submitted < goal; number++) {
      const rows = new Map(this.#ledger.rows);
      applyChanges(
        rows,
        [...rowsBeside(this.#ledger.expectation)].map(([name, texts]) => [name, texts.at(-1) ?? null]),
      );
      const operation = random.pick(DRAWS)({
        ...common,
        rows,
        label: `g${generation}-r${number}`,
      });
      if (operation !== undefined) this.#perform(operation, false);
    }
  }

  #perform({ description, changes, durability, run }: EngineOperation, endsLoad: boolean): void {
    const [engine, ledger] = [this.#engine, this.#ledger];
    const asked = { description, changes, ...(endsLoad && { endsLoad }) };
    const tsn = ledger.expectation.submitted + 1;
    const beside: Workbench['beside'] = (values, work) => {
      ledger.submit({ description, changes: [], mayShow: values });
      work();
      ledger.submit({ description, changes: [], shows: values });
    };
    try {
      if (durability === 'alone') engine.database[this.#settings.scheme.usesWal ? 'syncWal' : 'flush']();
      ledger.submit(asked);
      run({
        database: engine.database,
        fs: engine.fs,
        pathOf: engine.pathOf,
        whileClosed: engine.whileClosed,
        beside,
      });
    } catch (error) {
      engine.markFailed(error);
      throw error;
    }
    const { history, submitted } = ledger.expectation;
    const hasItems = ({ changes }: AskedTransaction): boolean =>
      changes.some(([row]) => !row.startsWith(PREPARED_TABLE));
    const durable = { logged: 0, flushed: 1 + history.findLastIndex(hasItems), synced: tsn, alone: tsn };
    ledger.acknowledge(history[submitted - 1], submitted, submitted - durable[durability]);
    engine.seconds = secondsIn(ledger.rows);
    this.#options.onCommit?.();
  }
}
