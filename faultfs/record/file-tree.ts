import { constants, lstatSync, readlinkSync, type Stats } from 'node:fs';
import { type DiskImage, ROOT_INODE, treeOf } from '../disk/disk-image.js';
import { bytesOfName, nameOfBytes } from '../disk/file-name.js';
import { asPagedFile, PagedFile } from '../disk/paged-file.js';
import type { Ignored } from './ignore.js';
import { Inode, type Place } from './inode.js';

const { S_IFDIR, S_IFLNK } = constants;

/** The machine's files as the program has changed them: all of the folder, and of the rest what it has touched. */
export class FileTree {
  readonly root = new Inode(S_IFDIR);
  readonly folder: Inode;
  /** The numbers that a recording gives to what was in the folder at the start. */
  readonly initialNumbers = new Map<Inode, number>();
  readonly folderPath: string;
  readonly #ignored: Ignored;

  constructor(folderPath: string, initial: DiskImage, ignored: Ignored) {
    this.folderPath = folderPath;
    this.#ignored = ignored;
    this.root.foundAt = '';
    let directory = this.root;
    for (const name of folderPath.split('/').slice(1)) directory = this.#found(directory, name, S_IFDIR);
    this.folder = directory;

    const tree = treeOf(initial);
    const inodes = new Map([[ROOT_INODE, this.folder]]);
    for (const [number, entry] of tree.files) {
      const file = asPagedFile(entry);
      inodes.set(number, new Inode(file.mode, file.edit()));
    }
    for (const [number, entries] of tree.directories) {
      const parent = inodes.get(number) as Inode;
      parent.foundAt = this.absolutePathOf(parent);
      for (const [name, child] of entries) {
        if (!inodes.has(child)) inodes.set(child, new Inode(S_IFDIR));
        inodes.get(child)?.attach(this.placeIn(parent, name));
      }
    }
    for (const [number, inode] of inodes) this.initialNumbers.set(inode, number);
  }

  absolutePathOf(inode: Inode): string {
    const place = inode.lastPlace;
    return place === undefined ? '' : `${this.absolutePathOf(place.directory)}/${place.name}`;
  }

  /** From the folder, or absolute outside it. A file without a name goes by the last that it had. */
  pathOf(inode: Inode): string {
    return this.#shorten(this.absolutePathOf(inode));
  }

  placeIn(directory: Inode, name: string): Place {
    const path = this.#shorten(`${this.absolutePathOf(directory)}/${name}`);
    return { directory, name, path, ignored: this.isRecorded(directory) && this.#ignored(path) };
  }

  /** Whether it is in the folder now, under a name that is not ignored. */
  isRecorded(inode: Inode): boolean {
    if (inode === this.folder) return true;
    for (const { place } of inode.names) if (!place.ignored && this.isRecorded(place.directory)) return true;
    return false;
  }

  /** Whether `inner` is `outer` or below it. */
  contains(outer: Inode, inner: Inode): boolean {
    return (
      outer === inner || (inner.lastPlace !== undefined && this.contains(outer, inner.lastPlace.directory))
    );
  }

  /** Looks on the real disk for a name that neither the first image nor the log has told us about. */
  discover(directory: Inode, name: string): Inode | undefined {
    if (directory.foundAt === undefined || directory.entries.has(name)) return undefined;
    // What we would find under /proc is about our own process.
    if (directory.foundAt.startsWith('/proc/')) return undefined;
    if (this.initialNumbers.has(directory) && !this.placeIn(directory, name).ignored) return undefined;
    const location = bytesOfName(`${directory.foundAt}/${name}`);
    const status = statusOf(location);
    if (status === undefined) return undefined;
    const inode = this.#found(directory, name, status.mode);
    if (inode.type === S_IFLNK)
      inode.contents = PagedFile.of(readlinkSync(location, 'buffer'), S_IFLNK).edit();
    return inode;
  }

  /** Something outside the record that must have been there, since a call on it succeeded. */
  presume(directory: Inode, name: string): Inode {
    return this.#found(directory, name, 0);
  }

  targetOf(inode: Inode): string | undefined {
    if (inode.type !== S_IFLNK || inode.contents === undefined) return undefined;
    return nameOfBytes(Buffer.from(inode.contents.read(0, inode.contents.size)));
  }

  #found(directory: Inode, name: string, mode: number): Inode {
    const inode = new Inode(mode);
    inode.foundAt = `${directory.foundAt ?? this.absolutePathOf(directory)}/${name}`;
    inode.attach(this.placeIn(directory, name));
    return inode;
  }

  #shorten(path: string): string {
    if (path === this.folderPath) return '.';
    return path.startsWith(`${this.folderPath}/`) ? path.slice(this.folderPath.length + 1) : path || '/';
  }
}

/** Undefined for what is gone, or is not ours to look at. */
export function statusOf(location: Buffer): Stats | undefined {
  try {
    return lstatSync(location, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}
