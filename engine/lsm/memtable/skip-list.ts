import { endianness } from 'node:os';
import { copyBytes, EMPTY, readFixed32 } from '../encoding/coding.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import { compareTrailers, TRAILER_LENGTH, writeTrailer } from '../encoding/internal-key.js';
import { grownArena, wordsOf } from './arena.js';
import { ListGuide } from './list-guide.js';
import type { MemtableImage } from './memtable-image.js';

const MAX_HEIGHT = 12;
const HEAD = MAX_HEIGHT;
/** The head's links and its two unused lengths. */
const HEAD_WORDS = MAX_HEIGHT + 2;

const NO_WORDS = new Int32Array(HEAD_WORDS);

/** A search that needs no higher level may start on this one, at a node from the guide. */
const GUIDED_LEVEL = 1;
const GUIDE_FROM_NODES = 8192;
/** Beyond so many hops on the guided level, the guide's node was not near, and the search starts at the top. */
const MAX_GUIDED_HOPS = 8;

/** The node that is not there: before the first, after the last. */
export const NO_NODE = 0;

/** A key and a value, as ranges of one array. */
export interface ItemRanges {
  readonly bytes: Uint8Array;
  readonly type: number;
  readonly keyStart: number;
  readonly keyEnd: number;
  readonly valueStart: number;
  readonly valueEnd: number;
}

/** Where an insertion links in at each level. Insertions do not nest, so all lists share it. */
const predecessors = new Int32Array(MAX_HEIGHT);

/** The first bytes of the key being sought, as words like those of the arena. Searches do not nest either. */
const soughtWords = new Int32Array(16);
const IS_LITTLE_ENDIAN = endianness() === 'LE';

/**
 * Items in the order of their internal keys, all in one arena that grows as it fills. A node is the
 * index `n` of a 32-bit word: word `n - 1 - level` is its link at that level, word `n` the length of its
 * internal key, word `n + 1` that of its value, and key and value follow. Only links ever change, so
 * nodes stay good across insertions, and so do views of an outgrown arena.
 */
export class SkipList {
  readonly #comparator: Comparator;
  readonly #fullBytes: number;
  readonly #comparesWords: boolean;
  /** The last node of each level, so that keys which come in order need no search. */
  readonly #tails = new Int32Array(MAX_HEIGHT).fill(HEAD);
  #bytes = EMPTY;
  #words: Int32Array = NO_WORDS;
  #usedWords = HEAD_WORDS;
  #height = 1;
  #nodeCount = 0;
  #guide: ListGuide | undefined;
  #nodesAtGuide = 0;
  #searchesSinceGuide = 0;
  #randomState = 0x2545f491;

  constructor(comparator: Comparator, fullBytes = 0) {
    this.#fullBytes = fullBytes;
    this.#comparesWords = comparator === BYTEWISE && IS_LITTLE_ENDIAN;
    this.#comparator = comparator;
  }

  /** For reading only. */
  static fromImage(comparator: Comparator, { arena, usedWords }: MemtableImage): SkipList {
    const list = new SkipList(comparator);
    const words = wordsOf(arena);
    list.#bytes = arena;
    list.#words = words;
    list.#usedWords = usedWords;
    list.#height = MAX_HEIGHT;
    for (let level = MAX_HEIGHT - 1, node = HEAD; level >= 0; level--) {
      while (words[node - 1 - level] !== NO_NODE) node = words[node - 1 - level];
      list.#tails[level] = node;
    }
    return list;
  }

  get usedBytes(): number {
    return (this.#usedWords - HEAD_WORDS) * 4;
  }

  image(): MemtableImage {
    return { factory: 'skip-list', arena: this.#bytes, usedWords: this.#usedWords };
  }

  insert(item: ItemRanges, sequence: number): void {
    const userKeyLength = item.keyEnd - item.keyStart;
    const keyLength = userKeyLength + TRAILER_LENGTH;
    const valueLength = item.valueEnd - item.valueStart;
    const height = this.#randomHeight();
    const node = this.#allocate(height + 2 + Math.ceil((keyLength + valueLength) / 4)) + height;
    const bytes = this.#bytes;
    const words = this.#words;
    const start = (node + 2) * 4;
    words[node] = keyLength;
    words[node + 1] = valueLength;
    copyBytes(item.bytes, item.keyStart, item.keyEnd, bytes, start);
    writeTrailer(bytes, start + userKeyLength, sequence, item.type);
    copyBytes(item.bytes, item.valueStart, item.valueEnd, bytes, start + keyLength);

    if (height > this.#height) this.#height = height;
    const tails = this.#tails;
    const isLast = tails[0] === HEAD || this.#compare(tails[0], bytes, start, start + keyLength) < 0;
    if (!isLast) this.#descend(bytes, start, start + keyLength, height);
    this.#nodeCount++;
    for (let level = 0; level < height; level++) {
      const link = (isLast ? tails[level] : predecessors[level]) - 1 - level;
      words[node - 1 - level] = words[link];
      if (words[link] === NO_NODE) tails[level] = node;
      words[link] = node;
    }
  }

  first(): number {
    return this.next(HEAD);
  }

  last(): number {
    return this.#tails[0] === HEAD ? NO_NODE : this.#tails[0];
  }

  next(node: number): number {
    return this.#words[node - 1];
  }

  previous(node: number): number {
    const start = (node + 2) * 4;
    const before = this.#descend(this.#bytes, start, start + this.#words[node]);
    return before === HEAD ? NO_NODE : before;
  }

  atOrAfter(internalKey: Uint8Array): number {
    return this.next(this.#descend(internalKey, 0, internalKey.length));
  }

  atOrBefore(internalKey: Uint8Array): number {
    const before = this.#descend(internalKey, 0, internalKey.length);
    const after = this.next(before);
    if (after !== NO_NODE && this.#compare(after, internalKey, 0, internalKey.length) === 0) return after;
    return before === HEAD ? NO_NODE : before;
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

  /** The last node before the key, or the head. Fills `predecessors`, for the lowest `levels` at least. */
  #descend(key: Uint8Array, start: number, end: number, levels = 1): number {
    const wordCount = this.#comparesWords
      ? Math.min(soughtWords.length, (end - start - TRAILER_LENGTH) >> 2)
      : 0;
    for (let index = 0; index < wordCount; index++) soughtWords[index] = readFixed32(key, start + 4 * index);
    if (this.#nodeCount >= GUIDE_FROM_NODES && this.#comparesWords && levels <= GUIDED_LEVEL + 1) {
      const near = this.#currentGuide()?.nodeBefore(key, start, end - TRAILER_LENGTH);
      const found = near === undefined ? NO_NODE : this.#walk(near, GUIDED_LEVEL, key, start, end, wordCount);
      if (found !== NO_NODE) return found;
    }
    return this.#walk(HEAD, this.#height - 1, key, start, end, wordCount);
  }

  /** Goes right and down from a node before the key. From any but the head it may give up, with `NO_NODE`. */
  #walk(from: number, top: number, key: Uint8Array, start: number, end: number, wordCount: number): number {
    const words = this.#words;
    let node = from;
    let knownNotBefore = NO_NODE;
    let guidedHops = 0;
    for (let level = top; level >= 0; level--) {
      let next = words[node - 1 - level];
      while (
        next !== knownNotBefore &&
        (compareWords(words, next, wordCount) || this.#compare(next, key, start, end)) < 0
      ) {
        if (level === top && from !== HEAD && ++guidedHops > MAX_GUIDED_HOPS) return NO_NODE;
        node = next;
        next = words[node - 1 - level];
      }
      knownNotBefore = next;
      predecessors[level] = node;
    }
    return node;
  }

  /** It is made anew once the list has grown by half, and has had searches enough to pay for that. */
  #currentGuide(): ListGuide | undefined {
    const count = this.#nodeCount;
    if (++this.#searchesSinceGuide * 16 < count || count < 1.5 * this.#nodesAtGuide) return this.#guide;
    const words = this.#words;
    const nodes: number[] = [];
    for (let node = words[HEAD - 1 - GUIDED_LEVEL]; node !== NO_NODE; node = words[node - 1 - GUIDED_LEVEL])
      nodes.push(node);
    this.#guide = nodes.length === 0 ? undefined : new ListGuide(this.#bytes, words, nodes);
    this.#nodesAtGuide = count;
    this.#searchesSinceGuide = 0;
    return this.#guide;
  }

  #compare(node: number, key: Uint8Array, start: number, end: number): number {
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

  /** Each level holds a quarter of the nodes of the one below. The generator is a 32-bit xorshift. */
  #randomHeight(): number {
    let state = this.#randomState;
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    this.#randomState = state;
    return Math.min(1 + (Math.clz32(state) >>> 1), MAX_HEIGHT);
  }
}

/** A node's user key against `soughtWords`, bytewise but four bytes at a time. 0 if those do not decide it. */
function compareWords(words: Int32Array, node: number, wordCount: number): number {
  const common = Math.min(wordCount, (words[node] - TRAILER_LENGTH) >> 2);
  for (let index = 0; index < common; index++) {
    const word = words[node + 2 + index];
    const difference = word ^ soughtWords[index];
    if (difference === 0) continue;
    const shift = (31 - Math.clz32(difference & -difference)) & 24;
    return ((word >>> shift) & 0xff) - ((soughtWords[index] >>> shift) & 0xff);
  }
  return 0;
}
