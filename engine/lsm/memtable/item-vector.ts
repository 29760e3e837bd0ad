import { copyBytes, EMPTY } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import { compareTrailers, TRAILER_LENGTH, writeTrailer } from '../encoding/internal-key.js';
import { grownArena, wordsOf } from './arena.js';
import type { MemtableImage } from './memtable-image.js';
import type { ItemRanges } from './skip-list.js';

/** What an item's place in the order takes. */
const ORDER_BYTES = 4;

/**
 * Items in the order written, sorted only when somebody reads. An item is the index `n` of a 32-bit word
 * of the arena: word `n` is the length of its internal key, word `n + 1` that of its value, and both follow.
 */
export class ItemVector {
  readonly #comparator: Comparator;
  readonly #fullBytes: number;
  #bytes = EMPTY;
  #words: Int32Array = new Int32Array(0);
  #usedWords = 0;
  #order: number[] = [];
  #isSorted = true;

  constructor(comparator: Comparator, fullBytes = 0) {
    this.#fullBytes = fullBytes;
    this.#comparator = comparator;
  }

  /** For reading only. */
  static fromImage(comparator: Comparator, { arena, usedWords }: MemtableImage): ItemVector {
    const vector = new ItemVector(comparator);
    const words = wordsOf(arena);
    vector.#bytes = arena;
    vector.#words = words;
    vector.#usedWords = usedWords;
    vector.#isSorted = false;
    for (let node = 0; node < usedWords; node += 2 + Math.ceil((words[node] + words[node + 1]) / 4)) {
      vector.#order.push(node);
    }
    return vector;
  }

  get usedBytes(): number {
    return this.#usedWords * 4 + this.#order.length * ORDER_BYTES;
  }

  image(): MemtableImage {
    return { factory: 'vector', arena: this.#bytes, usedWords: this.#usedWords };
  }

  insert(item: ItemRanges, sequence: number): void {
    const userKeyLength = item.keyEnd - item.keyStart;
    const keyLength = userKeyLength + TRAILER_LENGTH;
    const valueLength = item.valueEnd - item.valueStart;
    const node = this.#allocate(2 + Math.ceil((keyLength + valueLength) / 4));
    const bytes = this.#bytes;
    const start = (node + 2) * 4;
    this.#words[node] = keyLength;
    this.#words[node + 1] = valueLength;
    copyBytes(item.bytes, item.keyStart, item.keyEnd, bytes, start);
    writeTrailer(bytes, start + userKeyLength, sequence, item.type);
    copyBytes(item.bytes, item.valueStart, item.valueEnd, bytes, start + keyLength);
    const order = this.#order;
    if (this.#isSorted && order.length > 0)
      this.#isSorted = this.#compareItems(order[order.length - 1], node) < 0;
    order.push(node);
  }

  /** The items in the order of their internal keys. The array may grow, but what it has now stays put. */
  sorted(): readonly number[] {
    if (!this.#isSorted) this.#order = this.#order.toSorted((a, b) => this.#compareItems(a, b));
    this.#isSorted = true;
    return this.#order;
  }

  keyLength(node: number): number {
    return this.#words[node];
  }

  copyKey(node: number, target: Uint8Array): void {
    const start = (node + 2) * 4;
    copyBytes(this.#bytes, start, start + this.#words[node], target, 0);
  }

  value(node: number): Uint8Array {
    const start = (node + 2) * 4 + this.#words[node];
    return this.#bytes.subarray(start, start + this.#words[node + 1]);
  }

  /** An item against the internal key `key[start..end)`. */
  compare(node: number, key: Uint8Array, start: number, end: number): number {
    const bytes = this.#bytes;
    const nodeStart = (node + 2) * 4;
    const nodeEnd = nodeStart + this.#words[node];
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

  #compareItems(a: number, b: number): number {
    const start = (b + 2) * 4;
    return this.compare(a, this.#bytes, start, start + this.#words[b]);
  }

  #allocate(wordCount: number): number {
    const start = this.#usedWords;
    const neededBytes = (start + wordCount) * 4;
    if (neededBytes > this.#bytes.length) {
      this.#bytes = grownArena(this.#bytes, neededBytes, this.#fullBytes);
      this.#words = wordsOf(this.#bytes);
    }
    this.#usedWords += wordCount;
    return start;
  }
}
