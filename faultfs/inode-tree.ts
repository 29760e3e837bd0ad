import type { DiskImage, ImageFile } from './disk-image.js';

export const ROOT_INODE = 0;

export type Directories = ReadonlyMap<number, ReadonlyMap<string, number>>;

export interface InodeTree {
  readonly directories: Map<number, Map<string, number>>;
  readonly files: Map<number, ImageFile>;
}

/** Numbers an image's inodes from 0 without gaps, the same way each time. */
export function treeOf(image: DiskImage): InodeTree {
  const tree: InodeTree = { directories: new Map([[ROOT_INODE, new Map()]]), files: new Map() };
  const inodes = new Map<string | ImageFile, number>([['', ROOT_INODE]]);
  for (const [path, entry] of image) {
    const identity = entry === 'directory' ? path : entry;
    const inode = inodes.get(identity) ?? inodes.size;
    inodes.set(identity, inode);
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
