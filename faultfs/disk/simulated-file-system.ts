import { posix } from 'node:path';
import { type DiskImage, imageOf, ROOT_INODE, treeOf } from './disk-image.js';
import {
  type FileLock,
  type FileStatus,
  type FileSystem,
  FileSystemError,
  type Look,
  NARROWED,
  type ReadableFile,
  type WritableFile,
} from './file-system.js';
import type { Name, NameOperation, Operation, Recording } from './operation.js';
import { ALL_OBSERVED, ReadWatch, type Unobserved } from './read-watch.js';
import { CachedFile, SimulatedFile } from './simulated-file.js';

interface Place extends Name {
  readonly path: string;
  /** What has the name now. */
  readonly inode: number | undefined;
}

const NEEDS_NORMALIZING = /^$|(^|\/)\.{0,2}(\/|$)/;

/** A disk in memory that records all that is done to it. Relative and absolute paths start at its root. */
export class SimulatedFileSystem implements FileSystem {
  /** It grows as more is done. */
  readonly recording: Recording;
  readonly #operations: Operation[] = [];
  readonly #directories: Map<number, Map<string, number>>;
  readonly #files = new Map<number, CachedFile>();
  #locks = new Set<string>();
  #watch: ReadWatch | undefined;
  #nextInode: number;
  readonly #record = (operation: Operation): void => {
    this.#operations.push(operation);
  };

  /** Starts from `image`, all of it durable, as after a reboot. With `uncertain` paths, it notes what is looked at. */
  constructor(image: DiskImage = new Map(), uncertain?: Iterable<string>) {
    const tree = treeOf(image);
    this.#watch = uncertain && new ReadWatch(tree.inodes, tree.files, uncertain);
    this.recording = { initial: image, operations: this.#operations };
    this.#directories = tree.directories;
    for (const [inode, file] of tree.files) this.#files.set(inode, new CachedFile(file));
    this.#nextInode = tree.directories.size + tree.files.size;
  }

  /** What a reader would see now, synced or not. */
  image(): DiskImage {
    return imageOf(this.#directories, (inode) => (this.#files.get(inode) as CachedFile).snapshot());
  }

  /** Of the image that it started from. Where work may follow, only what has been removed unseen is safe from it. */
  unobserved({ worksOn }: { readonly worksOn: boolean }): Unobserved {
    const named = () => new Set([...this.#directories.values()].flatMap((entries) => [...entries.values()]));
    return this.#watch?.unobserved(worksOn ? named() : undefined) ?? ALL_OBSERVED;
  }

  [NARROWED]<T>(directory: string, { run, dependsOn, removes }: Look<T>): T {
    const watch = this.#watch;
    if (watch === undefined) return run();
    const inode = this.#directoryAt(directory, 'list');
    let isDone = false;
    this.#watch = undefined;
    try {
      const result = run();
      watch.list(inode, (name) => dependsOn(name, result));
      isDone = removes === undefined || ![...this.#entries(inode).keys()].some(removes);
      if (isDone && removes) watch.sweep(inode, removes);
      return result;
    } finally {
      this.#watch = watch;
      if (!isDone) watch.list(inode);
    }
  }

  /** Puts something that happened outside the disk into the recording. */
  note(text: string): void {
    this.#record({ type: 'note', text });
  }

  /** The process died: its locks go, and the cache stays. */
  releaseLocks(): void {
    this.#locks = new Set();
  }

  /** Clean pages leave the cache, so bytes that a failed sync lost can no longer be read. */
  evictCache(): void {
    for (const [inode, file] of this.#files) {
      if (!file.evict()) continue;
      const loss = this.#operations.findLast((it) => it.type === 'lose' && it.inode === inode);
      const path = loss?.type === 'lose' ? loss.path : '';
      this.#record({ type: 'evict', path, inode, bytes: file.contents.view() });
    }
  }

  createFile(path: string): WritableFile {
    const place = this.#find(path, 'create');
    if (place.inode !== undefined) {
      const file = this.#open(path, 'create');
      file.truncate(0);
      return file;
    }
    const inode = this.#nextInode++;
    this.#files.set(inode, new CachedFile());
    this.#changeNames({ type: 'create', path: place.path, inode, adds: place });
    return this.#open(path, 'create');
  }

  openForWriting(path: string): WritableFile {
    return this.#open(path, 'open');
  }

  openForReading(path: string): ReadableFile {
    return this.#open(path, 'open');
  }

  readFile(path: string): Uint8Array {
    const file = this.#open(path, 'read');
    return file.read(0, file.size);
  }

  stat(path: string): FileStatus | undefined {
    const inode = this.#walk(normalize(path));
    if (typeof inode === 'string') return undefined;
    const file = this.#files.get(inode);
    this.#watch?.read(inode);
    return file === undefined ? { type: 'directory', size: 0 } : { type: 'file', size: file.contents.size };
  }

  list(directory: string): string[] {
    return [...this.#listed(this.#directoryAt(directory, 'list')).keys()].sort();
  }

  makeDirectory(path: string): void {
    const place = this.#find(path, 'create');
    if (place.inode !== undefined) throw new FileSystemError('EEXIST', 'create', path);
    const inode = this.#nextInode++;
    this.#directories.set(inode, new Map());
    this.#changeNames({ type: 'makeDirectory', path: place.path, inode, adds: place });
  }

  removeDirectory(path: string): void {
    const inode = this.#directoryAt(path, 'remove');
    if (inode === ROOT_INODE) throw new FileSystemError('EINVAL', 'remove', path);
    if (this.#listed(inode).size > 0) throw new FileSystemError('ENOTEMPTY', 'remove', path);
    const place = this.#find(path, 'remove');
    this.#changeNames({ type: 'removeDirectory', path: place.path, inode, removes: place });
  }

  rename(from: string, to: string): void {
    const source = this.#find(from, 'rename');
    const target = this.#find(to, 'rename', from);
    const inode = source.inode;
    if (inode === undefined) throw new FileSystemError('ENOENT', 'rename', from);
    // Two names of one file stay as they are, so even a rename can tell how they are linked.
    for (const file of target.inode === undefined ? [] : [inode, target.inode]) this.#watch?.read(file);
    if (inode === target.inode) return;
    const refusal = this.#whyNotRename(source, target);
    if (refusal !== undefined) throw new FileSystemError(refusal, 'rename', from);
    this.#changeNames({
      type: 'rename',
      path: source.path,
      inode,
      removes: source,
      adds: target,
      target: target.path,
      replaces: target.inode !== undefined,
    });
  }

  link(from: string, to: string): void {
    const { inode, path } = this.#find(from, 'link');
    if (inode === undefined) throw new FileSystemError('ENOENT', 'link', from);
    const target = this.#find(to, 'link', from);
    if (target.inode !== undefined) throw new FileSystemError('EEXIST', 'link', from);
    if (!this.#files.has(inode)) throw new FileSystemError('EPERM', 'link', from);
    this.#changeNames({ type: 'link', path, inode, adds: target, target: target.path });
  }

  unlink(path: string): void {
    const place = this.#find(path, 'remove');
    if (place.inode === undefined) throw new FileSystemError('ENOENT', 'remove', path);
    if (!this.#files.has(place.inode)) throw new FileSystemError('EISDIR', 'remove', path);
    this.#changeNames({ type: 'unlink', path: place.path, inode: place.inode, removes: place });
  }

  syncDirectory(directory: string): void {
    const inode = this.#directoryAt(directory, 'sync');
    this.#record({ type: 'syncDirectory', path: normalize(directory) || '.', inode });
  }

  lock(path: string): FileLock {
    const name = this.#find(path, 'lock').path;
    const locks = this.#locks;
    if (locks.has(name)) throw new FileSystemError('ELOCKED', 'lock', path);
    locks.add(name);
    let held = true;
    return {
      release: () => {
        if (held) locks.delete(name);
        held = false;
      },
    };
  }

  #whyNotRename(source: Place, target: Place): string | undefined {
    const movesDirectory = this.#directories.has(source.inode as number);
    if (source.path === '' || target.path.startsWith(`${source.path}/`)) return 'EINVAL';
    if (target.inode === undefined) return undefined;
    if (source.path.startsWith(`${target.path}/`)) return 'ENOTEMPTY';
    const replaced = this.#directories.get(target.inode);
    if (replaced === undefined) return movesDirectory ? 'ENOTDIR' : undefined;
    if (!movesDirectory) return 'EISDIR';
    return this.#listed(target.inode).size > 0 ? 'ENOTEMPTY' : undefined;
  }

  #changeNames(operation: NameOperation): void {
    const { removes, adds } = operation;
    if (removes !== undefined) this.#entries(removes.directory).delete(removes.name);
    if (adds !== undefined) this.#entries(adds.directory).set(adds.name, operation.inode);
    this.#record(operation);
  }

  #open(path: string, action: string): SimulatedFile {
    const place = this.#find(path, action);
    if (place.inode === undefined) throw new FileSystemError('ENOENT', action, path);
    const file = this.#files.get(place.inode);
    if (file === undefined) throw new FileSystemError('EISDIR', action, path);
    this.#watch?.read(place.inode);
    return new SimulatedFile(place.path, place.inode, file, this.#record);
  }

  #entries(directory: number): Map<string, number> {
    return this.#directories.get(directory) as Map<string, number>;
  }

  #listed(directory: number): Map<string, number> {
    this.#watch?.list(directory);
    return this.#entries(directory);
  }

  #lookUp(directory: number, name: string): number | undefined {
    this.#watch?.lookUp(directory, name);
    return this.#entries(directory).get(name);
  }

  /** The inode at a normalized path, or the code of the error. */
  #walk(path: string): number | string {
    let inode: number | undefined = ROOT_INODE;
    for (let start = 0; start < path.length; ) {
      if (!this.#directories.has(inode)) return 'ENOTDIR';
      const slash = path.indexOf('/', start);
      const end = slash < 0 ? path.length : slash;
      inode = this.#lookUp(inode, path.slice(start, end));
      if (inode === undefined) return 'ENOENT';
      start = end + 1;
    }
    return inode;
  }

  #directoryAt(path: string, action: string, blamed = path): number {
    const inode = this.#walk(normalize(path));
    if (typeof inode === 'string') throw new FileSystemError(inode, action, blamed);
    if (!this.#directories.has(inode)) throw new FileSystemError('ENOTDIR', action, blamed);
    return inode;
  }

  #find(given: string, action: string, blamed = given): Place {
    const path = normalize(given);
    const slash = path.lastIndexOf('/');
    const directory = this.#directoryAt(path.slice(0, Math.max(slash, 0)), action, blamed);
    const name = path.slice(slash + 1);
    return { path, directory, name, inode: path === '' ? ROOT_INODE : this.#lookUp(directory, name) };
  }
}

function normalize(path: string): string {
  return NEEDS_NORMALIZING.test(path) ? posix.resolve('/', path).slice(1) : path;
}
