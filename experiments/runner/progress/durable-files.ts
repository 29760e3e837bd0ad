import { dirname, join } from 'node:path';
import { type FileSystem, FileSystemError } from '../../../faultfs/disk/file-system.js';

/** Some network and shared file systems cannot sync a directory, and a parent may not be ours to read. */
const CANNOT_SYNC = ['EINVAL', 'ENOTSUP', 'EACCES'];

export function hasCode(error: unknown, ...codes: string[]): error is FileSystemError {
  return error instanceof FileSystemError && codes.includes(error.code);
}

/** When it returns, the contents are durable. The name is not. */
export function writeSynced(fs: FileSystem, path: string, bytes: Uint8Array): void {
  const file = fs.createFile(path);
  try {
    file.append(bytes);
    file.sync();
  } finally {
    file.close();
  }
}

export function syncFolder(fs: FileSystem, path: string): void {
  try {
    fs.syncDirectory(path);
  } catch (error) {
    if (!hasCode(error, ...CANNOT_SYNC)) throw error;
  }
}

/** Makes the folder and its missing parents. When it returns, those that it made are durable. */
export function makeFolder(fs: FileSystem, path: string): void {
  if (fs.stat(path)?.type === 'directory') return;
  const parent = dirname(path);
  if (parent !== path) makeFolder(fs, parent);
  try {
    fs.makeDirectory(path);
  } catch (error) {
    // Shards that start together make the same parent.
    if (!hasCode(error, 'EEXIST') || fs.stat(path)?.type !== 'directory') throw error;
  }
  syncFolder(fs, parent);
}

/** Removes a file or a folder, if it is there. It unlinks before it looks, and so follows no symbolic link. */
export function removeTree(fs: FileSystem, path: string): void {
  try {
    fs.unlink(path);
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return;
    if (!hasCode(error, 'EISDIR', 'EPERM')) throw error;
    for (const name of fs.list(path)) removeTree(fs, join(path, name));
    fs.removeDirectory(path);
  }
}
