import { EMPTY } from '../encoding/coding.js';
import type { BlockCache, CachePriority, CacheStatistics } from './block-cache.js';
import { LruCache } from './lru-cache.js';

/**
 * Wraps a real cache, and tells what hit rate a plain LRU cache of another capacity would have had.
 * For that it keeps only the places and sizes of blocks.
 */
export class SimulatedCache implements BlockCache {
  readonly #real: BlockCache;
  readonly #simulated: LruCache;

  constructor(real: BlockCache, simulatedCapacity: number) {
    this.#real = real;
    this.#simulated = new LruCache(simulatedCapacity, 0);
  }

  get simulatedCapacity(): number {
    return this.#simulated.capacity;
  }

  get simulatedStatistics(): CacheStatistics {
    return this.#simulated.statistics;
  }

  get capacity(): number {
    return this.#real.capacity;
  }

  get usage(): number {
    return this.#real.usage;
  }

  get pinnedUsage(): number {
    return this.#real.pinnedUsage;
  }

  get statistics(): CacheStatistics {
    return this.#real.statistics;
  }

  newTableId(): number {
    return this.#real.newTableId();
  }

  lookup(tableId: number, offset: number): Uint8Array | undefined {
    const block = this.#real.lookup(tableId, offset);
    const missed = this.#simulated.lookup(tableId, offset) === undefined;
    // No insert follows a real hit, but one would have followed the simulated miss.
    if (missed && block !== undefined) this.#simulated.insert(tableId, offset, EMPTY, 'low', block.length);
    return block;
  }

  insert(tableId: number, offset: number, block: Uint8Array, priority: CachePriority): void {
    this.#real.insert(tableId, offset, block, priority);
    if (!this.#simulated.has(tableId, offset))
      this.#simulated.insert(tableId, offset, EMPTY, 'low', block.length);
  }

  pin(tableId: number, bytes: number): void {
    this.#real.pin(tableId, bytes);
    this.#simulated.pin(tableId, bytes);
  }

  eraseTable(tableId: number): void {
    this.#real.eraseTable(tableId);
    this.#simulated.eraseTable(tableId);
  }
}
