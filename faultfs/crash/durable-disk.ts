import { constants } from 'node:fs';
import { type DiskImage, type FileDraft, ImageFile } from '../disk-image.js';
import { type Directories, treeOf } from '../inode-tree.js';
import type { NameOperation, NewFile } from '../operation.js';
import { PagedFile } from '../paged-file.js';
import { DirectoryDraft } from './directory-draft.js';
import { applyToFile, type Effect } from './effect.js';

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

  changeNames(names: NameOperation): void {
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
  forgetNameless(wanted: ReadonlySet<number>): number[] {
    const named = new Set(wanted);
    for (const entries of this.#directories.current.values())
      for (const inode of entries.values()) named.add(inode);
    const nameless = [...this.#files.keys()].filter((inode) => !named.has(inode));
    for (const inode of nameless) {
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
