import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { countBelow, sharedLength, wordAt } from '../encoding/key-words.js';

/**
 * The nodes that a skip list in bytewise order had on one level, each with a word of its key. They lie close
 * together, while each hop through a large arena is a cache miss. Nodes never move, so it stays right as
 * the list grows, and only helps less.
 */
export class ListGuide {
  readonly #prefix: Uint8Array;
  readonly #nodes: Int32Array;
  readonly #keyWords: Int32Array;

  /** `bytes` and `words` are the arena. There must be a node, and they must be in order. */
  constructor(bytes: Uint8Array, words: Int32Array, nodes: readonly number[]) {
    const startOf = (node: number) => (node + 2) * 4;
    const endOf = (node: number) => startOf(node) + words[node] - TRAILER_LENGTH;
    const [first, last] = [nodes[0], nodes[nodes.length - 1]].map((node) =>
      bytes.subarray(startOf(node), endOf(node)),
    );
    const shared = sharedLength(first, last, last.length);
    this.#prefix = first.slice(0, shared);
    this.#nodes = new Int32Array(nodes);
    this.#keyWords = this.#nodes.map((node) => wordAt(bytes, startOf(node) + shared, endOf(node)));
  }

  /** A node with a smaller user key than `key[start..end)`, and mostly a near one. Undefined if it knows none. */
  nodeBefore(key: Uint8Array, start: number, end: number): number | undefined {
    const prefix = this.#prefix;
    if (sharedLength(prefix, key, end - start, start) < prefix.length) return undefined;
    const below = countBelow(this.#keyWords, wordAt(key, start + prefix.length, end));
    return below === 0 ? undefined : this.#nodes[below - 1];
  }
}
