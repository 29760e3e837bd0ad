import { type DiskImage, ImageFile } from './disk-image.js';

/** The parts of a disk that a program never learned of. It does the same on any disk that differs in these alone. */
export interface Unobserved {
  /** Paths of which it does not know whether they were there. */
  readonly names: ReadonlySet<string>;
  /** Files that it knows to be there, and of which it knows neither size nor bytes. */
  readonly contents: ReadonlySet<string>;
}

export const ALL_OBSERVED: Unobserved = { names: new Set(), contents: new Set() };

const UNREAD = new ImageFile(Buffer.from('unread'));

/** Equal for two images exactly if they differ in nothing that was observed. */
export function observedPart(image: DiskImage, { names, contents }: Unobserved): DiskImage {
  const part = new Map(image);
  for (const path of names) part.delete(path);
  for (const path of contents) if (part.get(path) instanceof ImageFile) part.set(path, UNREAD);
  return part;
}

/** Hears from the simulator what a program looks at. Directories and files go by the inodes that they started with. */
export class ReadWatch {
  /** By directory and name, the paths that are still unobserved. */
  readonly #unknown = new Map<number, Map<string, string>>();
  readonly #swept = new Set<string>();
  /** The first names of each file that is still unread. */
  readonly #unread = new Map<number, string[]>();

  /** `inodes` has every path of the disk, and `absent` those that a like disk may have besides. */
  constructor(
    inodes: ReadonlyMap<string, number>,
    files: ReadonlyMap<number, unknown>,
    absent: Iterable<string>,
  ) {
    for (const path of [...inodes.keys(), ...absent]) {
      const slash = path.lastIndexOf('/');
      const directory = inodes.get(path.slice(0, Math.max(slash, 0)));
      if (path === '' || directory === undefined) continue;
      const names = this.#unknown.get(directory) ?? new Map<string, string>();
      this.#unknown.set(directory, names.set(path.slice(slash + 1), path));
    }
    for (const [path, inode] of inodes)
      if (files.has(inode)) this.#unread.set(inode, [...(this.#unread.get(inode) ?? []), path]);
  }

  lookUp(directory: number, name: string): void {
    this.#unknown.get(directory)?.delete(name);
  }

  list(directory: number, dependsOn: (name: string) => boolean = () => true): void {
    for (const name of this.#unknown.get(directory)?.keys() ?? [])
      if (dependsOn(name)) this.lookUp(directory, name);
  }

  /** These names are gone now, so no later look can tell whether they were there. */
  sweep(directory: number, removed: (name: string) => boolean): void {
    for (const [name, path] of this.#unknown.get(directory) ?? []) {
      if (!removed(name)) continue;
      this.#swept.add(path);
      this.lookUp(directory, name);
    }
  }

  read(inode: number): void {
    this.#unread.delete(inode);
  }

  /** With the inodes that still have a name, only what is gone counts: later work could yet look at the rest. */
  unobserved(named?: ReadonlySet<number>): Unobserved {
    const unknown = named ? [] : [...this.#unknown.values()].flatMap((names) => [...names.values()]);
    const names = new Set([...this.#swept, ...unknown]);
    const unread = [...this.#unread].flatMap(([inode, paths]) => (named?.has(inode) ? [] : paths));
    return { names, contents: new Set(unread.filter((path) => !names.has(path))) };
  }
}
