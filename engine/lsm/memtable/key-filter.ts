import { bloomHash } from '../table/bloom-filter.js';

/** So many bytes of a full memtable get one word of the filter: about 16 bits for an item of 128 bytes. */
const BYTES_PER_WORD = 256;
const MIX = 0x9e3779b1;

/** A Bloom filter that answers from one word, where a search of a large memtable takes dozens of cache misses. */
export class KeyFilter {
  readonly #words: Int32Array;
  readonly #shift: number;

  constructor(memtableBytes: number) {
    this.#shift = Math.min(31, Math.clz32(Math.ceil(memtableBytes / BYTES_PER_WORD) - 1));
    this.#words = new Int32Array(2 ** (32 - this.#shift));
  }

  /** Takes the user key `bytes[start..start + length)`. */
  add(bytes: Uint8Array, start: number, length: number): void {
    const hash = bloomHash(bytes, length, start);
    this.#words[Math.imul(hash, MIX) >>> this.#shift] |= bitsOf(hash);
  }

  /** False only if the user key `key[0..length)` was never added. */
  mayHold(key: Uint8Array, length: number): boolean {
    const hash = bloomHash(key, length);
    const bits = bitsOf(hash);
    return (this.#words[Math.imul(hash, MIX) >>> this.#shift] & bits) === bits;
  }
}

function bitsOf(hash: number): number {
  return (1 << hash) | (1 << (hash >>> 5)) | (1 << (hash >>> 10));
}
