import type { NameOperation } from '../disk/operation.js';
import type { DirectoryDraft } from './durable-disk.js';

/** The names of a recording's files, as the running program sees them. */
export class LiveNames {
  /** Files that have lost their last name, or were made without one. */
  readonly nameless = new Set<number>();
  readonly #directories: DirectoryDraft;
  #links: Map<number, number> | undefined;

  constructor(directories: DirectoryDraft) {
    this.#directories = directories;
  }

  /** Follows a change, and returns the file that loses its last name by it. */
  change(names: NameOperation): number | undefined {
    const { type, inode, removes, adds, exchanged } = names;
    const links = this.#countLinks();
    const count = (file: number, change: number): number =>
      links.set(file, (links.get(file) ?? 0) + change).get(file) ?? 0;
    const replaced = adds && this.#directories.current.get(adds.directory)?.get(adds.name);
    this.#directories.apply(names);
    if (exchanged !== undefined) return undefined;
    this.nameless.delete(inode);
    const left = count(inode, Number(adds !== undefined) - Number(removes !== undefined));
    const orphan =
      replaced !== undefined && count(replaced, -1) === 0
        ? replaced
        : left === 0 && type === 'unlink'
          ? inode
          : undefined;
    if (orphan !== undefined) this.nameless.add(orphan);
    return orphan;
  }

  /** The directories that lead to a file or directory. */
  above(inode: number): Set<number> {
    const above = new Set([inode]);
    for (const below of above) {
      for (const [directory, entries] of this.#directories.current)
        if ([...entries.values()].includes(below)) above.add(directory);
    }
    above.delete(inode);
    return above;
  }

  #countLinks(): Map<number, number> {
    if (this.#links !== undefined) return this.#links;
    const links = new Map<number, number>();
    for (const entries of this.#directories.current.values())
      for (const inode of entries.values()) links.set(inode, (links.get(inode) ?? 0) + 1);
    this.#links = links;
    return links;
  }
}
