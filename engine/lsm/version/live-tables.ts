import type { TableCache } from './table-cache.js';
import type { Level, Version } from './version.js';

/** Knows which tables some version still needs. */
export class LiveTables {
  readonly #cache: TableCache;
  readonly #versionHolders = new Map<Version, number>();
  /** By table number: how many held versions name it. */
  readonly #tableHolders = new Map<number, number>();
  #unneeded: number[] = [];

  constructor(cache: TableCache) {
    this.#cache = cache;
  }

  retain(version: Version): void {
    if (adjust(this.#versionHolders, version, 1) > 1) return;
    for (const level of version.levels) {
      for (const table of level) adjust(this.#tableHolders, table.number, 1);
    }
  }

  release(version: Version): void {
    if (adjust(this.#versionHolders, version, -1) > 0) return;
    for (const level of version.levels) {
      for (const { number } of level) {
        if (adjust(this.#tableHolders, number, -1) > 0) continue;
        this.#cache.evict(number);
        this.#unneeded.push(number);
      }
    }
  }

  isLive(number: number): boolean {
    return this.#tableHolders.has(number);
  }

  /** `current`, and those before it that iterators still hold. */
  heldVersions(current: Version): Version[] {
    return [...this.#versionHolders.keys()].filter((version) => version.lineage === current.lineage);
  }

  /** For tables that were written and that no version will name. */
  giveUp(tables: Level): void {
    for (const { number } of tables) this.#unneeded.push(number);
  }

  /** The numbers of the tables that lost their last version since this was last asked. */
  takeUnneeded(): number[] {
    const taken = this.#unneeded;
    this.#unneeded = [];
    return taken;
  }
}

function adjust<Key>(counts: Map<Key, number>, key: Key, change: number): number {
  const count = (counts.get(key) ?? 0) + change;
  if (count === 0) counts.delete(key);
  else counts.set(key, count);
  return count;
}
