/**
 * btrfs logs the names that a file has now, and not those that it had on the way. So when a file takes a name and
 * leaves it again, the name's earlier owner can come back, until the directory is synced.
 */

import type { NameOperation, Operation } from '../disk/operation.js';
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

/** The steps that give away a name which had an owner, where that name is given up again before its directory is synced. */
export function coveringSteps(operations: readonly Operation[]): Set<number> {
  const covering = new Set<number>();
  /** By directory, the names that changed since its last sync, each with the steps that may yet turn out to cover. */
  const changed = new Map<number, Map<string, number[]>>();
  const namesIn = (directory: number): Map<string, number[]> => {
    const names = changed.get(directory) ?? new Map();
    changed.set(directory, names);
    return names;
  };
  for (const [step, operation] of operations.entries()) {
    // A sync with `before` leaves out what other threads did meanwhile.
    if (operation.type === 'syncDirectory' && operation.before === undefined) changed.delete(operation.inode);
    if (!('adds' in operation || 'removes' in operation) || operation.type === 'exchange') continue;
    const { adds, removes, replaces } = operation;
    if (removes !== undefined) {
      for (const earlier of namesIn(removes.directory).get(removes.name) ?? []) covering.add(earlier);
      namesIn(removes.directory).set(removes.name, []);
    }
    if (adds === undefined) continue;
    const steps = namesIn(adds.directory).get(adds.name);
    if (steps !== undefined) steps.push(step);
    else if (replaces) namesIn(adds.directory).set(adds.name, [step]);
  }
  return covering;
}
