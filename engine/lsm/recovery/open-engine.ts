import type { FileLock } from '../../../faultfs/disk/file-system.js';
import { EngineError } from '../errors.js';
import { CURRENT, optionsName } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import { Health } from '../files/health.js';
import type { LogDamage } from '../log/log-reader.js';
import { WriteAheadLog } from '../log/write-ahead-log.js';
import { type ResolvedDatabaseOptions, resolveDatabaseOptions } from '../options/options.js';
import { Snapshots } from '../snapshots.js';
import type { EngineParts } from '../state/engine-parts.js';
import { OptionsFile } from '../state/options-file.js';
import { VersionSet } from '../state/version-set.js';
import { WalArchive } from '../state/wal-archive.js';
import { Counters } from '../statistics.js';
import { LiveTables } from '../version/live-tables.js';
import type { StoredState } from '../version/manifest-reader.js';
import { TableCache } from '../version/table-cache.js';
import { checkStamps, requireClock, restoreFamily } from './family-setup.js';
import type { OpenSettings } from './open-settings.js';
import { Recovery } from './recovery.js';
import { checkForDatabase, checkWals, readStoredState } from './stored-state.js';
import { WalReplay } from './wal-replay.js';

export type { OpenSettings };

export interface RecoveryReport {
  /** Items that went from the WAL into memtables. */
  readonly replayedItems: number;
  /** The torn tail of the last WAL, where replay stopped; or the first damage that it skipped. */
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
  if (options.errorIfExists && folder.has(CURRENT)) {
    throw new EngineError('invalid-argument', `there is a database in ${folder.directory} already`);
  }
  const lock = options.readOnly ? undefined : folder.lock();
  let parts: EngineParts | undefined;
  const free = () => freeAll(parts, lock);
  try {
    const stored = readStoredState(folder, options.paranoidChecks);
    const optionsFile = new OptionsFile(
      folder,
      folder.highestNumber(({ kind }) => kind === 'options'),
    );
    optionsFile.checkWalDirectory();
    parts = assembleParts(folder, options, settings, stored, optionsFile);
    const replay = restore(parts, settings, stored);
    if (!options.readOnly) makeDurable(parts, replay, stored.nextFileNumber);
    return { parts, recovery: report(replay, stored), lastSequence: replay.lastSequence, free };
  } catch (error) {
    free();
    throw error;
  }
}

/** By rising id. It takes no lock, and reads only the MANIFEST. */
export function listFamilies(fs: OpenSettings['fs'], directory: string): string[] {
  const folder = new DatabaseFolder(fs, directory);
  findDirectory(folder, false);
  checkForDatabase(folder, false);
  const { families } = readStoredState(folder, false);
  return [...families.values()].sort((a, b) => a.id - b.id).map((family) => family.name);
}

function restore(parts: EngineParts, settings: OpenSettings, stored: StoredState): WalReplay {
  requireClock(parts, 'walTtlSeconds', parts.options.walTtlSeconds);
  const families = [...stored.families.values()].sort((a, b) => a.id - b.id);
  for (const family of families) parts.versions.register(restoreFamily(parts, settings, family));
  const replay = new WalReplay(parts, stored);
  checkWals(parts.folder, stored, replay.numbers);
  replay.run();
  for (const [index, family] of families.entries())
    checkStamps(parts, parts.versions.families[index], family);
  return replay;
}

function makeDurable(parts: EngineParts, replay: WalReplay, firstNewNumber: number): void {
  const { optionsFile, versions, options, folder, archive } = parts;
  const oldestReplayed = versions.minLogNumberToKeep;
  // Before recovery makes these WALs obsolete, or a power cut could leave writes in the tables that the
  // archive lacks. If recovery is cut short, the next one writes the copies again, from what it then finds.
  for (const [number, records] of replay.replayedRecords) archive.rewrite(number, records);
  const recovery = new Recovery(parts);
  recovery.run(replay.lastSequence);
  if (archive.isEnabled) archiveLeftOvers(parts, oldestReplayed);
  recovery.deleteOldFiles(firstNewNumber, optionsFile.number);
  optionsFile.update(versions.families, versions.newFileNumber, options);
  for (const number of optionsFile.takeReplaced()) folder.discard(optionsName(number));
  archive.purge();
}

/** Only after recovery, because the edit that made them obsolete need not have been durable until then. */
function archiveLeftOvers({ archive, folder }: EngineParts, oldestReplayed: number): void {
  const archived = archive.numbers();
  for (const { name, number } of folder.numberedFiles(
    (it) => it.kind === 'wal' && it.number < oldestReplayed,
  ))
    if (!archived.includes(number)) archive.moveIn(name, number);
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
  options: ResolvedDatabaseOptions,
  { scheduler, clock, hooks = {}, observer = {} }: OpenSettings,
  stored: StoredState,
  optionsFile: OptionsFile,
): EngineParts {
  const health = new Health(folder.directory, options.readOnly, scheduler);
  const counters = new Counters();
  const tableCache = new TableCache(folder, options.maxOpenFiles, counters, stored);
  const tables = new LiveTables(tableCache);
  const versions = new VersionSet(stored, tables, observer, options.maxManifestFileSize, counters);
  const snapshots = new Snapshots();
  if (options.writePolicy === 'write-prepared' || stored.undecided !== undefined)
    versions.markWritePrepared(snapshots);
  return {
    folder,
    options,
    scheduler,
    clock,
    hooks,
    observer,
    health,
    counters,
    versions,
    optionsFile,
    tables,
    tableCache,
    wal: new WriteAheadLog(folder, health, observer, versions.newFileNumber, counters),
    archive: new WalArchive(folder, options, clock),
    prepared: new Map(),
    snapshots,
  };
}

function report({ replayedItems, damage }: WalReplay, stored: StoredState): RecoveryReport {
  return {
    replayedItems,
    ...(damage && { walDamage: damage }),
    ...(stored.tornTail && { manifestDamage: stored.tornTail }),
  };
}

function freeAll(parts: EngineParts | undefined, lock: FileLock | undefined): void {
  try {
    parts?.wal.close();
    parts?.versions.close();
    parts?.tableCache.close();
  } finally {
    lock?.release();
  }
}
