import { EMPTY } from '../encoding/coding.js';

/** A cached block, and a link in one of its policy's queues. */
export class CacheEntry {
  readonly tableId: number;
  readonly offset: number;
  readonly block: Uint8Array;
  readonly charge: number;
  /** The policy's own measure of how much the block deserves to stay. */
  rank = 0;
  older: CacheEntry = this;
  newer: CacheEntry = this;

  constructor(tableId: number, offset: number, block: Uint8Array, charge: number) {
    this.tableId = tableId;
    this.offset = offset;
    this.block = block;
    this.charge = charge;
  }
}

/** A queue that can drop any of its entries at once. An entry is in at most one queue. */
export class EntryQueue {
  readonly #ends = new CacheEntry(0, 0, EMPTY, 0);
  #bytes = 0;

  get bytes(): number {
    return this.#bytes;
  }

  get empty(): boolean {
    return this.#ends.newer === this.#ends;
  }

  /** The queue must not be empty. */
  get oldest(): CacheEntry {
    return this.#ends.newer;
  }

  push(entry: CacheEntry): void {
    const ends = this.#ends;
    entry.older = ends.older;
    entry.newer = ends;
    ends.older.newer = entry;
    ends.older = entry;
    this.#bytes += entry.charge;
  }

  remove(entry: CacheEntry): void {
    entry.older.newer = entry.newer;
    entry.newer.older = entry.older;
    // A dead entry that still pointed at its neighbours would keep them from a minor collection.
    entry.older = entry;
    entry.newer = entry;
    this.#bytes -= entry.charge;
  }
}
