import { EngineError } from '../errors.js';
import type { BlockCache, CachePriority, CacheStatistics } from './block-cache.js';
import { CacheEntry } from './cache-entry.js';

/** A block that is read often soon gets in, and those read once mostly cost no memory and evict nothing. */
const MISSES_PER_ADMISSION = 16;

/** Chooses which block leaves a full cache. */
export interface EvictionPolicy {
  added(entry: CacheEntry, priority: CachePriority): void;
  hit(entry: CacheEntry): void;
  removed(entry: CacheEntry): void;
  /** The entry to evict next. Asked only while there is one. */
  victim(): CacheEntry;
}

/** Finds blocks, counts them and keeps them within a capacity, under any policy of eviction. */
export class BoundedCache implements BlockCache {
  readonly capacity: number;
  readonly #policy: EvictionPolicy;
  readonly #tables = new Map<number, Map<number, CacheEntry>>();
  readonly #pinnedByTable = new Map<number, number>();
  readonly #statistics = { hits: 0, misses: 0, inserts: 0, evictions: 0 };
  #entryBytes = 0;
  #pinnedBytes = 0;
  #lastTableId = 0;
  #missesWhileFull = 0;

  constructor(capacity: number, policy: EvictionPolicy) {
    if (!Number.isSafeInteger(capacity) || capacity < 0) {
      throw new EngineError(
        'invalid-argument',
        `a cache's capacity must be a whole number of bytes, not ${capacity}`,
      );
    }
    this.capacity = capacity;
    this.#policy = policy;
  }

  get usage(): number {
    return this.#entryBytes + this.#pinnedBytes;
  }

  get pinnedUsage(): number {
    return this.#pinnedBytes;
  }

  get statistics(): CacheStatistics {
    return { ...this.#statistics };
  }

  newTableId(): number {
    return ++this.#lastTableId;
  }

  lookup(tableId: number, offset: number): Uint8Array | undefined {
    const entry = this.#tables.get(tableId)?.get(offset);
    if (entry === undefined) {
      this.#statistics.misses++;
      return undefined;
    }
    this.#statistics.hits++;
    this.#policy.hit(entry);
    return entry.block;
  }

  /** Like `lookup`, but it counts nothing and keeps no block in the cache for longer. */
  has(tableId: number, offset: number): boolean {
    return this.#tables.get(tableId)?.has(offset) ?? false;
  }

  admits(bytes: number): boolean {
    if (this.usage + bytes <= this.capacity) return true;
    this.#missesWhileFull = (this.#missesWhileFull + 1) % MISSES_PER_ADMISSION;
    return this.#missesWhileFull === 0;
  }

  /** `charge` is how much of the capacity the block takes. */
  insert(
    tableId: number,
    offset: number,
    block: Uint8Array,
    priority: CachePriority,
    charge = block.length,
  ): void {
    let table = this.#tables.get(tableId);
    if (table === undefined) {
      table = new Map();
      this.#tables.set(tableId, table);
    }
    const replaced = table.get(offset);
    if (replaced !== undefined) this.#remove(replaced);
    if (charge > this.capacity - this.#pinnedBytes) return;
    this.#makeRoom(charge);
    const entry = new CacheEntry(tableId, offset, block, charge);
    table.set(offset, entry);
    this.#entryBytes += charge;
    this.#statistics.inserts++;
    this.#policy.added(entry, priority);
  }

  pin(tableId: number, bytes: number): void {
    this.#pinnedByTable.set(tableId, (this.#pinnedByTable.get(tableId) ?? 0) + bytes);
    this.#pinnedBytes += bytes;
    this.#makeRoom(0);
  }

  eraseTable(tableId: number): void {
    for (const entry of this.#tables.get(tableId)?.values() ?? []) this.#remove(entry);
    this.#tables.delete(tableId);
    this.#pinnedBytes -= this.#pinnedByTable.get(tableId) ?? 0;
    this.#pinnedByTable.delete(tableId);
  }

  #makeRoom(bytes: number): void {
    while (this.#entryBytes > 0 && this.usage + bytes > this.capacity) {
      this.#remove(this.#policy.victim());
      this.#statistics.evictions++;
    }
  }

  #remove(entry: CacheEntry): void {
    this.#tables.get(entry.tableId)?.delete(entry.offset);
    this.#entryBytes -= entry.charge;
    this.#policy.removed(entry);
  }
}
