import { posix } from 'node:path';
import { type FileSystem, FileSystemError } from '../../../faultfs/disk/file-system.js';
import type { Database } from '../database.js';
import { EngineError } from '../errors.js';
import { DatabaseFolder } from '../files/folder.js';
import { linkOrCopy, writeNewFile } from './file-copy.js';
import { type LiveFile, withLiveSet } from './live-set.js';
import { checkPlace, isOwnName, removeFiles } from './own-files.js';

const STAGING_SUFFIX = '.checkpoint.tmp';

/**
 * Makes `target` a database of its own with all that was written before the call. When it returns,
 * the target is durable. If it fails or the power does, the target is absent or whole.
 */
export function createCheckpoint(
  database: Database,
  fs: FileSystem,
  sourceDirectory: string,
  target: string,
): void {
  const finished = new DatabaseFolder(fs, target);
  if (checkPlace(finished)) throw new EngineError('invalid-argument', `${target} exists already`);
  const staging = new DatabaseFolder(fs, finished.directory + STAGING_SUFFIX);
  if (posix.resolve(staging.directory) === posix.resolve(sourceDirectory)) {
    throw new EngineError('invalid-argument', `a checkpoint called ${target} is built in ${sourceDirectory}`);
  }
  withLiveSet(database, new DatabaseFolder(fs, sourceDirectory), true, (files) => {
    removeStaging(staging);
    try {
      fill(staging, files);
      fs.rename(staging.directory, finished.directory);
    } catch (error) {
      tryToRemoveStaging(staging);
      throw error;
    }
  });
  // Otherwise a power cut could undo the rename after the caller was told of the checkpoint.
  finished.syncParent();
}

function fill(staging: DatabaseFolder, files: readonly LiveFile[]): void {
  const { fs } = staging;
  fs.makeDirectory(staging.directory);
  for (const { name, tablePath, contents } of files) {
    if (tablePath === undefined) writeNewFile(fs, staging.path(name), contents());
    else linkOrCopy(fs, tablePath, staging.path(name));
  }
  // Otherwise the rename could outlive some of these names, and show a checkpoint that lacks a WAL.
  staging.sync();
}

function removeStaging({ fs, directory }: DatabaseFolder): void {
  const type = fs.stat(directory)?.type;
  if (type === undefined) return;
  if (type === 'file' || !fs.list(directory).every(isOwnName)) {
    throw new EngineError('invalid-argument', `${directory} is in the way, and is no unfinished checkpoint`);
  }
  removeFiles(fs, directory, isOwnName);
  fs.removeDirectory(directory);
}

/** What stays is removed by the next checkpoint of this name. */
function tryToRemoveStaging(staging: DatabaseFolder): void {
  try {
    removeStaging(staging);
  } catch (error) {
    if (!(error instanceof FileSystemError)) throw error;
  }
}
