import { compareBytes } from '../lsm/encoding/comparator.js';
import { EngineError } from '../lsm/errors.js';
import type { DatabaseIterator } from '../lsm/read/database-iterator.js';
import type { IteratorOptions } from '../lsm/read/read-path.js';
import type { BatchIndex, WrittenKey } from './batch-index.js';

/** What a database's iterator and a batch's have in common. */
export type KeyIterator = Pick<
  DatabaseIterator,
  | 'valid'
  | 'key'
  | 'value'
  | 'seekToFirst'
  | 'seekToLast'
  | 'seek'
  | 'seekForPrev'
  | 'next'
  | 'prev'
  | 'close'
>;

export type IteratorRange = Pick<IteratorOptions, 'lowerBound' | 'upperBound' | 'prefixSameAsStart'>;

type Direction = 1 | -1;

/** A batch's writes laid over a base iterator. The batch may change meanwhile: each move sees it as it then is. */
export class BatchIterator implements KeyIterator {
  readonly #index: BatchIndex;
  /** At the current key, or at the nearest one past it in `#direction`. */
  readonly #base: KeyIterator;
  readonly #lowerBound: Uint8Array | undefined;
  readonly #upperBound: Uint8Array | undefined;
  readonly #keepsToPrefix: boolean;
  #prefix: Uint8Array | undefined;
  #direction: Direction = 1;
  #key: Uint8Array | undefined;
  /** Undefined where the base has the value. */
  #value: Uint8Array | undefined;
  #isBaseAtKey = false;

  /** `base` must have the same bounds and keep to no prefix. It is closed with this iterator. */
  constructor(
    index: BatchIndex,
    base: KeyIterator,
    { lowerBound, upperBound, prefixSameAsStart }: IteratorRange,
  ) {
    this.#index = index;
    this.#base = base;
    this.#lowerBound = lowerBound && new Uint8Array(lowerBound);
    this.#upperBound = upperBound && new Uint8Array(upperBound);
    this.#keepsToPrefix = prefixSameAsStart === true;
  }

  get valid(): boolean {
    return this.#key !== undefined;
  }

  /** A copy. */
  key(): Uint8Array {
    return new Uint8Array(this.#currentKey());
  }

  /** A copy. */
  value(): Uint8Array {
    this.#currentKey();
    return this.#value === undefined ? this.#base.value() : new Uint8Array(this.#value);
  }

  seekToFirst(): void {
    this.#seek(1, undefined, () => this.#base.seekToFirst());
  }

  seekToLast(): void {
    this.#seek(-1, undefined, () => this.#base.seekToLast());
  }

  seek(key: Uint8Array): void {
    this.#seek(1, key, () => this.#base.seek(key));
  }

  seekForPrev(key: Uint8Array): void {
    this.#seek(-1, key, () => this.#base.seekForPrev(key));
  }

  next(): void {
    this.#move(1);
  }

  prev(): void {
    this.#move(-1);
  }

  close(): void {
    this.#key = undefined;
    this.#base.close();
  }

  #seek(direction: Direction, key: Uint8Array | undefined, seekBase: () => void): void {
    this.#key = undefined;
    seekBase();
    this.#direction = direction;
    this.#prefix = this.#prefixOf(key);
    this.#settle(key, true);
    if (key === undefined) this.#prefix = this.#prefixOf(this.#key);
  }

  #move(direction: Direction): void {
    const key = this.#currentKey();
    const base = this.#base;
    this.#key = undefined;
    if (direction !== this.#direction) {
      this.#direction = direction;
      if (direction === 1) base.seek(key);
      else base.seekForPrev(key);
      this.#isBaseAtKey = base.valid && compareBytes(base.key(), key) === 0;
    }
    if (this.#isBaseAtKey) this.#stepBase();
    this.#settle(key, false);
  }

  /** Stops at the first key from `start` on that has a value. */
  #settle(start: Uint8Array | undefined, inclusive: boolean): void {
    const base = this.#base;
    for (let written = this.#writtenFrom(start, inclusive); ; ) {
      const baseKey = base.valid ? base.key() : undefined;
      let order = written === undefined ? 1 : -1;
      if (written && baseKey) order = this.#direction * this.#index.compare(written.key, baseKey);
      const key = order > 0 ? baseKey : written?.key;
      if (key === undefined || !this.#hasPrefix(key)) return;
      this.#isBaseAtKey = order >= 0;
      this.#value =
        written && order <= 0
          ? this.#index.valueOf(written, () => (order === 0 ? base.value() : undefined))
          : undefined;
      if (order > 0 || this.#value !== undefined) {
        this.#key = key;
        return;
      }
      if (order === 0) this.#stepBase();
      written = this.#writtenFrom(key, false);
    }
  }

  /** The batch's next key within the bounds. */
  #writtenFrom(key: Uint8Array | undefined, inclusive: boolean): WrittenKey | undefined {
    const index = this.#index;
    let written: WrittenKey | undefined;
    if (this.#direction === 1) {
      written = index.after(key, inclusive);
      if (written && this.#isBelow(written.key)) written = index.after(this.#lowerBound, true);
    } else {
      written = index.before(key, inclusive);
      if (written && this.#isAbove(written.key)) written = index.before(this.#upperBound, false);
    }
    return written && !this.#isBelow(written.key) && !this.#isAbove(written.key) ? written : undefined;
  }

  #isBelow(key: Uint8Array): boolean {
    return this.#lowerBound !== undefined && this.#index.compare(key, this.#lowerBound) < 0;
  }

  #isAbove(key: Uint8Array): boolean {
    return this.#upperBound !== undefined && this.#index.compare(key, this.#upperBound) >= 0;
  }

  #stepBase(): void {
    if (this.#direction === 1) this.#base.next();
    else this.#base.prev();
  }

  #prefixOf(key: Uint8Array | undefined): Uint8Array | undefined {
    if (!this.#keepsToPrefix || key === undefined) return undefined;
    const length = this.#index.options.prefixExtractor?.prefixLength(key, key.length) ?? -1;
    return length < 0 ? undefined : new Uint8Array(key.subarray(0, length));
  }

  #hasPrefix(key: Uint8Array): boolean {
    if (this.#prefix === undefined) return true;
    const prefix = this.#prefixOf(key);
    return prefix !== undefined && compareBytes(prefix, this.#prefix) === 0;
  }

  #currentKey(): Uint8Array {
    if (this.#key === undefined) throw new EngineError('invalid-argument', 'the iterator is not at a key');
    return this.#key;
  }
}
