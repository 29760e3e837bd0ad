import { posix } from 'node:path';
import { Database } from '../../../engine/lsm/database.js';
import { EMPTY } from '../../../engine/lsm/encoding/coding.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import type { Observation } from '../../oracle/observation.js';
import { FAMILIES, type FamilyName } from '../../plan/engine-families.js';
import { databaseOptions, familyOptions } from '../../plan/engine-options.js';
import type { Driver, DriverOptions, Subject, SubjectParts } from '../subject.js';
import { type DrivenEngine, EngineDriver, keysOf } from './engine-driver.js';
import { copiesIn, pointReadMismatches, readRows, rowsIn } from './engine-rows.js';
import { FOLDERS } from './layout.js';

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
