import { EMPTY } from '../encoding/coding.js';
import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { countBelow, sharedLength, wordAt } from '../encoding/key-words.js';
import type { BlockCursor } from './block-cursor.js';

/** The words are gathered for an index of so many restarts, once it has had one seek for every so many. */
const FROM_RESTARTS = 256;
const RESTARTS_PER_SEEK = 8;

/**
 * Shortens the search of a large index in bytewise order. Of each restart's key it holds, as one number, the
 * four bytes behind the prefix that all of them share. These lie close together and need no decoding.
 */
export class IndexGuide {
  #prefix = EMPTY;
  #words: Int32Array | undefined;
  #seeks = 0;

  /** Does what `index.seek(target)` does. It must always be given the same block. */
  seek(index: BlockCursor, target: Uint8Array): void {
    const words = this.#words ?? this.#gatherIfDue(index);
    const length = target.length - TRAILER_LENGTH;
    if (words === undefined || sharedLength(this.#prefix, target, length) < this.#prefix.length) {
      index.seek(target);
      return;
    }
    const word = wordAt(target, this.#prefix.length, length);
    const below = countBelow(words, word);
    const isTied = below < words.length && words[below] === word;
    const reaching = isTied ? countBelow(words, word + 1) : below;
    index.seek(target, Math.max(0, below - 1), Math.max(0, reaching - 1));
  }

  #gatherIfDue(index: BlockCursor): Int32Array | undefined {
    const count = index.restartCount;
    if (count < FROM_RESTARTS || ++this.#seeks * RESTARTS_PER_SEEK < count) return undefined;
    index.seekToRestart(0);
    const first = index.key.slice(0, index.userKeyLength);
    index.seekToRestart(count - 1);
    this.#prefix = first.slice(0, sharedLength(first, index.key, index.userKeyLength));
    const words = new Int32Array(count);
    for (let restart = 0; restart < count; restart++) {
      index.seekToRestart(restart);
      words[restart] = wordAt(index.key, this.#prefix.length, index.userKeyLength);
    }
    this.#words = words;
    return words;
  }
}
