import type { FileLock, FileSystem } from '../../../faultfs/file-system.js';
import type { EngineParts } from '../engine-parts.js';
import { EngineError } from '../errors.js';
import { Family } from '../family.js';
import { optionsName } from '../file-names.js';
import { DatabaseFolder } from '../folder.js';
import { Health } from '../health.js';
import type { ColumnFamily, DatabaseHooks, DatabaseObserver } from '../hooks.js';
import type { LogDamage } from '../log/log-reader.js';
import { WriteAheadLog } from '../log/write-ahead-log.js';
import {
  type ColumnFamilyOptions,
  type DatabaseOptions,
  resolveDatabaseOptions,
  resolveFamilyOptions,
} from '../options.js';
import { OptionsFile } from '../options-file.js';
import { Snapshots } from '../read/snapshots.js';
import type { Scheduler } from '../scheduler.js';
import { LiveTables } from '../version/live-tables.js';
import type { StoredFamily, StoredState } from '../version/manifest-reader.js';
import { VersionSet } from '../version/version-set.js';
import { Recovery } from './recovery.js';
import { checkFirstWal, checkForDatabase, readStoredState } from './stored-state.js';
import { WalReplay } from './wal-replay.js';

export interface OpenSettings {
  readonly fs: FileSystem;
  readonly scheduler: Scheduler;
  readonly hooks?: DatabaseHooks;
  readonly observer?: DatabaseObserver;
  readonly options?: Partial<DatabaseOptions>;
  /** Asked for each family that is opened or created. */
  readonly familyOptions?: (name: string) => Partial<ColumnFamilyOptions>;
}

export interface RecoveryReport {
  /** Items that went from the WAL into memtables. */
  readonly replayedItems: number;
  /** The torn tail of the last WAL, where replay stopped. */
  readonly walDamage?: LogDamage;
  readonly manifestDamage?: LogDamage;
}

export interface OpenEngine {
  readonly parts: EngineParts;
  readonly recovery: RecoveryReport;
  readonly lastSequence: number;
  /** Closes the files of `parts` and frees the lock. Writes nothing. */
  free(): void;
}

/** When it returns from a writable open, all that it recovered is durable. If it fails, it holds nothing. */
export function openEngine(directory: string, settings: OpenSettings): OpenEngine {
  const options = resolveDatabaseOptions(settings.options);
  const folder = new DatabaseFolder(settings.fs, directory);
  const mayCreate = options.createIfMissing && !options.readOnly;
  findDirectory(folder, mayCreate);
  // Before the lock, which would leave a file in a folder that is not ours.
  checkForDatabase(folder, mayCreate);
  const lock = options.readOnly ? undefined : folder.lock();
  let parts: EngineParts | undefined;
  const free = () => freeAll(parts, lock);
  try {
    const files = folder.numberedFiles();
    const stored = readStoredState(folder, files);
    const optionsFile = new OptionsFile(folder, files.findLast((file) => file.kind === 'options')?.number);
    parts = assembleParts(folder, options, settings, stored, optionsFile);
    for (const family of [...stored.families.values()].sort((a, b) => a.id - b.id)) {
      parts.versions.register(restoreFamily(family, newFamily(family, settings, options, optionsFile)));
    }
    const replay = new WalReplay(parts, stored, files);
    checkFirstWal(folder, stored, replay.firstNumber);
    replay.run();
    if (!options.readOnly) {
      const recovery = new Recovery(parts, files);
      recovery.run(replay.lastSequence);
      recovery.deleteOldFiles(optionsFile.number);
      optionsFile.update(parts.versions.families, parts.versions.newFileNumber);
      for (const number of optionsFile.takeReplaced()) folder.discard(optionsName(number));
    }
    return { parts, recovery: report(replay, stored), lastSequence: replay.lastSequence, free };
  } catch (error) {
    free();
    throw error;
  }
}

/** With the caller's options. Only a merge operator that the caller leaves open comes from the OPTIONS file. */
export function newFamily(
  handle: ColumnFamily,
  settings: OpenSettings,
  databaseOptions: DatabaseOptions,
  optionsFile: OptionsFile,
): Family {
  const given = resolveFamilyOptions(handle.name, settings.familyOptions?.(handle.name));
  const mergeOperator = given.mergeOperator ?? optionsFile.mergeOperatorOf(handle.name);
  return new Family(handle, { ...given, mergeOperator }, databaseOptions);
}

function findDirectory({ fs, directory }: DatabaseFolder, mayCreate: boolean): void {
  const type = fs.stat(directory)?.type;
  if (type === 'file') throw new EngineError('invalid-argument', `${directory} is a file, not a database`);
  if (type !== undefined) return;
  if (!mayCreate) throw new EngineError('not-found', `there is no database in ${directory}`);
  fs.makeDirectory(directory);
}

function assembleParts(
  folder: DatabaseFolder,
  options: DatabaseOptions,
  { scheduler, hooks = {}, observer = {} }: OpenSettings,
  stored: StoredState,
  optionsFile: OptionsFile,
): EngineParts {
  const health = new Health(folder.directory, options.readOnly, scheduler);
  const tables = new LiveTables(folder);
  const versions = new VersionSet(stored, tables, observer);
  const wal = new WriteAheadLog(folder, health, observer, versions.newFileNumber);
  const snapshots = new Snapshots();
  return {
    folder,
    options,
    scheduler,
    hooks,
    observer,
    health,
    versions,
    optionsFile,
    tables,
    wal,
    prepared: new Map(),
    snapshots,
  };
}

function restoreFamily(stored: StoredFamily, family: Family): Family {
  if ((stored.comparator ?? family.comparator.name) !== family.comparator.name) {
    throw new EngineError(
      'not-supported',
      `column family ${stored.name} needs the comparator ${stored.comparator}`,
    );
  }
  const newTables = [...stored.tables.values()];
  family.version = family.version.with({ familyId: family.id, newTables });
  family.logNumber = stored.logNumber;
  family.lastSequence = newTables.reduce((last, { table }) => Math.max(last, table.largestSequence), 0);
  return family;
}

function report({ replayedItems, tornTail }: WalReplay, stored: StoredState): RecoveryReport {
  return {
    replayedItems,
    ...(tornTail && { walDamage: tornTail }),
    ...(stored.tornTail && { manifestDamage: stored.tornTail }),
  };
}

function freeAll(parts: EngineParts | undefined, lock: FileLock | undefined): void {
  try {
    parts?.wal.close();
    parts?.versions.close();
    parts?.tables.close();
  } finally {
    lock?.release();
  }
}
