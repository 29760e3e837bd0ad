import { endianness } from 'node:os';
import { readFixed32 } from '../encoding/coding.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { ItemArena, type ItemRanges } from './item-arena.js';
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

/** Where an insertion links in at each level. Insertions do not nest, so all lists share it. */
const predecessors = new Int32Array(MAX_HEIGHT);

/** The first bytes of the key being sought, as words like those of the arena. Searches do not nest either. */
const soughtWords = new Int32Array(16);
const IS_LITTLE_ENDIAN = endianness() === 'LE';

/** Items in the order of their internal keys. Word `n - 1 - level` is the link of node `n` at that level. */
export class SkipList extends ItemArena {
  readonly #comparesWords: boolean;
  /** The last node of each level, so that keys which come in order need no search. */
  readonly #tails = new Int32Array(MAX_HEIGHT).fill(HEAD);
  #height = 1;
  #nodeCount = 0;
  #guide: ListGuide | undefined;
  #nodesAtGuide = 0;
  #searchesSinceGuide = 0;
  #randomState = 0x2545f491;

  constructor(comparator: Comparator, fullBytes = 0) {
    super(comparator, fullBytes, NO_WORDS);
    this.#comparesWords = comparator === BYTEWISE && IS_LITTLE_ENDIAN;
  }

  /** For reading only. */
  static fromImage(comparator: Comparator, image: MemtableImage): SkipList {
    const list = new SkipList(comparator);
    list.adopt(image);
    const { words } = list;
    list.#height = MAX_HEIGHT;
    for (let level = MAX_HEIGHT - 1, node = HEAD; level >= 0; level--) {
      while (words[node - 1 - level] !== NO_NODE) node = words[node - 1 - level];
      list.#tails[level] = node;
    }
    return list;
  }

  get usedBytes(): number {
    return (this.usedWords - HEAD_WORDS) * 4;
  }

  image(): MemtableImage {
    return { factory: 'skip-list', arena: this.bytes, usedWords: this.usedWords };
  }

  insert(item: ItemRanges, sequence: number): void {
    const height = this.#randomHeight();
    const node = this.append(item, sequence, height);
    const { bytes, words } = this;
    const start = (node + 2) * 4;
    const keyLength = words[node];
    if (height > this.#height) this.#height = height;
    const tails = this.#tails;
    const isLast = tails[0] === HEAD || this.compare(tails[0], bytes, start, start + keyLength) < 0;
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
    return this.words[node - 1];
  }

  previous(node: number): number {
    const start = (node + 2) * 4;
    const before = this.#descend(this.bytes, start, start + this.words[node]);
    return before === HEAD ? NO_NODE : before;
  }

  atOrAfter(internalKey: Uint8Array): number {
    return this.next(this.#descend(internalKey, 0, internalKey.length));
  }

  atOrBefore(internalKey: Uint8Array): number {
    const before = this.#descend(internalKey, 0, internalKey.length);
    const after = this.next(before);
    if (after !== NO_NODE && this.compare(after, internalKey, 0, internalKey.length) === 0) return after;
    return before === HEAD ? NO_NODE : before;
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
    const words = this.words;
    let node = from;
    let knownNotBefore = NO_NODE;
    let guidedHops = 0;
    for (let level = top; level >= 0; level--) {
      let next = words[node - 1 - level];
      while (
        next !== knownNotBefore &&
        (compareWords(words, next, wordCount) || this.compare(next, key, start, end)) < 0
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
    const words = this.words;
    const nodes: number[] = [];
    for (let node = words[HEAD - 1 - GUIDED_LEVEL]; node !== NO_NODE; node = words[node - 1 - GUIDED_LEVEL])
      nodes.push(node);
    this.#guide = nodes.length === 0 ? undefined : new ListGuide(this.bytes, words, nodes);
    this.#nodesAtGuide = count;
    this.#searchesSinceGuide = 0;
    return this.#guide;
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
