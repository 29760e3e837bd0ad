import { copyBytes, EMPTY } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import { compareTrailers, TRAILER_LENGTH, writeTrailer } from '../encoding/internal-key.js';
import { grownArena, wordsOf } from './arena.js';
import type { MemtableImage } from './memtable-image.js';

/** A key and a value, as ranges of one array. */
export interface ItemRanges {
  readonly bytes: Uint8Array;
  readonly type: number;
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly valueStart: number;
  readonly valueEnd: number;
}

/** Between these lengths, a loop over words beats both one over bytes and a view for `set`. */
const LEAST_WORD_COPY = 48;
const MOST_WORD_COPY = 512;
/** Only a large arena takes items enough to pay for the views that such a loop needs. */
const WORD_COPY_FROM_ARENA_BYTES = 2 ** 20;

/**
 * Items in one arena that grows as it fills. A node is the index `n` of a 32-bit word: word `n` is the length
 * of its internal key, word `n + 1` that of its value, and key and value follow. Items never change, so nodes
 * stay good across insertions, and so do views of an outgrown arena.
 */
export abstract class ItemArena {
  protected bytes = EMPTY;
  protected words: Int32Array;
  protected usedWords: number;
  readonly #comparator: Comparator;
  readonly #fullBytes: number;
  #target: DataView | undefined;
  #sourceBytes: Uint8Array | undefined;
  #source: DataView | undefined;

  /** The arena begins with as many zeros as `reserved` has, and never changes that array. */
  constructor(comparator: Comparator, fullBytes: number, reserved: Int32Array) {
    this.#comparator = comparator;
    this.#fullBytes = fullBytes;
    this.words = reserved;
    this.usedWords = reserved.length;
  }

  keyLength(node: number): number {
    return this.words[node];
  }

  copyKey(node: number, target: Uint8Array): void {
    const start = (node + 2) * 4;
    copyBytes(this.bytes, start, start + this.words[node], target, 0);
  }

  value(node: number): Uint8Array {
    const start = (node + 2) * 4 + this.words[node];
    return this.bytes.subarray(start, start + this.words[node + 1]);
  }

  /** An item against the internal key `key[start..end)`. */
  compare(node: number, key: Uint8Array, start: number, end: number): number {
    const { bytes } = this;
    const nodeStart = (node + 2) * 4;
    const nodeEnd = nodeStart + this.words[node];
    return (
      this.#comparator.compare(
        bytes,
        nodeStart,
        nodeEnd - TRAILER_LENGTH,
        key,
        start,
        end - TRAILER_LENGTH,
      ) || compareTrailers(bytes, nodeEnd, key, end)
    );
  }

  protected compareNodes(one: number, other: number): number {
    const start = (other + 2) * 4;
    return this.compare(one, this.bytes, start, start + this.words[other]);
  }

  /** For reading only. */
  protected adopt({ arena, usedWords }: MemtableImage): void {
    this.bytes = arena;
    this.words = wordsOf(arena);
    this.usedWords = usedWords;
  }

  /** Returns the new node, which has `wordsBefore` zeros in front of it. */
  protected append(item: ItemRanges, sequence: number, wordsBefore: number): number {
    const userKeyLength = item.keyEnd - item.keyStart;
    const keyLength = userKeyLength + TRAILER_LENGTH;
    const valueLength = item.valueEnd - item.valueStart;
    const node = this.usedWords + wordsBefore;
    const end = node + 2 + Math.ceil((keyLength + valueLength) / 4);
    if (end * 4 > this.bytes.length) this.#grow(end * 4);
    this.usedWords = end;
    const { bytes, words } = this;
    const start = (node + 2) * 4;
    words[node] = keyLength;
    words[node + 1] = valueLength;
    copyBytes(item.bytes, item.keyStart, item.keyEnd, bytes, start);
    writeTrailer(bytes, start + userKeyLength, sequence, item.type);
    if (this.#target !== undefined && valueLength >= LEAST_WORD_COPY && valueLength <= MOST_WORD_COPY)
      this.#copyWords(item, this.#target, start + keyLength);
    else copyBytes(item.bytes, item.valueStart, item.valueEnd, bytes, start + keyLength);
    return node;
  }

  /** Into shared memory, `set` copies byte by byte unless both sides happen to be aligned. */
  #copyWords({ bytes, valueStart, valueEnd }: ItemRanges, target: DataView, offset: number): void {
    if (bytes !== this.#sourceBytes) {
      this.#sourceBytes = bytes;
      this.#source = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    }
    const source = this.#source as DataView;
    const shift = offset - valueStart;
    const lastWord = valueEnd - 4;
    for (let from = valueStart; from < lastWord; from += 4)
      target.setInt32(from + shift, source.getInt32(from, true), true);
    target.setInt32(lastWord + shift, source.getInt32(lastWord, true), true);
  }

  #grow(neededBytes: number): void {
    const bytes = grownArena(this.bytes, neededBytes, this.#fullBytes);
    this.bytes = bytes;
    this.words = wordsOf(bytes);
    if (bytes.length >= WORD_COPY_FROM_ARENA_BYTES)
      this.#target = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }
}
