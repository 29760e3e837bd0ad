import { EMPTY } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal } from '../encoding/internal-key.js';
import type { Level } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';

/** Where an iterator gets its tables, one at a time. */
export interface TableSource {
  open(table: TableMetadata): InternalIterator;
  /** Lets go of the table that is open, if one is. */
  leave(): void;
  /** True if a seek that lands in this table can find nothing of use in its run. */
  excludes(table: TableMetadata): boolean;
}

/** The items of tables that are in key order and do not overlap. It opens a table when it gets there. */
export class LevelIterator implements InternalIterator {
  valid = false;
  key = EMPTY;
  keyLength = 0;
  readonly #comparator: Comparator;
  readonly #tables: Level;
  readonly #source: TableSource;
  #index = -1;
  #current: InternalIterator | undefined;

  constructor(comparator: Comparator, tables: Level, source: TableSource) {
    this.#comparator = comparator;
    this.#tables = tables;
    this.#source = source;
  }

  value(): Uint8Array {
    return (this.#current as InternalIterator).value();
  }

  valueView(): Uint8Array {
    return (this.#current as InternalIterator).valueView();
  }

  seekToFirst(): void {
    this.#enter(0)?.seekToFirst();
    this.#settleForward();
  }

  seekToLast(): void {
    this.#enter(this.#tables.length - 1)?.seekToLast();
    this.#settleBackward();
  }

  seek(internalKey: Uint8Array): void {
    this.#land(this.#countTables('largest', internalKey, 0))?.seek(internalKey);
    this.#settleForward();
  }

  seekForPrev(internalKey: Uint8Array): void {
    this.#land(this.#countTables('smallest', internalKey, 1) - 1)?.seekForPrev(internalKey);
    this.#settleBackward();
  }

  next(): void {
    this.#current?.next();
    this.#settleForward();
  }

  prev(): void {
    this.#current?.prev();
    this.#settleBackward();
  }

  /** How many tables have a bound that compares to `key` as less than `limit`. */
  #countTables(bound: 'smallest' | 'largest', key: Uint8Array, limit: 0 | 1): number {
    let low = 0;
    let high = this.#tables.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const edge = this.#tables[middle][bound];
      if (Math.sign(compareInternal(this.#comparator, edge, edge.length, key, key.length)) < limit)
        low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #land(index: number): InternalIterator | undefined {
    const isOfUse = index >= 0 && index < this.#tables.length && !this.#source.excludes(this.#tables[index]);
    return this.#enter(isOfUse ? index : -1);
  }

  #enter(index: number): InternalIterator | undefined {
    if (index !== this.#index) {
      this.#source.leave();
      // In case the open fails.
      this.#current = undefined;
      this.#index = -1;
      if (index >= 0 && index < this.#tables.length) this.#current = this.#source.open(this.#tables[index]);
      this.#index = index;
    }
    return this.#current;
  }

  #settleForward(): void {
    while (this.#current !== undefined && !this.#current.valid) this.#enter(this.#index + 1)?.seekToFirst();
    this.#show();
  }

  #settleBackward(): void {
    while (this.#current !== undefined && !this.#current.valid) this.#enter(this.#index - 1)?.seekToLast();
    this.#show();
  }

  #show(): void {
    const current = this.#current;
    this.valid = current !== undefined;
    if (current === undefined) return;
    this.key = current.key;
    this.keyLength = current.keyLength;
  }
}
