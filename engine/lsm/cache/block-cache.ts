/** Index and filter blocks are `high`: every read of their table needs them. */
export type CachePriority = 'high' | 'low';

export interface CacheStatistics {
  readonly hits: number;
  readonly misses: number;
  readonly inserts: number;
  readonly evictions: number;
}

/**
 * Holds verified, uncompressed blocks for any number of tables. A block is known by its table's id
 * and its offset in the file. One that is evicted stays good for whoever still holds it.
 */
export interface BlockCache {
  /** In bytes. */
  readonly capacity: number;
  /** The bytes charged for what is held. Above `capacity` only if the pinned bytes alone are. */
  readonly usage: number;
  readonly pinnedUsage: number;
  readonly statistics: CacheStatistics;
  /** An id that this cache has never given out. */
  newTableId(): number;
  lookup(tableId: number, offset: number): Uint8Array | undefined;
  /**
   * Asked after a miss by a reader that can do without memory of its own for the block. On false it inserts
   * nothing. A cache without this method gets every block.
   */
  admits?(bytes: number): boolean;

  /** Replaces any block at that place. A block too large for the cache is not kept. */
  insert(tableId: number, offset: number, block: Uint8Array, priority: CachePriority): void;
  /** Charges bytes that a table holds on to, evicting blocks to make room for them. */
  pin(tableId: number, bytes: number): void;
  /** Drops a closed table's blocks and its pinned bytes. */
  eraseTable(tableId: number): void;
}
