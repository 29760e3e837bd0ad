import { posix } from 'node:path';
import { BackupEngine } from '../../../engine/lsm/care/backup-engine.js';
import { unfinishedWork } from '../../../engine/lsm/care/own-files.js';
import { Database } from '../../../engine/lsm/database.js';
import { text, utf8 } from '../../../engine/lsm/encoding/coding.js';
import { DatabaseFolder } from '../../../engine/lsm/files/folder.js';
import type { ColumnFamily } from '../../../engine/lsm/hooks.js';
import type { DatabaseOptions } from '../../../engine/lsm/options/options.js';
import { SeededScheduler } from '../../../engine/lsm/scheduling/seeded-scheduler.js';
import { decodeNumbers } from '../../../engine/relational/system-family.js';
import { readImage } from '../../../faultfs/disk/disk-image.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { rowName } from '../../oracle/table-shapes.js';
import { FAMILIES, type FamilyName } from '../../plan/engine-families.js';
import {
  COPY_TABLE,
  digestOf,
  FAMILY_TABLE,
  FOLDERS,
  hasExpired,
  PREPARED_TABLE,
  QUEUE_END,
  secondsIn,
} from './engine-operation.js';

type WritePolicy = DatabaseOptions['writePolicy'] | undefined;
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

/** A row for the checkpoint, the restored database and each backup. It changes nothing on `disk`. */
export function copiesIn(disk: FileSystem, directory: string, writePolicy: WritePolicy): Rows {
  const rows: Rows = new Map();
  for (const name of [FOLDERS.checkpoint, FOLDERS.restored]) {
    const path = posix.join(directory, name);
    const isThere =
      disk.stat(`${path}/CURRENT`) !== undefined && !unfinishedWork(new DatabaseFolder(disk, path));
    if (isThere) rows.set(rowName(COPY_TABLE, name), digestOf(readRows(disk, path, writePolicy)));
  }
  if (disk.stat(posix.join(directory, FOLDERS.backups)) === undefined) return rows;
  const scratch = new SimulatedFileSystem(readImage(disk, directory));
  const backups = new BackupEngine(scratch, FOLDERS.backups);
  for (const { id } of backups.getCorruptedBackups())
    rows.set(rowName(COPY_TABLE, `backup ${id}`), 'corrupted');
  for (const { backupId } of backups.getBackupInfo()) {
    backups.restoreFromBackup(backupId, `look-${backupId}`);
    rows.set(
      rowName(COPY_TABLE, `backup ${backupId}`),
      digestOf(readRows(scratch, `look-${backupId}`, writePolicy)),
    );
  }
  return rows;
}

export function readRows(fs: FileSystem, directory: string, writePolicy: WritePolicy): Rows {
  const database = Database.open(directory, {
    fs,
    scheduler: new SeededScheduler(() => 0),
    clock: { nowMs: () => 0 },
    options: { readOnly: true, writePolicy },
    familyOptions: (name) => FAMILIES[name as FamilyName],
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
