import { dirname, join, resolve } from 'node:path';
import {
  checkPlace,
  holdsDatabase,
  isVacant,
  unfinishedWork,
  whileLocked,
} from '../../../engine/lsm/care/own-files.js';
import type { Clock } from '../../../engine/lsm/clock.js';
import { Database } from '../../../engine/lsm/database.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import { DatabaseFolder } from '../../../engine/lsm/files/folder.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import type { DatabaseOptions } from '../../../engine/lsm/options/options.js';
import { SeededScheduler } from '../../../engine/lsm/scheduling/seeded-scheduler.js';
import { loadLatestOptions, type StoredOptions } from '../../../engine/lsm/state/options-file.js';
import { BINLOG_DIRECTORY, DATABASE_DIRECTORY } from '../../../engine/relational/store-recovery.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { UsageError } from '../../usage-error.js';
import { warn } from './text.js';

export const disk = new RealFileSystem();
export const wallClock: Clock = { nowMs: Date.now };

/** Refuses a folder that is not there, and explains the mistakes that the engine could only call damage. */
export function engineFolder(directory: string): DatabaseFolder {
  if (disk.stat(directory)?.type !== 'directory') throw new UsageError(`${directory}: no such folder`);
  const folder = new DatabaseFolder(disk, directory);
  const inner = join(directory, DATABASE_DIRECTORY);
  if (!folder.has('CURRENT') && disk.stat(join(inner, 'CURRENT')) !== undefined) {
    throw new UsageError(`${directory} is a store; its engine's folder is ${inner}`);
  }
  const work = unfinishedWork(folder);
  if (work !== undefined) throw new UsageError(`${directory} holds an unfinished ${work}; run that again`);
  return folder;
}

/** Opens an engine's folder without changing it. */
export function readDatabase<T>(directory: string, use: (database: Database) => T): T {
  engineFolder(directory);
  const database = open(directory, {
    options: { readOnly: true, writePolicy: storedWritePolicy(directory) },
  });
  try {
    warnOfDamage(database, 'is read up to there');
    return use(database);
  } finally {
    database.abandon();
  }
}

/** For a copy. A writer could delete a WAL after its MANIFEST was read, and the copy would lack that data. */
export function readStillDatabase<T>(directory: string, use: (database: Database) => T): T {
  const folder = engineFolder(directory);
  const read = () => readDatabase(directory, use);
  return holdsDatabase(folder) ? whileLocked(folder, read) : read();
}

export interface WriteIntent {
  /** Creates the database and the family where they are missing. */
  readonly createIfMissing?: boolean;
  readonly familyName?: string;
}

/** When it returns, what `use` wrote is durable. A folder or family that is not there changes nothing. */
export function writeDatabase<T>(directory: string, intent: WriteIntent, use: (database: Database) => T): T {
  const { createIfMissing = false, familyName } = intent;
  if (createIfMissing) checkRoom(directory);
  else engineFolder(directory);
  if (!createIfMissing && familyName !== undefined && familyName !== 'default') {
    readDatabase(directory, (database) => familyNamed(database, familyName));
  }
  const { options, familyOptions } = storedOptions(directory);
  const database = open(directory, { options: { ...options, createIfMissing }, familyOptions });
  try {
    warnOfDamage(database, 'what followed is dropped');
    if (createIfMissing && familyName !== undefined && database.columnFamily(familyName) === undefined) {
      database.createColumnFamily(familyName);
    }
    const result = use(database);
    database.close();
    return result;
  } finally {
    database.abandon();
  }
}

export function familyNamed(database: Database, name: string): ColumnFamily {
  const family = database.columnFamily(name);
  if (family !== undefined) return family;
  const names = database.columnFamilies().map((other) => other.name);
  throw new UsageError(`unknown column family "${name}"; use one of ${names.join(', ')}`);
}

/** `consequence` ends a sentence about the binlog of the relational store that the folder is part of. */
export function warnIfInStore(directory: string, consequence: string): void {
  const store = dirname(resolve(directory));
  const isInStore =
    resolve(directory) === join(store, DATABASE_DIRECTORY) &&
    disk.stat(join(store, BINLOG_DIRECTORY))?.type === 'directory';
  if (isInStore) warn(`${directory} belongs to a relational store, and ${consequence}`);
}

function checkRoom(directory: string): void {
  if (!checkPlace(new DatabaseFolder(disk, directory))) return;
  const folder = engineFolder(directory);
  if (holdsDatabase(folder) || isVacant(folder)) return;
  throw new UsageError(`${directory} is not empty, and holds no database; name a new or empty folder`);
}

/** A writable open records its options, and compacts by them: with the defaults it would change the database. */
function storedOptions(directory: string): Partial<StoredOptions> {
  const files = disk.stat(directory) === undefined ? [] : new DatabaseFolder(disk, directory).numberedFiles();
  return files.some(({ kind }) => kind === 'options') ? loadLatestOptions(disk, directory) : {};
}

/** It decides what the WAL means. A damaged OPTIONS file must not keep anyone from reading the rest. */
function storedWritePolicy(directory: string): DatabaseOptions['writePolicy'] | undefined {
  try {
    return storedOptions(directory).options?.writePolicy;
  } catch (error) {
    if (error instanceof EngineError) return undefined;
    throw error;
  }
}

function open(directory: string, settings: Partial<StoredOptions>): Database {
  const scheduler = new SeededScheduler(() => 0, 0);
  return Database.open(directory, { fs: disk, scheduler, clock: wallClock, ...settings });
}

function warnOfDamage({ recovery }: Database, consequence: string): void {
  for (const damage of [recovery.manifestDamage, recovery.walDamage]) {
    if (damage !== undefined)
      warn(`${damage.path} is torn or damaged at byte ${damage.offset}, and ${consequence}`);
  }
}
