import type { Comparator } from '../encoding/comparator.js';
import { ItemArena, type ItemRanges } from './item-arena.js';
import type { MemtableImage } from './memtable-image.js';

/** What an item's place in the order takes. */
const ORDER_BYTES = 4;
const NO_WORDS = new Int32Array(0);

/** Items in the order written, sorted only when somebody reads. */
export class ItemVector extends ItemArena {
  #order: number[] = [];
  #isSorted = true;

  constructor(comparator: Comparator, fullBytes = 0) {
    super(comparator, fullBytes, NO_WORDS);
  }

  /** For reading only. */
  static fromImage(comparator: Comparator, image: MemtableImage): ItemVector {
    const vector = new ItemVector(comparator);
    vector.adopt(image);
    vector.#isSorted = false;
    const { words, usedWords } = vector;
    for (let node = 0; node < usedWords; node += 2 + Math.ceil((words[node] + words[node + 1]) / 4)) {
      vector.#order.push(node);
    }
    return vector;
  }

  get usedBytes(): number {
    return this.usedWords * 4 + this.#order.length * ORDER_BYTES;
  }

  image(): MemtableImage {
    return { factory: 'vector', arena: this.bytes, usedWords: this.usedWords };
  }

  insert(item: ItemRanges, sequence: number): void {
    const node = this.append(item, sequence, 0);
    const order = this.#order;
    if (this.#isSorted && order.length > 0)
      this.#isSorted = this.compareNodes(order[order.length - 1], node) < 0;
    order.push(node);
  }

  /** The items in the order of their internal keys. The array may grow, but what it has now stays put. */
  sorted(): readonly number[] {
    if (!this.#isSorted) this.#order = this.#order.toSorted((a, b) => this.compareNodes(a, b));
    this.#isSorted = true;
    return this.#order;
  }
}
