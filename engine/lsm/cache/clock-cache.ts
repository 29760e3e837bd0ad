import type { CachePriority } from './block-cache.js';
import { BoundedCache, type EvictionPolicy } from './bounded-cache.js';
import { type CacheEntry, EntryQueue } from './cache-entry.js';

const MAX_CHANCES = 3;

/**
 * A hand sweeps over the blocks, takes a chance from each, and evicts the first that has none.
 * A hit only adds a chance, and moves nothing. High-priority blocks start with all their chances.
 */
export class ClockCache extends BoundedCache {
  constructor(capacity: number) {
    super(capacity, new Clock());
  }
}

class Clock implements EvictionPolicy {
  /** The hand points at the oldest. */
  readonly #face = new EntryQueue();

  added(entry: CacheEntry, priority: CachePriority): void {
    entry.rank = priority === 'high' ? MAX_CHANCES : 0;
    this.#face.push(entry);
  }

  hit(entry: CacheEntry): void {
    if (entry.rank < MAX_CHANCES) entry.rank++;
  }

  removed(entry: CacheEntry): void {
    this.#face.remove(entry);
  }

  victim(): CacheEntry {
    const face = this.#face;
    while (face.oldest.rank > 0) {
      const spared = face.oldest;
      spared.rank--;
      face.remove(spared);
      face.push(spared);
    }
    return face.oldest;
  }
}
