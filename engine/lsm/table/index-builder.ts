import { ByteWriter } from '../encoding/coding.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { BlockBuilder } from './block-builder.js';
import type { BlockHandle } from './block-handle.js';

/**
 * Gives each data block a key that is at or after its last and before the next block's first.
 * User keys will do unless one spans two blocks, so both forms are built until that happens.
 */
export class IndexBuilder {
  readonly #comparator: Comparator;
  readonly #byInternalKey = new BlockBuilder(1);
  #byUserKey: BlockBuilder | undefined = new BlockBuilder(1);
  readonly #separator = new ByteWriter();

  constructor(comparator: Comparator) {
    this.#comparator = comparator;
  }

  get keysAreUserKeys(): boolean {
    return this.#byUserKey !== undefined;
  }

  /** Both keys are internal. The table's last block has no `next`. */
  add(handle: BlockHandle, last: Uint8Array, lastLength: number, next?: Uint8Array, nextLength = 0): void {
    const lastEnd = lastLength - TRAILER_LENGTH;
    const nextEnd = nextLength - TRAILER_LENGTH;
    const separator = this.#separator;
    separator.clear();
    separator.bytes(last, 0, lastEnd);
    if (next !== undefined) {
      if (this.#comparator.compare(last, 0, lastEnd, next, 0, nextEnd) === 0) this.#byUserKey = undefined;
      else if (this.#comparator === BYTEWISE) shorten(separator, next, nextEnd);
    }
    this.#byUserKey?.addHandle(separator.buffer, separator.length, handle.offset, handle.size);
    // A shortened key lies strictly between two user keys, where any sequence is right.
    separator.bytes(last, lastEnd, lastLength);
    this.#byInternalKey.addHandle(separator.buffer, separator.length, handle.offset, handle.size);
  }

  finish(): Uint8Array {
    return (this.#byUserKey ?? this.#byInternalKey).finish();
  }
}

/** Raises and cuts `key` at its first difference from `limit[0..limitLength)`, if it stays below that. */
function shorten(key: ByteWriter, limit: Uint8Array, limitLength: number): void {
  const bytes = key.buffer;
  let at = 0;
  while (at < key.length && bytes[at] === limit[at]) at++;
  if (at + 1 >= key.length) return;
  if (bytes[at] + 1 < limit[at] || at + 1 < limitLength) {
    bytes[at]++;
    key.truncate(at + 1);
  }
}
