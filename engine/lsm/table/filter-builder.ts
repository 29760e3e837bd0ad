import { allocateWords } from '../encoding/slab.js';
import { bloomHash, buildBloomFilter } from './bloom-filter.js';
import type { TableOptions } from './table-options.js';

/** Gathers a table's keys and prefixes. The size of the filter is known only after the last. */
export class FilterBuilder {
  readonly #options: TableOptions;
  #hashes: Int32Array = new Int32Array(16);
  #entries = 0;
  #lastPrefixHash = 0;
  #hasPrefix = false;

  constructor(options: TableOptions) {
    this.#options = options;
  }

  get entries(): number {
    return this.#entries;
  }

  /** Takes each user key, `key[0..length)`, once. */
  add(key: Uint8Array, length: number): void {
    const { bloomBitsPerKey, wholeKeyFiltering, prefixExtractor } = this.#options;
    if (bloomBitsPerKey === 0) return;
    if (wholeKeyFiltering) this.#push(bloomHash(key, length));
    const prefixLength = prefixExtractor === undefined ? -1 : prefixExtractor.prefixLength(key, length);
    if (prefixLength < 0) return;
    const hash = bloomHash(key, prefixLength);
    if (this.#hasPrefix && hash === this.#lastPrefixHash) return;
    this.#hasPrefix = true;
    this.#lastPrefixHash = hash;
    if (!wholeKeyFiltering || prefixLength < length) this.#push(hash);
  }

  /** The filter block, or undefined if nothing went into it. */
  finish(): Uint8Array | undefined {
    if (this.#entries === 0) return undefined;
    return buildBloomFilter(this.#hashes, this.#options.bloomBitsPerKey, this.#entries);
  }

  #push(hash: number): void {
    if (this.#entries === this.#hashes.length) {
      const larger = allocateWords(4 * this.#entries);
      larger.set(this.#hashes);
      this.#hashes = larger;
    }
    this.#hashes[this.#entries++] = hash;
  }
}
