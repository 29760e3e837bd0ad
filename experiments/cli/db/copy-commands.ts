import { resolve } from 'node:path';
import { BackupEngine } from '../../../engine/lsm/care/backup-engine.js';
import { createCheckpoint } from '../../../engine/lsm/care/checkpoint.js';
import { UsageError } from '../../usage-error.js';
import { command } from '../command.js';
import { numberOption } from '../options.js';
import { withDirectory, word } from './db-options.js';
import { disk, readStillDatabase, wallClock, warnIfInStore } from './open-database.js';
import { counted, printLines } from './text.js';

const WITHOUT_BINLOG = 'its binlog is not copied: commits that only the binlog holds are left out';

export function checkpointLines(directory: string, target: string): string[] {
  readStillDatabase(directory, (database) => createCheckpoint(database, disk, directory, target));
  warnIfInStore(directory, WITHOUT_BINLOG);
  return [`The checkpoint is in ${target}`];
}

export function backupLines(directory: string, backups: string, keep?: number | string): string[] {
  const kept = keep === undefined ? undefined : positive('--keep', keep);
  if (resolve(directory) === resolve(backups)) throw new UsageError('a backup needs a folder of its own');
  const engine = new BackupEngine(disk, backups, { clock: wallClock });
  const id = readStillDatabase(directory, (database) => engine.createNewBackup(database, directory));
  warnIfInStore(directory, WITHOUT_BINLOG);
  if (kept !== undefined) engine.purgeOldBackups(kept);
  const ids = engine.getBackupInfo().map(({ backupId }) => backupId);
  return [`Made backup ${id}. ${backups} holds ${counted(ids.length, 'backup')}: ${ids.join(', ')}`];
}

export function restoreLines(backups: string, directory: string, id?: number | string): string[] {
  const chosen = id === undefined ? undefined : positive('--id', id);
  const engine = new BackupEngine(disk, backups);
  if (chosen !== undefined) engine.restoreFromBackup(chosen, directory);
  const restored = chosen ?? engine.restoreFromLatestBackup(directory);
  warnIfInStore(directory, 'its binlog is not restored: the store may replay it or refuse to open');
  return [`Restored backup ${restored} to ${directory}`];
}

function positive(flag: string, given: number | string): number {
  if (typeof given === 'number' && Number.isSafeInteger(given) && given >= 1) return given;
  throw new UsageError(`${flag}: must be a whole number of at least 1, not ${given}`);
}

export const checkpointCommand = command(
  'checkpoint <dir> <target>',
  'Make a copy that shares the tables by hard link',
  (parser) =>
    withDirectory(parser)
      .positional('target', word('A folder that does not exist yet'))
      .example('$0 db checkpoint store/db before-compaction', ''),
  ({ dir, target }) => printLines(checkpointLines(dir, target)),
);

export const backupCommand = command(
  'backup <dir> <backups>',
  "Add an incremental backup, in RocksDB's format",
  (parser) =>
    withDirectory(parser)
      .positional('backups', word('A backup folder, or a new or empty one'))
      .option('keep', numberOption('Then delete all but the newest N backups', 'keep all'))
      .example('$0 db backup notes backups --keep 7', ''),
  ({ dir, backups, keep }) => printLines(backupLines(dir, backups, keep)),
);

export const restoreCommand = command(
  'restore <backups> <dir>',
  'Check a backup and restore it',
  (parser) =>
    parser
      .positional('backups', word('A backup folder, ours or from ldb backup'))
      .positional('dir', word('A new or empty folder, or a database, which is replaced'))
      .option('id', numberOption('Which backup', 'the newest'))
      .example('$0 db restore backups notes --id 3', ''),
  ({ backups, dir, id }) => printLines(restoreLines(backups, dir, id)),
);
