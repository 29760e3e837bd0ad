import type { InternalIterator } from '../encoding/internal-iterator.js';
import type { ItemVector } from './item-vector.js';

/** Stays good while the vector grows. Each seek takes in the items that have come since the last. */
export class VectorIterator implements InternalIterator {
  valid = false;
  key = new Uint8Array(64);
  keyLength = 0;
  readonly #vector: ItemVector;
  #order: readonly number[] = [];
  #count = 0;
  #index = 0;

  constructor(vector: ItemVector) {
    this.#vector = vector;
  }

  value(): Uint8Array {
    return this.#vector.value(this.#order[this.#index]);
  }

  valueView(): Uint8Array {
    return this.value();
  }

  seekToFirst(): void {
    this.#refresh();
    this.#moveTo(0);
  }

  seekToLast(): void {
    this.#refresh();
    this.#moveTo(this.#count - 1);
  }

  seek(internalKey: Uint8Array): void {
    this.#refresh();
    this.#moveTo(this.#countItems(internalKey, 0));
  }

  seekForPrev(internalKey: Uint8Array): void {
    this.#refresh();
    this.#moveTo(this.#countItems(internalKey, 1) - 1);
  }

  next(): void {
    this.#moveTo(this.#index + 1);
  }

  prev(): void {
    this.#moveTo(this.#index - 1);
  }

  #refresh(): void {
    this.#order = this.#vector.sorted();
    this.#count = this.#order.length;
  }

  /** How many items come before `key`; with a `limit` of 1, also one that equals it. */
  #countItems(key: Uint8Array, limit: 0 | 1): number {
    let low = 0;
    let high = this.#count;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (Math.sign(this.#vector.compare(this.#order[middle], key, 0, key.length)) < limit) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #moveTo(index: number): void {
    this.#index = index;
    this.valid = index >= 0 && index < this.#count;
    if (!this.valid) return;
    const node = this.#order[index];
    this.keyLength = this.#vector.keyLength(node);
    if (this.keyLength > this.key.length) this.key = new Uint8Array(this.keyLength * 2);
    this.#vector.copyKey(node, this.key);
  }
}
