import { posix } from 'node:path';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { text, utf8 } from '../encoding/coding.js';
import { EngineError } from '../errors.js';
import { ARCHIVE, CURRENT, parseFileName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import { TIME_MARK } from '../state/wal-archive.js';
import { CurrentFile } from '../version/current-file.js';

const ROCKSDB_EXTRA = /^(IDENTITY|LOCK|LOG|LOG\.old\.\d+|\d{6,}\.blob)$/;
const LOCK_CLAIM = /^LOCK(\.\d+\.[\w-]+\.[\da-f]{8})?$/;
const CURRENT_CONTENTS = /^(?:MANIFEST-\d+|unfinished (restore|destroy))\n$/;
const LONGEST_CURRENT_BYTES = 64;

export type Unfinished = 'restore' | 'destroy';

/** Whether this engine or RocksDB gives a file this name. */
export function isOwnName(name: string): boolean {
  return name === CURRENT || parseFileName(name) !== undefined || ROCKSDB_EXTRA.test(name);
}

export function isLockName(name: string): boolean {
  return LOCK_CLAIM.test(name);
}

/** Sound or not. A number and `.log` prove nothing, since many programs name files so. */
export function holdsDatabase(folder: DatabaseFolder): boolean {
  return matchCurrent(folder) !== null || folder.numberedFiles().some(({ kind }) => kind === 'manifest');
}

/** Whether the folder holds nothing, or only what a crash leaves before there is a CURRENT. */
export function isVacant({ fs, directory }: DatabaseFolder): boolean {
  return fs.list(directory).every((name) => isLockName(name) || parseFileName(name)?.kind === 'temporary');
}

/** The work that has barred the folder and not ended, if any. */
export function unfinishedWork(folder: DatabaseFolder): Unfinished | undefined {
  return matchCurrent(folder)?.[1] as Unfinished | undefined;
}

/**
 * When it returns, no open accepts the folder, whatever crash follows. Removing CURRENT would not do:
 * once the tables had gone too, `createIfMissing` would take the folder for a new database.
 */
export function barOpening(folder: DatabaseFolder, work: Unfinished): void {
  new CurrentFile(folder).replace(utf8(`unfinished ${work}\n`));
}

/** Leaves CURRENT, and all that is not the engine's. The removals are durable once the folder is synced. */
export function removeOwnFiles(folder: DatabaseFolder): void {
  const { fs } = folder;
  removeFiles(fs, folder.directory, (name) => name !== CURRENT && isOwnName(name));
  const archive = folder.path(ARCHIVE);
  if (fs.stat(archive)?.type !== 'directory') return;
  removeFiles(fs, archive, (name) => parseFileName(name)?.kind === 'wal' || TIME_MARK.test(name));
  // Otherwise a power cut could hand these WALs to the next database in this folder.
  fs.syncDirectory(archive);
  removeIfEmpty(fs, archive);
}

export function removeFiles(fs: FileSystem, directory: string, matches: (name: string) => boolean): void {
  for (const name of fs.list(directory).filter(matches)) {
    const path = `${directory}/${name}`;
    if (fs.stat(path)?.type === 'file') fs.unlink(path);
  }
}

export function removeIfEmpty(fs: FileSystem, directory: string): void {
  if (fs.list(directory).length === 0) fs.removeDirectory(directory);
}

/** Whether the folder exists. Refuses a file in its place, and a folder whose parent is missing. */
export function checkPlace({ fs, directory }: DatabaseFolder): boolean {
  const type = fs.stat(directory)?.type;
  if (type === 'file') throw new EngineError('invalid-argument', `${directory} is a file, not a folder`);
  const parent = posix.dirname(directory);
  if (fs.stat(parent)?.type !== 'directory') throw new EngineError('not-found', `${parent}: no such folder`);
  return type !== undefined;
}

/** Refuses a folder that a writer has open. */
export function whileLocked<Result>(folder: DatabaseFolder, work: () => Result): Result {
  const lock = folder.lock();
  try {
    return work();
  } finally {
    lock.release();
  }
}

function matchCurrent(folder: DatabaseFolder): RegExpExecArray | null {
  const status = folder.fs.stat(folder.path(CURRENT));
  if (status?.type !== 'file' || status.size > LONGEST_CURRENT_BYTES) return null;
  return CURRENT_CONTENTS.exec(text(folder.read(CURRENT)));
}
