import type { BlockCache } from '../cache/block-cache.js';
import { ClockCache } from '../cache/clock-cache.js';
import { LruCache } from '../cache/lru-cache.js';
import { SimulatedCache } from '../cache/simulated-cache.js';
import type { OptionCheck } from './option-check.js';

/** A cache as plain data. Each open makes a new one from it. */
export interface CacheSettings {
  readonly kind?: 'lru' | 'clock';
  readonly capacity?: number;
  /** For `lru`. */
  readonly highPriorityPoolRatio?: number;
  /** Above 0, the cache also counts the hits that a cache of this capacity would have had. */
  readonly simulatedCapacity?: number;
}

export type CacheChoice = BlockCache | CacheSettings | 'none';

export const DEFAULT_CACHE_SETTINGS: Required<CacheSettings> = {
  kind: 'lru',
  capacity: 8 * 2 ** 20,
  highPriorityPoolRatio: 0.5,
  simulatedCapacity: 0,
};

export function resolveCache(choice: CacheChoice | undefined, outer: OptionCheck): BlockCache | undefined {
  if (choice === undefined || choice === 'none') return undefined;
  const check = outer.within('blockCache', choice);
  if ('lookup' in choice && typeof choice.lookup === 'function') return choice;
  const { kind, capacity, highPriorityPoolRatio, simulatedCapacity } = check.overlay(
    DEFAULT_CACHE_SETTINGS,
    choice,
  );
  check.oneOf('kind', kind, ['lru', 'clock']);
  check.whole('capacity', capacity, 0);
  check.between('highPriorityPoolRatio', highPriorityPoolRatio, 0, 1);
  check.whole('simulatedCapacity', simulatedCapacity, 0);
  const cache = kind === 'lru' ? new LruCache(capacity, highPriorityPoolRatio) : new ClockCache(capacity);
  return simulatedCapacity === 0 ? cache : new SimulatedCache(cache, simulatedCapacity);
}
