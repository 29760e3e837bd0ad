/**
 * btrfs logs the names that a file has now, and not those that it had on the way. So when a file takes a name and
 * leaves it again, the name's earlier owner can come back, until the directory is synced.
 */

import type { Operation } from '../disk/operation.js';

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
