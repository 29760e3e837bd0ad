import {
  type FileLock,
  type FileStatus,
  type FileSystem,
  type Look,
  NARROWED,
  narrowed,
  type ReadableFile,
  type WritableFile,
} from './file-system.js';

export type CallName =
  | 'create'
  | 'open'
  | 'read'
  | 'write'
  | 'truncate'
  | 'sync'
  | 'syncDirectory'
  | 'rename'
  | 'link'
  | 'unlink'
  | 'makeDirectory'
  | 'removeDirectory';

export interface Call {
  readonly name: CallName;
  readonly path: string;
  /** What the file was created for, if its creator said. */
  readonly purpose?: string;
  /** For a write, truncation or sync: the file underneath. */
  readonly file?: WritableFile;
  /** For a write. */
  readonly offset?: number;
  readonly bytes?: Uint8Array;
  /** For a rename or link. */
  readonly target?: string;
}

/** Stands around each call. It may count it, delay it, fail it, or do part of it. */
export type Interceptor = <T>(call: Call, proceed: () => T) => T;

/** Counts and faults are interceptors, so each works on every file system. Looks at names pass unseen. */
export class InterceptedFileSystem implements FileSystem {
  readonly #inner: FileSystem;
  readonly #around: Interceptor;

  constructor(inner: FileSystem, around: Interceptor) {
    this.#inner = inner;
    this.#around = around;
  }

  createFile(path: string, purpose?: string): WritableFile {
    const file = this.#around({ name: 'create', path, purpose }, () => this.#inner.createFile(path, purpose));
    return new InterceptedFile(file, path, purpose, this.#around);
  }

  openForWriting(path: string): WritableFile {
    const file = this.#around({ name: 'open', path }, () => this.#inner.openForWriting(path));
    return new InterceptedFile(file, path, undefined, this.#around);
  }

  openForReading(path: string): ReadableFile {
    const file = this.#around({ name: 'open', path }, () => this.#inner.openForReading(path));
    return new InterceptedReader(file, path, this.#around);
  }

  readFile(path: string): Uint8Array {
    return this.#around({ name: 'read', path }, () => this.#inner.readFile(path));
  }

  stat(path: string): FileStatus | undefined {
    return this.#inner.stat(path);
  }

  list(directory: string): string[] {
    return this.#inner.list(directory);
  }

  makeDirectory(path: string): void {
    this.#around({ name: 'makeDirectory', path }, () => this.#inner.makeDirectory(path));
  }

  removeDirectory(path: string): void {
    this.#around({ name: 'removeDirectory', path }, () => this.#inner.removeDirectory(path));
  }

  rename(from: string, to: string): void {
    this.#around({ name: 'rename', path: from, target: to }, () => this.#inner.rename(from, to));
  }

  link(from: string, to: string): void {
    this.#around({ name: 'link', path: from, target: to }, () => this.#inner.link(from, to));
  }

  unlink(path: string): void {
    this.#around({ name: 'unlink', path }, () => this.#inner.unlink(path));
  }

  syncDirectory(directory: string): void {
    this.#around({ name: 'syncDirectory', path: directory }, () => this.#inner.syncDirectory(directory));
  }

  lock(path: string): FileLock {
    return this.#inner.lock(path);
  }

  [NARROWED]<T>(directory: string, look: Look<T>): T {
    return narrowed(this.#inner, directory, look);
  }
}

class InterceptedReader implements ReadableFile {
  readonly #file: ReadableFile;
  readonly #call: Call;
  readonly #around: Interceptor;

  constructor(file: ReadableFile, path: string, around: Interceptor) {
    this.#file = file;
    this.#call = { name: 'read', path };
    this.#around = around;
  }

  get size(): number {
    return this.#file.size;
  }

  read(offset: number, length: number): Uint8Array {
    return this.#around(this.#call, () => this.#file.read(offset, length));
  }

  close(): void {
    this.#file.close();
  }
}

class InterceptedFile implements WritableFile {
  readonly #file: WritableFile;
  readonly #path: string;
  readonly #purpose: string | undefined;
  readonly #around: Interceptor;

  constructor(file: WritableFile, path: string, purpose: string | undefined, around: Interceptor) {
    this.#file = file;
    this.#path = path;
    this.#purpose = purpose;
    this.#around = around;
  }

  get size(): number {
    return this.#file.size;
  }

  append(bytes: Uint8Array): void {
    this.#around(this.#call('write', this.size, bytes), () => this.#file.append(bytes));
  }

  writeAt(offset: number, bytes: Uint8Array): void {
    this.#around(this.#call('write', offset, bytes), () => this.#file.writeAt(offset, bytes));
  }

  truncate(size: number): void {
    this.#around(this.#call('truncate'), () => this.#file.truncate(size));
  }

  sync(): void {
    this.#around(this.#call('sync'), () => this.#file.sync());
  }

  close(): void {
    this.#file.close();
  }

  #call(name: CallName, offset?: number, bytes?: Uint8Array): Call {
    return { name, path: this.#path, purpose: this.#purpose, file: this.#file, offset, bytes };
  }
}
