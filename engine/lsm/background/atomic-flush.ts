import type { Memtable } from '../memtable/memtable.js';
import type { Family } from '../state/family.js';

/** Sealed memtables of one family, oldest first. */
export interface FamilyMemtables {
  readonly family: Family;
  readonly memtables: readonly Memtable[];
}

/** Keeps the tables of all families at one point in the order of writes, which needs no WAL. */
export class AtomicFlush {
  /** Those not yet installed, oldest first. */
  readonly #groups: (readonly FamilyMemtables[])[] = [];

  /**
   * The families to seal together, when those `asked` for are full or are to be flushed. One that stayed
   * out would lose its older writes in a crash that keeps the others' newer ones.
   */
  chooseFamilies(all: readonly Family[], _asked: readonly Family[]): readonly Family[] {
    return all.filter((family) => !family.active.isEmpty);
  }

  /** Each of the families has just sealed a memtable. */
  addGroup(families: readonly Family[]): void {
    this.#groups.push(families.map((family) => ({ family, memtables: family.sealed.slice(-1) })));
  }

  /** The groups that are flushed in full and have no older one still flushing, joined family by family. */
  takeInstallable(): FamilyMemtables[] {
    const ready = new Map<Family, readonly Memtable[]>();
    while (this.#groups[0]?.every(({ memtables }) => memtables[0].flushedTables !== undefined)) {
      for (const { family, memtables } of this.#groups.shift() ?? []) {
        ready.set(family, [...(ready.get(family) ?? []), ...memtables]);
      }
    }
    return Array.from(ready, ([family, memtables]) => ({ family, memtables }));
  }
}
