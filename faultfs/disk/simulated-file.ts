import { ImageFile } from './disk-image.js';
import { FileBuffer } from './file-buffer.js';
import { checkPosition, FileSystemError, type ReadableFile, type WritableFile } from './file-system.js';
import type { Operation } from './operation.js';

/** One file as the page cache holds it. What a crash leaves is worked out from the recording instead. */
export class CachedFile {
  contents: FileBuffer;
  /** After a failed writeback: the contents without the bytes that only the cache has. */
  #evicted: FileBuffer | undefined;
  #synced: Uint8Array;
  /** How much of `#synced` no later truncation has cut off. */
  #syncedSize: number;
  /** The contents, until they change. It keeps its digest. */
  #snapshot: ImageFile | undefined;

  constructor(initial?: ImageFile) {
    const bytes = initial?.bytes ?? new Uint8Array(0);
    this.#snapshot = initial?.mode === undefined ? initial : undefined;
    this.contents = new FileBuffer(bytes);
    this.#synced = bytes;
    this.#syncedSize = bytes.length;
  }

  get syncedSize(): number {
    return this.#syncedSize;
  }

  snapshot(): ImageFile {
    this.#snapshot ??= new ImageFile(this.contents.view());
    return this.#snapshot;
  }

  write(offset: number, bytes: Uint8Array): void {
    this.#snapshot = undefined;
    this.contents.write(offset, bytes);
    this.#evicted?.write(offset, bytes);
  }

  resize(size: number): void {
    this.#snapshot = undefined;
    this.contents.resize(size);
    this.#evicted?.resize(size);
    this.#syncedSize = Math.min(this.#syncedSize, size);
  }

  markSynced(): void {
    this.#synced = (this.#evicted ?? this.contents).view();
    this.#syncedSize = this.#synced.length;
  }

  lose(start: number, end: number): void {
    this.#evicted ??= new FileBuffer(this.contents.view());
    const onDisk = new Uint8Array(end - start);
    onDisk.set(this.#synced.subarray(start, Math.max(start, Math.min(end, this.#syncedSize))));
    this.#evicted.write(start, onDisk);
  }

  revert(): void {
    this.#snapshot = undefined;
    this.contents = new FileBuffer(this.#synced);
    this.#evicted = undefined;
    this.#syncedSize = this.#synced.length;
  }

  /** Returns whether there was anything that only the cache had. */
  evict(): boolean {
    if (this.#evicted === undefined) return false;
    this.#snapshot = undefined;
    this.contents = this.#evicted;
    this.#evicted = undefined;
    return true;
  }
}

/** An open file of the simulator. */
export class SimulatedFile implements WritableFile, ReadableFile {
  readonly #path: string;
  readonly #inode: number;
  readonly #file: CachedFile;
  readonly #record: (operation: Operation) => void;
  #closed = false;

  constructor(path: string, inode: number, file: CachedFile, record: (operation: Operation) => void) {
    this.#path = path;
    this.#inode = inode;
    this.#file = file;
    this.#record = record;
  }

  get inode(): number {
    return this.#inode;
  }

  get size(): number {
    return this.#file.contents.size;
  }

  get syncedSize(): number {
    return this.#file.syncedSize;
  }

  read(offset: number, length: number): Uint8Array {
    this.#checkOpen('read');
    checkPosition(offset, 'read', this.#path);
    checkPosition(length, 'read', this.#path);
    return this.#file.contents.view(offset, offset + length);
  }

  append(bytes: Uint8Array): void {
    this.writeAt(this.size, bytes);
  }

  writeAt(offset: number, bytes: Uint8Array): void {
    this.#checkOpen('write');
    checkPosition(offset, 'write', this.#path);
    if (bytes.length === 0) return;
    const copy = new Uint8Array(bytes);
    this.#file.write(offset, copy);
    this.#record({ type: 'write', path: this.#path, inode: this.#inode, offset, bytes: copy });
  }

  truncate(size: number): void {
    this.#checkOpen('truncate');
    checkPosition(size, 'truncate', this.#path);
    // To the size that a file has, it still makes btrfs store that size.
    if (size === 0 && this.size === 0) return;
    this.#file.resize(size);
    this.#record({ type: 'truncate', path: this.#path, inode: this.#inode, size });
  }

  sync(): void {
    this.#checkOpen('sync');
    this.#file.markSynced();
    this.#record({ type: 'sync', path: this.#path, inode: this.#inode });
  }

  /** Marks the unsynced bytes of a range clean without writing them. Reads see them until eviction. */
  loseUnsynced(start: number, end: number): void {
    this.#file.lose(start, end);
    this.#record({ type: 'lose', path: this.#path, inode: this.#inode, start, end });
  }

  /** Goes back to the contents and size of the last sync, in the cache as well. */
  dropUnsynced(): void {
    this.#file.revert();
    this.#record({ type: 'revert', path: this.#path, inode: this.#inode, bytes: this.#file.contents.view() });
  }

  close(): void {
    this.#closed = true;
  }

  #checkOpen(action: string): void {
    if (this.#closed) throw new FileSystemError('EBADF', action, this.#path);
  }
}
