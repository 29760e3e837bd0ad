import * as node from 'node:fs';
import {
  type FileLock,
  type FileStatus,
  type FileSystem,
  FileSystemError,
  type ReadableFile,
  type WritableFile,
} from './file-system.js';
import { checkPosition } from './position.js';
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
    return this.#use('read', (descriptor) => {
      checkPosition(offset, 'read', this.#path);
      checkPosition(length, 'read', this.#path);
      if (offset + length > this.#inode.size) this.#inode.size = node.fstatSync(descriptor).size;
      const bytes = new Uint8Array(Math.max(0, Math.min(length, this.#inode.size - offset)));
      let done = 0;
      while (done < bytes.length) {
        const count = node.readSync(descriptor, bytes, done, bytes.length - done, offset + done);
        if (count === 0) return bytes.subarray(0, done);
        done += count;
      }
      return bytes;
    });
  }

  append(bytes: Uint8Array): void {
    this.writeAt(this.#inode.size, bytes);
  }

  writeAt(offset: number, bytes: Uint8Array): void {
    this.#use('write', (descriptor) => {
      checkPosition(offset, 'write', this.#path);
      for (let done = 0; done < bytes.length; ) {
        done += node.writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
        this.#inode.size = Math.max(this.#inode.size, offset + done);
      }
    });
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
    const descriptor = this.#descriptor;
    if (descriptor === undefined) throw new FileSystemError('EBADF', action, this.#path);
    return attempt(action, this.#path, () => call(descriptor));
  }
}

function attempt<T>(action: string, path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw code !== undefined && syscall !== undefined ? new FileSystemError(code, action, path) : error;
  }
}
