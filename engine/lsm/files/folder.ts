import { posix } from 'node:path';
import {
  type FileLock,
  type FileSystem,
  FileSystemError,
  highestNumber,
  namesMatching,
  removeMatching,
  type WritableFile,
} from '../../../faultfs/disk/file-system.js';
import { EngineError } from '../errors.js';
import { LOCK, type NumberedFile, parseFileName } from './file-names.js';

type FileTest = (file: NumberedFile) => boolean;

function numbered(name: string, matches: FileTest): NumberedFile | undefined {
  const file = parseFileName(name);
  return file && matches(file) ? file : undefined;
}

/** A database's directory. Files go by their names in it. */
export class DatabaseFolder {
  readonly fs: FileSystem;
  readonly directory: string;

  constructor(fs: FileSystem, directory: string) {
    if (directory === '') throw new EngineError('invalid-argument', 'the database directory has no name');
    this.fs = fs;
    this.directory = directory.replace(/(?<=[^/])\/+$/, '');
  }

  path(name: string): string {
    return `${this.directory}/${name}`;
  }

  has(name: string): boolean {
    return this.fs.stat(this.path(name)) !== undefined;
  }

  /** Undefined if the file is missing. */
  sizeOf(name: string): number | undefined {
    return this.fs.stat(this.path(name))?.size;
  }

  /** By rising number. */
  numberedFiles(matches: FileTest = () => true): NumberedFile[] {
    const names = namesMatching(this.fs, this.directory, (name) => numbered(name, matches) !== undefined);
    return names.map((name) => parseFileName(name) as NumberedFile).sort((a, b) => a.number - b.number);
  }

  highestNumber(matches: FileTest): number | undefined {
    return highestNumber(this.fs, this.directory, (name) => numbered(name, matches)?.number);
  }

  /** As `discard`. */
  discardAll(matches: FileTest): void {
    removeMatching(this.fs, this.directory, (name) => numbered(name, matches) !== undefined);
  }

  read(name: string): Uint8Array {
    return this.fs.readFile(this.path(name));
  }

  create(name: string, purpose?: string): WritableFile {
    return this.fs.createFile(this.path(name), purpose);
  }

  /** When it returns, the contents are durable; the name need not be. */
  writeSynced(name: string, bytes: Uint8Array): void {
    const file = this.create(name);
    try {
      file.append(bytes);
      file.sync();
    } finally {
      file.close();
    }
  }

  rename(from: string, to: string): void {
    this.fs.rename(this.path(from), this.path(to));
  }

  /** Removes a file that nothing needs. If that fails, the next open tries again. */
  discard(name: string): void {
    try {
      this.fs.unlink(this.path(name));
    } catch (error) {
      if (!(error instanceof FileSystemError)) throw error;
    }
  }

  sync(): void {
    this.fs.syncDirectory(this.directory);
  }

  /** Without this, a power cut could take the whole directory, whoever created it. */
  syncParent(): void {
    this.fs.syncDirectory(posix.join(this.directory, '..'));
  }

  lock(): FileLock {
    try {
      return this.fs.lock(this.path(LOCK));
    } catch (error) {
      if (!(error instanceof FileSystemError) || error.code !== 'ELOCKED') throw error;
      throw new EngineError('locked', `${this.directory} is open in another writer`, error);
    }
  }
}
