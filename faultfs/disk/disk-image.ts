import { hash } from 'node:crypto';
import { FileBuffer } from './file-buffer.js';
import { isText } from './file-name.js';
import type { FileSystem } from './file-system.js';

/** The unchanging contents of one file. Hard links share one object. */
export class ImageFile {
  readonly bytes: Uint8Array;
  #digest: string | undefined;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get size(): number {
    return this.bytes.length;
  }

  /** Its type and permissions, as in `st_mode`. Only the files of a real folder have them. */
  get mode(): number | undefined {
    return undefined;
  }

  get digest(): string {
    this.#digest ??= hash('sha1', this.bytes, 'base64');
    return this.#digest;
  }

  edit(): FileDraft {
    return new BufferDraft(this.bytes);
  }
}

/** A changing copy of an `ImageFile`. */
export interface FileDraft extends Pick<FileBuffer, 'size' | 'write' | 'reserve' | 'resize'> {
  mode?: number;
  /** Later changes to the draft do not reach it. */
  snapshot(): ImageFile;
}

class BufferDraft extends FileBuffer implements FileDraft {
  snapshot(): ImageFile {
    return new ImageFile(this.view());
  }
}

/** All that is on a disk, by path from its root. A directory comes before what is in it; names are sorted. */
export type DiskImage = ReadonlyMap<string, ImageFile | 'directory'>;

/** Equal for images with equal names, contents and links, and the same `context`. */
export function fingerprint(image: DiskImage, context = ''): string {
  const firstNames = new Map<ImageFile, string>();
  let listing = context;
  for (const [path, entry] of image) {
    if (entry === 'directory') {
      listing += `\0${path}/`;
      continue;
    }
    const linkedTo = firstNames.get(entry);
    if (linkedTo === undefined) firstNames.set(entry, path);
    listing += `\0${path}\0${linkedTo === undefined ? entry.digest : `=${linkedTo}`}`;
  }
  // Hashing would turn every stray byte of a name into the same character.
  return hash('sha1', isText(listing) ? listing : JSON.stringify(listing), 'base64url').slice(0, 20);
}

/** What is below `root` on any file system. */
export function readImage(fs: FileSystem, root = '.'): DiskImage {
  const image = new Map<string, ImageFile | 'directory'>();
  const visit = (prefix: string): void => {
    for (const name of fs.list(`${root}/${prefix}`)) {
      const path = prefix + name;
      const isDirectory = fs.stat(`${root}/${path}`)?.type === 'directory';
      image.set(path, isDirectory ? 'directory' : new ImageFile(fs.readFile(`${root}/${path}`)));
      if (isDirectory) visit(`${path}/`);
    }
  };
  visit('');
  return image;
}

/** Copies an image into the empty directory `root`. All of it is durable on return. */
export function writeImage(image: DiskImage, fs: FileSystem, root: string): void {
  const directories = [root];
  const written = new Map<ImageFile, string>();
  for (const [path, entry] of image) {
    const target = `${root}/${path}`;
    if (entry === 'directory') {
      fs.makeDirectory(target);
      directories.push(target);
      continue;
    }
    const linkedTo = written.get(entry);
    if (linkedTo !== undefined) {
      fs.link(linkedTo, target);
      continue;
    }
    const file = fs.createFile(target);
    try {
      file.append(entry.bytes);
      file.sync();
    } finally {
      file.close();
    }
    written.set(entry, target);
  }
  for (const directory of directories) fs.syncDirectory(directory);
}

export const ROOT_INODE = 0;

export type Directories = ReadonlyMap<number, ReadonlyMap<string, number>>;

interface InodeTree {
  readonly directories: Map<number, Map<string, number>>;
  readonly files: Map<number, ImageFile>;
  /** By path; that of the root is empty. */
  readonly inodes: Map<string, number>;
}

/** Numbers an image's inodes from 0 without gaps, the same way each time. */
export function treeOf(image: DiskImage): InodeTree {
  const tree: InodeTree = {
    directories: new Map([[ROOT_INODE, new Map()]]),
    files: new Map(),
    inodes: new Map([['', ROOT_INODE]]),
  };
  const inodes = new Map<string | ImageFile, number>([['', ROOT_INODE]]);
  for (const [path, entry] of image) {
    const identity = entry === 'directory' ? path : entry;
    const inode = inodes.get(identity) ?? inodes.size;
    inodes.set(identity, inode);
    tree.inodes.set(path, inode);
    if (entry === 'directory') tree.directories.set(inode, new Map());
    else tree.files.set(inode, entry);
    const slash = path.lastIndexOf('/');
    const parent = tree.directories.get(inodes.get(path.slice(0, Math.max(slash, 0))) ?? -1);
    if (parent === undefined) throw new Error(`the image holds ${path}, but not its directory`);
    parent.set(path.slice(slash + 1), inode);
  }
  return tree;
}

/** What can be reached from the root. */
export function imageOf<File>(
  directories: Directories,
  fileAt: (inode: number) => File,
): Map<string, File | 'directory'> {
  const image = new Map<string, File | 'directory'>();
  const visit = (directory: number, prefix: string, ancestors: readonly number[]): void => {
    const entries = directories.get(directory) ?? new Map<string, number>();
    for (const name of [...entries.keys()].sort()) {
      const inode = entries.get(name) as number;
      if (!directories.has(inode)) {
        image.set(prefix + name, fileAt(inode));
      } else if (!ancestors.includes(inode)) {
        // Reordered renames of directories can close a circle, which a file system check would cut.
        image.set(prefix + name, 'directory');
        visit(inode, `${prefix}${name}/`, [...ancestors, inode]);
      }
    }
  };
  visit(ROOT_INODE, '', [ROOT_INODE]);
  return image;
}
