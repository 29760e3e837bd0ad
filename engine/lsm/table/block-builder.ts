import { ByteWriter } from '../encoding/coding.js';

/** Lays out the entries of one block after another, each key without what it shares with the last. */
export class BlockBuilder {
  readonly #contents: ByteWriter;
  readonly #lastKey = new ByteWriter();
  readonly #restarts = [0];
  readonly #restartInterval: number;
  #sinceRestart = 0;

  constructor(restartInterval: number, expectedBytes?: number) {
    this.#contents = new ByteWriter(expectedBytes);
    this.#restartInterval = restartInterval;
  }

  get empty(): boolean {
    return this.#contents.length === 0;
  }

  /** How long the block would be if it were finished now. */
  get size(): number {
    return this.#contents.length + 4 * this.#restarts.length + 4;
  }

  /** The last key added is `lastKey[0..lastKeyLength)`, even after a `reset`. */
  get lastKey(): Uint8Array {
    return this.#lastKey.buffer;
  }

  get lastKeyLength(): number {
    return this.#lastKey.length;
  }

  add(key: Uint8Array, keyLength: number, value: Uint8Array): void {
    const contents = this.#contents;
    const shared = this.#beginEntry(key, keyLength);
    contents.varint(value.length);
    contents.bytes(key, shared, keyLength);
    contents.bytes(value);
  }

  /**
   * Adds an index entry, whose value has no length before it. The restart interval must be 1: an
   * entry that shares key bytes would have to give its size as a difference.
   */
  addHandle(key: Uint8Array, keyLength: number, offset: number, size: number): void {
    const contents = this.#contents;
    contents.bytes(key, this.#beginEntry(key, keyLength), keyLength);
    contents.varint(offset);
    contents.varint(size);
  }

  /** The block, good until `reset`. */
  finish(): Uint8Array {
    for (const restart of this.#restarts) this.#contents.fixed32(restart);
    this.#contents.fixed32(this.#restarts.length);
    return this.#contents.view();
  }

  reset(): void {
    this.#contents.clear();
    this.#restarts.length = 1;
    this.#sinceRestart = 0;
  }

  /** Writes the key's two lengths, and returns how many of its bytes are left out. */
  #beginEntry(key: Uint8Array, keyLength: number): number {
    const lastKey = this.#lastKey;
    let shared = 0;
    if (this.#sinceRestart === this.#restartInterval) {
      this.#restarts.push(this.#contents.length);
      this.#sinceRestart = 0;
    } else if (this.#sinceRestart > 0) {
      const last = lastKey.buffer;
      const limit = Math.min(keyLength, lastKey.length);
      while (shared < limit && last[shared] === key[shared]) shared++;
    }
    this.#sinceRestart++;
    lastKey.truncate(shared);
    lastKey.bytes(key, shared, keyLength);
    this.#contents.varint(shared);
    this.#contents.varint(keyLength - shared);
    return shared;
  }
}
