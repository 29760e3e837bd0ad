import * as node from 'node:fs';
import {
  checkPosition,
  type FileLock,
  type FileStatus,
  type FileSystem,
  FileSystemError,
  type ReadableFile,
  type WritableFile,
} from './file-system.js';
import { takeProcessLock } from './process-lock.js';

/** The operating system's files. */
export class RealFileSystem implements FileSystem {
  createFile(path: string): WritableFile {
    return new RealFile(path, 'w', 'create');
  }

  openForWriting(path: string): WritableFile {
    return new RealFile(path, 'r+', 'open');
  }

  openForReading(path: string): ReadableFile {
    return new RealFile(path, 'r', 'open');
  }

  readFile(path: string): Uint8Array {
    const file = new RealFile(path, 'r', 'read');
    try {
      return file.read(0, file.size);
    } finally {
      file.close();
    }
  }

  stat(path: string): FileStatus | undefined {
    try {
      const status = attempt('look at', path, () => node.statSync(path));
      return status.isDirectory() ? { type: 'directory', size: 0 } : { type: 'file', size: status.size };
    } catch (error) {
      if (error instanceof FileSystemError && ['ENOENT', 'ENOTDIR'].includes(error.code)) return undefined;
      throw error;
    }
  }

  list(directory: string): string[] {
    return attempt('list', directory, () => node.readdirSync(directory)).sort();
  }

  makeDirectory(path: string): void {
    attempt('create', path, () => node.mkdirSync(path));
  }

  removeDirectory(path: string): void {
    attempt('remove', path, () => node.rmdirSync(path));
  }

  rename(from: string, to: string): void {
    attempt('rename', from, () => node.renameSync(from, to));
  }

  link(from: string, to: string): void {
    attempt('link', from, () => node.linkSync(from, to));
  }

  unlink(path: string): void {
    attempt('remove', path, () => node.unlinkSync(path));
  }

  syncDirectory(directory: string): void {
    attempt('sync', directory, () => {
      const descriptor = node.openSync(directory, node.constants.O_RDONLY | node.constants.O_DIRECTORY);
      try {
        node.fsyncSync(descriptor);
      } finally {
        node.closeSync(descriptor);
      }
    });
  }

  lock(path: string): FileLock {
    return attempt('lock', path, () => takeProcessLock(path));
  }
}

interface OpenInode {
  readonly key: string;
  size: number;
  handles: number;
}

/** Handles on one file share its size, so that each sees what the others wrote without a system call. */
const openInodes = new Map<string, OpenInode>();

class RealFile implements WritableFile, ReadableFile {
  readonly #path: string;
  readonly #inode: OpenInode;
  #descriptor: number | undefined;

  constructor(path: string, flags: string, action: string) {
    this.#path = path;
    this.#descriptor = attempt(action, path, () => node.openSync(path, flags));
    const status = this.#use(action, (descriptor) => node.fstatSync(descriptor, { bigint: true }));
    const key = `${status.dev} ${status.ino}`;
    this.#inode = openInodes.get(key) ?? { key, size: 0, handles: 0 };
    this.#inode.size = Number(status.size);
    this.#inode.handles++;
    openInodes.set(key, this.#inode);
    if (status.isDirectory()) {
      this.close();
      throw new FileSystemError('EISDIR', action, path);
    }
  }

  get size(): number {
    return this.#inode.size;
  }

  read(offset: number, length: number): Uint8Array {
    const descriptor = this.#openDescriptor('read');
    checkPosition(offset, 'read', this.#path);
    checkPosition(length, 'read', this.#path);
    if (offset + length > this.#inode.size)
      this.#inode.size = attempt('read', this.#path, () => node.fstatSync(descriptor).size);
    const bytes = new Uint8Array(Math.max(0, Math.min(length, this.#inode.size - offset)));
    const count = this.readInto(bytes, offset, bytes.length);
    return count === bytes.length ? bytes : bytes.subarray(0, count);
  }

  /** Fills `target[0..length)`, and returns how many bytes there were: fewer only at the end of the file. */
  readInto(target: Uint8Array, offset: number, length: number): number {
    const descriptor = this.#openDescriptor('read');
    checkPosition(offset, 'read', this.#path);
    let done = 0;
    try {
      while (done < length) {
        const count = node.readSync(descriptor, target, done, length - done, offset + done);
        if (count === 0) break;
        done += count;
      }
    } catch (error) {
      throw translated(error, 'read', this.#path);
    }
    return done;
  }

  append(bytes: Uint8Array): void {
    this.writeAt(this.#inode.size, bytes);
  }

  writeAt(offset: number, bytes: Uint8Array): void {
    const descriptor = this.#openDescriptor('write');
    checkPosition(offset, 'write', this.#path);
    try {
      for (let done = 0; done < bytes.length; ) {
        done += node.writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
        this.#inode.size = Math.max(this.#inode.size, offset + done);
      }
    } catch (error) {
      throw translated(error, 'write', this.#path);
    }
  }

  truncate(size: number): void {
    this.#use('truncate', (descriptor) => {
      checkPosition(size, 'truncate', this.#path);
      node.ftruncateSync(descriptor, size);
    });
    this.#inode.size = size;
  }

  sync(): void {
    this.#use('sync', (descriptor) => node.fdatasyncSync(descriptor));
  }

  close(): void {
    const descriptor = this.#descriptor;
    if (descriptor === undefined) return;
    this.#descriptor = undefined;
    if (--this.#inode.handles === 0) openInodes.delete(this.#inode.key);
    attempt('close', this.#path, () => node.closeSync(descriptor));
  }

  #use<T>(action: string, call: (descriptor: number) => T): T {
    const descriptor = this.#openDescriptor(action);
    return attempt(action, this.#path, () => call(descriptor));
  }

  #openDescriptor(action: string): number {
    if (this.#descriptor === undefined) throw new FileSystemError('EBADF', action, this.#path);
    return this.#descriptor;
  }
}

function attempt<T>(action: string, path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw translated(error, action, path);
  }
}

function translated(error: unknown, action: string, path: string): unknown {
  const { code, syscall } = error as NodeJS.ErrnoException;
  return code !== undefined && syscall !== undefined ? new FileSystemError(code, action, path) : error;
}
