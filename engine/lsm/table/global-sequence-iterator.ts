import { ByteWriter } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal, TRAILER_LENGTH, typeOf, writeTrailer } from '../encoding/internal-key.js';
import { seekAtOrBefore } from './table-iterator.js';

/** Shows the items of an ingested file, stored once each and at sequence 0, at the file's sequence. */
export class GlobalSequenceIterator implements InternalIterator {
  readonly #stored: InternalIterator;
  readonly #comparator: Comparator;
  readonly #sequence: number;
  /** A copy, because the next stored key may share bytes with the stored trailer. */
  readonly #key = new ByteWriter();

  constructor(stored: InternalIterator, comparator: Comparator, sequence: number) {
    this.#stored = stored;
    this.#comparator = comparator;
    this.#sequence = sequence;
  }

  get valid(): boolean {
    return this.#stored.valid;
  }

  get key(): Uint8Array {
    return this.#key.buffer;
  }

  get keyLength(): number {
    return this.#key.length;
  }

  value(): Uint8Array {
    return this.#stored.value();
  }

  valueView(): Uint8Array {
    return this.#stored.valueView();
  }

  seekToFirst(): void {
    this.#stored.seekToFirst();
    this.#stamp();
  }

  seekToLast(): void {
    this.#stored.seekToLast();
    this.#stamp();
  }

  seek(target: Uint8Array): void {
    this.#stored.seek(target);
    this.#stamp();
    if (
      this.valid &&
      compareInternal(this.#comparator, this.key, this.keyLength, target, target.length) < 0
    ) {
      this.next();
    }
  }

  seekForPrev(target: Uint8Array): void {
    seekAtOrBefore(this, this.#comparator, target);
  }

  next(): void {
    this.#stored.next();
    this.#stamp();
  }

  prev(): void {
    this.#stored.prev();
    this.#stamp();
  }

  #stamp(): void {
    const { valid, key, keyLength } = this.#stored;
    if (!valid) return;
    this.#key.clear();
    this.#key.bytes(key, 0, keyLength);
    writeTrailer(this.#key.buffer, keyLength - TRAILER_LENGTH, this.#sequence, typeOf(key, keyLength));
  }
}
