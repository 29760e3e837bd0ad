import { constants } from 'node:fs';
import { type Directories, type DiskImage, type FileDraft, ImageFile, treeOf } from '../disk/disk-image.js';
import type { Name, NewFile } from '../disk/operation.js';
import { PagedFile } from '../disk/paged-file.js';
import { applyToFile, type Effect, type NameChange } from './effect.js';

/** Changing directories. Each is copied at its first change, so those that it was given or has shared stay as they are. */
export class DirectoryDraft {
  readonly #directories: Map<number, ReadonlyMap<string, number>>;
  readonly #owned = new Map<number, Map<string, number>>();

  constructor(directories: Directories) {
    this.#directories = new Map(directories);
  }

  /** It follows later changes. */
  get current(): Directories {
    return this.#directories;
  }

  allocate(inode: number): void {
    this.#directories.set(inode, new Map());
  }

  /** A surviving change sets a name whatever became of the changes before it. */
  apply({ removes, adds, inode, exchanged, covered }: NameChange): void {
    if (removes !== undefined) {
      const beneath = exchanged === undefined ? this.#takeCovered(removes) : undefined;
      if (covered === 'dropped') return;
      const next = exchanged ?? beneath;
      if (next === undefined) this.#own(removes.directory).delete(removes.name);
      else this.#own(removes.directory).set(removes.name, next);
    }
    if (adds === undefined) return;
    const earlier = covered === 'kept' ? this.#directories.get(adds.directory)?.get(adds.name) : undefined;
    if (earlier !== undefined && earlier !== inode && !this.#directories.get(~adds.directory)?.has(adds.name))
      this.#own(~adds.directory).set(adds.name, earlier);
    this.#own(adds.directory).set(adds.name, inode);
  }

  snapshot(): Directories {
    this.#owned.clear();
    return new Map(this.#directories);
  }

  /** The covered owners of a directory's names are the entries of `~directory`, to which no path leads. */
  #takeCovered({ directory, name }: Name): number | undefined {
    const covered = this.#directories.get(~directory)?.get(name);
    if (covered !== undefined) this.#own(~directory).delete(name);
    return covered;
  }

  #own(directory: number): Map<string, number> {
    const entries = this.#owned.get(directory) ?? new Map(this.#directories.get(directory));
    this.#owned.set(directory, entries);
    this.#directories.set(directory, entries);
    return entries;
  }
}

/** What no crash can take away. It never changes. */
export interface DurableSnapshot {
  readonly directories: Directories;
  readonly files: ReadonlyMap<number, ImageFile>;
}

/** The durable part of a disk, as effects join it. Its snapshots share all that they can. */
export class DurableDisk {
  readonly #directories: DirectoryDraft;
  readonly #files: Map<number, ImageFile>;
  readonly #buffers = new Map<number, FileDraft>();
  readonly #changed = new Set<number>();
  #snapshot: DurableSnapshot | undefined;

  constructor(image: DiskImage) {
    const tree = treeOf(image);
    this.#directories = new DirectoryDraft(tree.directories);
    this.#files = tree.files;
  }

  /** Undefined for a file that no crash can bring back. */
  sizeOf(inode: number): number | undefined {
    return this.#buffers.get(inode)?.size ?? this.#files.get(inode)?.size;
  }

  copyOfDirectories(): DirectoryDraft {
    return new DirectoryDraft(this.#directories.snapshot());
  }

  /** A new inode has no name yet. */
  allocate(inode: number, { mode, bytes = new Uint8Array(0) }: NewFile): void {
    if (mode === undefined) this.#files.set(inode, new ImageFile(bytes));
    else if ((mode & constants.S_IFMT) === constants.S_IFDIR) this.#directories.allocate(inode);
    else this.#files.set(inode, PagedFile.of(bytes, mode));
    this.#snapshot = undefined;
  }

  changeNames(names: NameChange): void {
    this.#snapshot = undefined;
    this.#directories.apply(names);
  }

  /** Takes the effects of whole operations only, as it keeps no bytes past a file's size. */
  changeFile(inode: number, effects: readonly Effect[]): void {
    this.#snapshot = undefined;
    const buffer = this.#buffers.get(inode) ?? (this.#files.get(inode) as ImageFile).edit();
    this.#buffers.set(inode, buffer);
    this.#changed.add(inode);
    applyToFile(effects, buffer, 'zeros');
  }

  replace(inode: number, bytes: Uint8Array): void {
    if (!this.#files.has(inode)) return;
    this.#buffers.set(inode, new ImageFile(bytes).edit());
    this.#changed.add(inode);
    this.#snapshot = undefined;
  }

  /** Forgets the files that have no durable name and are not in `wanted`, and returns them. */
  forgetNameless(wanted: ReadonlySet<number>): Map<number, ImageFile> {
    const named = new Set(wanted);
    for (const entries of this.#directories.current.values())
      for (const inode of entries.values()) named.add(inode);
    const nameless = new Map<number, ImageFile>();
    for (const [inode, file] of this.#files) {
      if (named.has(inode)) continue;
      nameless.set(
        inode,
        this.#changed.has(inode) ? (this.#buffers.get(inode) as FileDraft).snapshot() : file,
      );
      this.#files.delete(inode);
      this.#buffers.delete(inode);
      this.#changed.delete(inode);
    }
    return nameless;
  }

  snapshot(): DurableSnapshot {
    for (const inode of this.#changed) {
      this.#files.set(inode, (this.#buffers.get(inode) as FileDraft).snapshot());
    }
    this.#changed.clear();
    this.#snapshot ??= { directories: this.#directories.snapshot(), files: new Map(this.#files) };
    return this.#snapshot;
  }
}
