import { EngineError } from '../errors.js';
import type { CachePriority } from './block-cache.js';
import { BoundedCache, type EvictionPolicy } from './bounded-cache.js';
import { type CacheEntry, EntryQueue } from './cache-entry.js';

const LOW = 0;
const HIGH = 1;

/**
 * Evicts the block that was used longest ago. A share of the capacity, `highPriorityPoolRatio`, is
 * for high-priority blocks and blocks that have had a hit, so that one long scan cannot push them out.
 */
export class LruCache extends BoundedCache {
  constructor(capacity: number, highPriorityPoolRatio = 0.5) {
    if (!(highPriorityPoolRatio >= 0 && highPriorityPoolRatio <= 1)) {
      throw new EngineError(
        'invalid-argument',
        `highPriorityPoolRatio must be from 0 to 1, not ${highPriorityPoolRatio}`,
      );
    }
    super(capacity, new LeastRecentlyUsed(capacity * highPriorityPoolRatio));
  }
}

class LeastRecentlyUsed implements EvictionPolicy {
  readonly #pools = [new EntryQueue(), new EntryQueue()];
  readonly #highPoolBytes: number;

  constructor(highPoolBytes: number) {
    this.#highPoolBytes = highPoolBytes;
  }

  added(entry: CacheEntry, priority: CachePriority): void {
    this.#push(entry, priority === 'high' ? HIGH : LOW);
    const high = this.#pools[HIGH];
    while (high.bytes > this.#highPoolBytes) {
      const demoted = high.oldest;
      high.remove(demoted);
      this.#push(demoted, LOW);
    }
  }

  hit(entry: CacheEntry): void {
    this.removed(entry);
    this.added(entry, 'high');
  }

  removed(entry: CacheEntry): void {
    this.#pools[entry.rank].remove(entry);
  }

  victim(): CacheEntry {
    return this.#pools[this.#pools[LOW].empty ? HIGH : LOW].oldest;
  }

  #push(entry: CacheEntry, pool: number): void {
    entry.rank = pool;
    this.#pools[pool].push(entry);
  }
}
