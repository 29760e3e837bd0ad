import { keyName } from '../lsm/encoding/key-name.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import type { Snapshot } from '../lsm/snapshots.js';

export type KeyUse = 'read' | 'write';

export interface TrackedKey {
  readonly family: ColumnFamily;
  readonly key: Uint8Array;
  /** Of an optimistic transaction: a write that this does not see is a conflict. */
  readonly since: Snapshot | undefined;
}

interface Entry extends TrackedKey {
  /** Oldest first, each with the number of save points that there were. */
  uses: { readonly use: KeyUse; depth: number }[];
}

/** The keys that a transaction guards, and the uses that keep each guarded. */
export class TrackedKeys {
  readonly #entries = new Map<string, Entry>();
  /** For each save point, the names of the keys used since. */
  readonly #usedSince: Set<string>[] = [];

  all(): Iterable<TrackedKey> {
    return this.#entries.values();
  }

  has(family: ColumnFamily, key: Uint8Array): boolean {
    return this.#entries.has(keyName(family.id, key));
  }

  /** A key keeps the `since` of its first use. */
  track(tracked: TrackedKey, use: KeyUse): void {
    const name = keyName(tracked.family.id, tracked.key);
    const entry = this.#entries.get(name) ?? { ...tracked, uses: [] };
    this.#entries.set(name, entry);
    entry.uses.push({ use, depth: this.#usedSince.length });
    this.#usedSince.at(-1)?.add(name);
  }

  /** Undoes one read since the newest save point. True if that was the key's last use. */
  undoRead(family: ColumnFamily, key: Uint8Array): boolean {
    const name = keyName(family.id, key);
    const uses = this.#entries.get(name)?.uses ?? [];
    const index = uses.findLastIndex(({ use, depth }) => use === 'read' && depth === this.#usedSince.length);
    if (index < 0) return false;
    uses.splice(index, 1);
    return uses.length === 0 && this.#entries.delete(name);
  }

  setSavePoint(): void {
    this.#usedSince.push(new Set());
  }

  /** Returns the keys that have no use left. */
  rollbackToSavePoint(): TrackedKey[] {
    const freed: TrackedKey[] = [];
    for (const name of this.#usedSince.pop() ?? []) {
      const entry = this.#entries.get(name);
      if (entry === undefined) continue;
      entry.uses = entry.uses.filter(({ depth }) => depth <= this.#usedSince.length);
      if (entry.uses.length > 0) continue;
      this.#entries.delete(name);
      freed.push(entry);
    }
    return freed;
  }

  /** Its uses then count as made since the save point before it. */
  popSavePoint(): void {
    for (const name of this.#usedSince.pop() ?? []) {
      for (const use of this.#entries.get(name)?.uses ?? [])
        use.depth = Math.min(use.depth, this.#usedSince.length);
      this.#usedSince.at(-1)?.add(name);
    }
  }
}
