import { copyBytes } from '../encoding/coding.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { allocateBytes } from '../encoding/slab.js';

/** A user key, kept in a reused buffer while an iterator moves on through its items. */
export class HeldKey {
  /** The key is `bytes[0..length)`. A trailer always fits behind it. */
  bytes = allocateBytes(64);
  length = 0;
  #view: Uint8Array | undefined;

  take(items: InternalIterator): void {
    if (items.keyLength > this.bytes.length) {
      this.bytes = allocateBytes(items.keyLength * 2);
      this.#view = undefined;
    }
    this.length = items.keyLength - TRAILER_LENGTH;
    copyBytes(items.key, 0, this.length, this.bytes, 0);
  }

  /** Whether the iterator stands at an item of this key. */
  matches(items: InternalIterator): boolean {
    return items.valid && hasUserKey(items, this.bytes, this.length);
  }

  view(): Uint8Array {
    if (this.#view?.length !== this.length) this.#view = this.bytes.subarray(0, this.length);
    return this.#view;
  }
}

/** Whatever the comparator, keys are equal only if their bytes are. Neighbours tend to differ at the end. */
export function hasUserKey(items: InternalIterator, userKey: Uint8Array, length: number): boolean {
  if (items.keyLength - TRAILER_LENGTH !== length) return false;
  const { key } = items;
  for (let index = length - 1; index >= 0; index--) {
    if (key[index] !== userKey[index]) return false;
  }
  return true;
}
