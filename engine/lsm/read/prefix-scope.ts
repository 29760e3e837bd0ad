import { EMPTY } from '../encoding/coding.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import type { Counters } from '../statistics.js';
import type { PrefixExtractor } from '../table/prefix-extractor.js';
import type { TableReader } from '../table/table-reader.js';

/** The prefix that an iterator keeps to. The keys of one prefix must be neighbours under the comparator. */
export class PrefixScope {
  readonly #extractor: PrefixExtractor;
  readonly #counters: Counters;
  #key = EMPTY;
  #length = -1;

  constructor(extractor: PrefixExtractor, counters: Counters) {
    this.#extractor = extractor;
    this.#counters = counters;
  }

  get isSet(): boolean {
    return this.#length >= 0;
  }

  /** With no key, or with one that has no prefix, every key is in scope. */
  set(key: Uint8Array | undefined): void {
    this.#key = key === undefined ? EMPTY : new Uint8Array(key);
    this.#length = key === undefined ? -1 : this.#extractor.prefixLength(key, key.length);
  }

  contains({ key, keyLength }: InternalIterator): boolean {
    const length = this.#length;
    if (length < 0) return true;
    if (this.#extractor.prefixLength(key, keyLength - TRAILER_LENGTH) !== length) return false;
    for (let index = length - 1; index >= 0; index--) {
      if (key[index] !== this.#key[index]) return false;
    }
    return true;
  }

  excludes(table: TableReader): boolean {
    if (table.prefixMayMatch(this.#key)) return false;
    this.#counters.bloomFilterPrefixUseful++;
    return true;
  }
}
