import { copyBytes, copyOf, EMPTY, readFixed32 } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import { compareTrailers, TRAILER_LENGTH } from '../encoding/internal-key.js';
import { corruption, type EngineError } from '../errors.js';
import { BLOCK_TRAILER_LENGTH } from './block-handle.js';

/** How the entries of one kind of block are written. */
export interface BlockLayout {
  /** False if keys have no sequence and type. */
  readonly internalKeys: boolean;
  /** Whether each value is a block handle. */
  readonly handles: boolean;
  /** Handles have no length before them, and only a change of size where the key shares bytes. */
  readonly deltaHandles: boolean;
}

export const DATA_LAYOUT: BlockLayout = { internalKeys: true, handles: false, deltaHandles: false };
export const PROPERTIES_LAYOUT: BlockLayout = { internalKeys: false, handles: false, deltaHandles: false };
export const METAINDEX_LAYOUT: BlockLayout = { internalKeys: false, handles: true, deltaHandles: false };

/** Set in the count of restarts if a hash table, which we pass over, follows the restarts. */
const HASH_INDEX_FLAG = 0x8000_0000;
const MAX_VARINT_SCALE = 2 ** 49;

/** Walks the entries of a block, and is reused from block to block. No length is taken on trust. */
export class BlockCursor {
  valid = false;
  key = new Uint8Array(64);
  keyLength = 0;
  /** Where the current value lies in the block. */
  valueStart = 0;
  valueEnd = 0;
  /** The current value, if values are handles. */
  handleOffset = 0;
  handleSize = 0;

  readonly #path: string;
  readonly #comparator: Comparator;
  readonly #trailerLength: number;
  readonly #handles: boolean;
  readonly #deltaHandles: boolean;
  #block = EMPTY;
  #entriesEnd = 0;
  #restartCount = 0;
  #entryStart = 0;
  /** The next byte to decode. */
  #position = 0;

  constructor(path: string, comparator: Comparator, layout: BlockLayout) {
    this.#path = path;
    this.#comparator = comparator;
    this.#trailerLength = layout.internalKeys ? TRAILER_LENGTH : 0;
    this.#handles = layout.handles;
    this.#deltaHandles = layout.deltaHandles;
  }

  get restartCount(): number {
    return this.#restartCount;
  }

  get userKeyLength(): number {
    return this.keyLength - this.#trailerLength;
  }

  /** Leaves the cursor not valid, just before the first entry of `block`. */
  open(block: Uint8Array): void {
    let end = block.length - 4;
    if (end < 4) throw this.#malformed();
    let count = readFixed32(block, end);
    if (count >= HASH_INDEX_FLAG) {
      count -= HASH_INDEX_FLAG;
      end -= 2 + (block[end - 2] | (block[end - 1] << 8));
    }
    if (count === 0 || count * 4 > end) throw this.#malformed();
    this.#block = block;
    this.#restartCount = count | 0;
    this.#entriesEnd = (end - count * 4) | 0;
    this.#position = 0;
    this.keyLength = 0;
    this.valid = false;
  }

  value(): Uint8Array {
    return this.#block.subarray(this.valueStart, this.valueEnd);
  }

  copyOfValue(): Uint8Array {
    return copyOf(this.value());
  }

  seekToFirst(): void {
    this.#position = 0;
    this.keyLength = 0;
    this.next();
  }

  seekToLast(): void {
    this.#scanUpTo(this.#restartCount - 1, this.#entriesEnd);
  }

  seekToRestart(restart: number): void {
    this.#position = this.#restartOffset(restart);
    this.keyLength = 0;
    this.next();
  }

  /**
   * Moves to the first entry at or after `target`, an internal key whatever the layout. The caller may know
   * that the last restart before it, or else the first of all, is one from `least` to `most`.
   */
  seek(target: Uint8Array, least = 0, most = this.#restartCount - 1): void {
    let low = least;
    let high = most;
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.#compareRestart(middle, target) < 0) low = middle;
      else high = middle - 1;
    }
    this.#position = this.#restartOffset(low);
    this.keyLength = 0;
    do this.next();
    while (this.valid && this.#compare(this.key, 0, this.keyLength, target) < 0);
  }

  next(): void {
    const start = this.#position;
    if (start >= this.#entriesEnd) {
      this.valid = false;
      return;
    }
    const block = this.#block;
    let shared = block[start];
    let unshared = block[start + 1];
    let valueLength = block[start + 2];
    let keyStart = start + 3;
    // Nearly always each length is one byte. The restarts follow the entries, so these three bytes exist.
    if ((shared | unshared | valueLength) >= 0x80 || this.#deltaHandles) {
      shared = this.#varint();
      unshared = this.#varint();
      valueLength = this.#deltaHandles ? 0 : this.#varint();
      keyStart = this.#position;
    }
    const keyLength = shared + unshared;
    const valueStart = keyStart + unshared;
    const valueEnd = valueStart + valueLength;
    if (shared > this.keyLength || keyLength < this.#trailerLength || valueEnd > this.#entriesEnd) {
      throw this.#malformed();
    }
    if (keyLength > this.key.length) this.#growKey(keyLength);
    copyBytes(block, keyStart, valueStart, this.key, shared);
    this.keyLength = keyLength;
    this.valueStart = valueStart;
    this.valueEnd = valueEnd;
    this.#entryStart = start;
    this.#position = valueEnd;
    this.valid = true;
    if (this.#handles) this.#decodeHandle(shared);
  }

  prev(): void {
    const current = this.#entryStart;
    if (current === 0) {
      this.valid = false;
      return;
    }
    let low = 0;
    let high = this.#restartCount - 1;
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.#restartOffset(middle) < current) low = middle;
      else high = middle - 1;
    }
    this.#scanUpTo(low, current);
  }

  /** Decodes from a restart up to the entry that ends at `end`. */
  #scanUpTo(restart: number, end: number): void {
    this.#position = this.#restartOffset(restart);
    this.keyLength = 0;
    do this.next();
    while (this.#position < end);
    if (this.#position !== end) throw this.#malformed();
  }

  #decodeHandle(shared: number): void {
    this.#position = this.valueStart;
    if (this.#deltaHandles && shared > 0) {
      const zigzag = this.#varint();
      this.handleOffset += this.handleSize + BLOCK_TRAILER_LENGTH;
      this.handleSize += zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    } else {
      this.handleOffset = this.#varint();
      this.handleSize = this.#varint();
    }
    if (this.#deltaHandles) this.valueEnd = this.#position;
    else if (this.#position !== this.valueEnd) throw this.#malformed();
  }

  #restartOffset(restart: number): number {
    const offset = readFixed32(this.#block, this.#entriesEnd + 4 * restart);
    if (restart === 0 ? offset !== 0 : offset >= this.#entriesEnd) throw this.#malformed();
    return offset | 0;
  }

  /** A key at a restart is stored whole, so it is compared where it lies. */
  #compareRestart(restart: number, target: Uint8Array): number {
    this.#position = this.#restartOffset(restart);
    const shared = this.#varint();
    const length = this.#varint();
    if (!this.#deltaHandles) this.#varint();
    const start = this.#position;
    if (shared !== 0 || length < this.#trailerLength || start + length > this.#entriesEnd) {
      throw this.#malformed();
    }
    return this.#compare(this.#block, start, start + length, target);
  }

  #compare(bytes: Uint8Array, start: number, end: number, target: Uint8Array): number {
    const trailerLength = this.#trailerLength;
    const targetEnd = target.length - TRAILER_LENGTH;
    const order = this.#comparator.compare(bytes, start, end - trailerLength, target, 0, targetEnd);
    return order !== 0 || trailerLength === 0 ? order : compareTrailers(bytes, end, target, target.length);
  }

  #varint(): number {
    const position = this.#position;
    if (position < this.#entriesEnd) {
      const byte = this.#block[position];
      if (byte < 0x80) {
        this.#position = position + 1;
        return byte;
      }
    }
    return this.#longVarint();
  }

  #longVarint(): number {
    let value = 0;
    for (let scale = 1; this.#position < this.#entriesEnd && scale <= MAX_VARINT_SCALE; scale *= 0x80) {
      const byte = this.#block[this.#position++];
      value += (byte & 0x7f) * scale;
      // A small result goes back as an integer, or every field that takes it would turn into a double.
      if (byte < 0x80) return value < 0x4000_0000 ? value | 0 : value;
    }
    throw this.#malformed();
  }

  #growKey(length: number): void {
    const larger = new Uint8Array(Math.max(length, 2 * this.key.length));
    larger.set(this.key);
    this.key = larger;
  }

  #malformed(): EngineError {
    this.valid = false;
    return corruption(this.#path, 'the entries of a block are malformed');
  }
}
