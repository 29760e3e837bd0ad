import { posix } from 'node:path';
import { EngineError } from '../errors.js';
import { CURRENT } from '../files/file-names.js';
import { DatabaseFolder } from '../files/folder.js';
import { CurrentFile } from '../version/current-file.js';
import type { BackupFolder, StoredBackup } from './backup-folder.js';
import { type BackupFile, restoredName } from './backup-meta.js';
import { chunksOf, summarize, writeNewFile } from './file-copy.js';
import {
  barOpening,
  checkPlace,
  holdsDatabase,
  isOwnName,
  isVacant,
  removeOwnFiles,
  whileLocked,
} from './own-files.js';

/** Reads every file of the backup. */
export function verifyContents(backups: BackupFolder, { files }: StoredBackup): void {
  for (const file of files)
    backups.checkContents(file, summarize(chunksOf(backups.fs, backups.path(file.path))));
}

/**
 * When it returns, `directory` durably holds the backup. If it fails or the power does, the folder is
 * as it was, or whole, or refuses to open until a restore succeeds.
 */
export function restoreBackup(backups: BackupFolder, backup: StoredBackup, directory: string): void {
  const target = new DatabaseFolder(backups.fs, directory);
  const exists = checkTarget(target, backups);
  const foreign = backup.files.find((file) => !isOwnName(restoredName(file)));
  if (foreign !== undefined) {
    throw new EngineError('not-supported', `${backups.path(foreign.path)} is no file of a database`);
  }
  // The database that is there must not be given up for a backup that then proves damaged.
  verifyContents(backups, backup);
  if (!exists) target.fs.makeDirectory(target.directory);
  whileLocked(target, () => replaceFiles(target, backups, backup));
  // Otherwise a power cut could take the whole folder, whoever created it.
  target.syncParent();
}

function checkTarget(target: DatabaseFolder, backups: BackupFolder): boolean {
  const { directory } = target;
  if (`${posix.resolve(directory)}/`.startsWith(`${posix.resolve(backups.directory)}/`)) {
    throw new EngineError('invalid-argument', `${directory} lies in the backup folder`);
  }
  if (!checkPlace(target)) return false;
  if (holdsDatabase(target) || isVacant(target)) return true;
  throw new EngineError('invalid-argument', `${directory} is not empty, and holds no database`);
}

function replaceFiles(target: DatabaseFolder, backups: BackupFolder, { files }: StoredBackup): void {
  const { fs } = target;
  const contentsOf = ({ path }: BackupFile) => chunksOf(fs, backups.path(path));
  const [current] = files.filter((file) => restoredName(file) === CURRENT);
  const currentContents = [...contentsOf(current)];
  backups.checkContents(current, summarize(currentContents));
  barOpening(target, 'restore');
  removeOwnFiles(target);
  for (const file of files.filter((each) => each !== current)) {
    backups.checkContents(file, writeNewFile(fs, target.path(restoredName(file)), contentsOf(file)));
  }
  // Otherwise CURRENT could open a database that lacks a WAL of the backup, or has one of the old database.
  target.sync();
  new CurrentFile(target).replace(Buffer.concat(currentContents));
}
