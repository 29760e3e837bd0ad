import { hash } from 'node:crypto';
import { posix } from 'node:path';
import { BackupEngine } from '../../../engine/lsm/care/backup-engine.js';
import { REPLACED } from '../../../engine/lsm/care/repair/lost-folder.js';
import { unorderedSource, withTable } from '../../../engine/lsm/care/table-scan.js';
import { Database } from '../../../engine/lsm/database.js';
import { text, utf8 } from '../../../engine/lsm/encoding/coding.js';
import { EngineError } from '../../../engine/lsm/errors.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import { SeededScheduler } from '../../../engine/lsm/scheduling/seeded-scheduler.js';
import { loadLatestOptions } from '../../../engine/lsm/state/options-file.js';
import { decodeNumbers } from '../../../engine/relational/system-family.js';
import { readImage, writeImage } from '../../../faultfs/disk/disk-image.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { rowName } from '../../oracle/table-shapes.js';
import {
  BARRED,
  COPY_TABLE,
  digestOf,
  FAMILY_TABLE,
  FOLDERS,
  hasExpired,
  PREPARED_TABLE,
  QUEUE_END,
  secondsIn,
} from './engine-operation.js';

type Rows = Map<string, string>;

/** What a database holds, without what compaction may remove whenever it likes. */
export function rowsIn(database: Database): Rows {
  const rows: Rows = new Map(
    database.preparedNames().map((name) => [rowName(PREPARED_TABLE, name), 'in doubt']),
  );
  for (const family of database.columnFamilies()) {
    if (family.id > 0) rows.set(rowName(FAMILY_TABLE, family.name), 'exists');
    const entries = entriesOf(database, family);
    if (family.name === 'queue') {
      addQueue(
        entries.map(([key]) => Number(key)),
        rows,
      );
      continue;
    }
    for (const [key, value] of entries) {
      const isRemovable =
        family.name === 'filtered'
          ? value === ''
          : family.name === 'expiring' && hasExpired(value, secondsIn(rows));
      if (!isRemovable) rows.set(rowName(family.name, key), value);
    }
  }
  return rows;
}

/** The keys on which a point read and the rows disagree. */
export function pointReadMismatches(database: Database, rows: Rows, keys: readonly string[]): string[] {
  return ['default', 'counters', 'lists', 'temporary'].flatMap((name) => {
    const family = database.columnFamily(name);
    if (family === undefined) return [];
    const values = database
      .multiGet(family, keys.map(utf8))
      .map((value) => value && valueText(family, value));
    return keys.map((key) => rowName(name, key)).filter((row, at) => rows.get(row) !== values[at]);
  });
}

/** A row for the checkpoint, the restored database, each backup, each table file and each MANIFEST that a repair has kept. */
export function rowsBesideIn(disk: FileSystem, directory: string): Rows {
  const pathOf = (name: string): string => posix.join(directory, name);
  const rows = manifestsIn(disk, pathOf(`${FOLDERS.database}/${REPLACED}`));
  const add = (name: string, text: string | undefined) => text && rows.set(rowName(COPY_TABLE, name), text);
  for (const name of [FOLDERS.checkpoint, FOLDERS.restored]) add(name, copyAt(disk, pathOf(name)));
  for (const name of [FOLDERS.exported, FOLDERS.moved])
    add(name, disk.stat(pathOf(name)) && tableAt(disk, pathOf(name)));
  if (disk.stat(pathOf(FOLDERS.backups)) === undefined) return rows;
  const scratch = new SimulatedFileSystem();
  scratch.makeDirectory(FOLDERS.backups);
  writeImage(readImage(disk, pathOf(FOLDERS.backups)), scratch, FOLDERS.backups);
  const backups = new BackupEngine(scratch, FOLDERS.backups);
  for (const { id } of backups.getCorruptedBackups()) add(`backup ${id}`, 'corrupted');
  for (const { backupId } of backups.getBackupInfo()) {
    backups.restoreFromBackup(backupId, `look-${backupId}`);
    add(`backup ${backupId}`, digestOf(readRows(scratch, `look-${backupId}`)));
  }
  return rows;
}

export function manifestsIn(disk: FileSystem, directory: string): Rows {
  const names = disk.stat(directory)
    ? disk.list(directory).filter((name) => name.startsWith('MANIFEST-'))
    : [];
  const digest = (name: string): string => hash('sha1', disk.readFile(`${directory}/${name}`)).slice(0, 12);
  return new Map(names.map((name) => [rowName(COPY_TABLE, `replaced MANIFEST ${digest(name)}`), 'kept']));
}

/** Undefined only if nothing of a database is there. Files without a CURRENT could pass into the next one. */
function copyAt(disk: FileSystem, path: string): string | undefined {
  const names = disk.stat(path) ? disk.list(path).filter((name) => !name.endsWith('.dbtmp')) : [];
  if (!names.includes('CURRENT')) return names.length === 0 ? undefined : `half there, with ${names[0]}`;
  return text(disk.readFile(`${path}/CURRENT`)).startsWith('unfinished')
    ? BARRED
    : digestOf(readRows(disk, path));
}

function tableAt(disk: FileSystem, path: string): string {
  try {
    withTable(unorderedSource(disk, path), (reader) => reader.verifyChecksums());
    return 'whole';
  } catch (error) {
    if (error instanceof EngineError) return 'torn';
    throw error;
  }
}

/** The WALs, live and archived, must hold every batch from some point on, and all of them if none may have been purged. */
export function archiveProblem(database: Database, rows: Rows, keepsAll: boolean): string | undefined {
  const queue = database.columnFamily('queue')?.id;
  let last = keepsAll ? 0 : undefined;
  for (let wanted = 0; wanted <= database.lastSequence; wanted++) {
    try {
      for (const { sequence, batch } of database.getUpdatesSince(wanted)) {
        wanted = sequence + batch.count - 1;
        const [first] = batch.entries();
        if (first.familyId !== queue) continue;
        if (Number(text(first.key)) !== (last ?? Number(text(first.key)) - 1) + 1)
          return `the WALs lack the batch after number ${last}`;
        last = Number(text(first.key));
      }
      break;
    } catch (error) {
      // An ingestion takes a sequence, and is in no WAL.
      if (!(error instanceof EngineError) || error.code !== 'not-found') throw error;
    }
  }
  const newest = Number(rows.get(QUEUE_END) ?? 0);
  return (last ?? newest) === newest
    ? undefined
    : `the WALs end with batch ${last}, and the database with ${newest}`;
}

/** With the options that its own files give. */
export function readRows(fs: FileSystem, directory: string): Rows {
  const stored = loadLatestOptions(fs, directory);
  const database = Database.open(directory, {
    fs,
    scheduler: new SeededScheduler(() => 0),
    clock: { nowMs: () => 0 },
    ...stored,
    options: { ...stored.options, readOnly: true },
  });
  try {
    return rowsIn(database);
  } finally {
    database.abandon();
  }
}

/** FIFO compaction may drop the oldest numbers, but no others. */
function addQueue(numbers: readonly number[], rows: Rows): void {
  if (numbers.length > 0) rows.set(QUEUE_END, `${numbers.at(-1)}`);
  const gap = numbers.find((number, at) => at > 0 && number !== numbers[at - 1] + 1);
  if (gap !== undefined) rows.set(rowName('queue', 'gap'), `before ${gap}`);
}

function entriesOf(database: Database, family: ColumnFamily): [string, string][] {
  const entries: [string, string][] = [];
  const iterator = database.iterator(family);
  try {
    for (iterator.seekToFirst(); iterator.valid; iterator.next())
      entries.push([text(iterator.key()), valueText(family, iterator.value())]);
  } finally {
    iterator.close();
  }
  return entries;
}

function valueText(family: ColumnFamily, value: Uint8Array): string {
  return family.name === 'counters' ? `${decodeNumbers(value, 1)[0]}` : text(value);
}
