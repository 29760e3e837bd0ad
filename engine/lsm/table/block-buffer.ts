import { EMPTY } from '../encoding/coding.js';
import type { ByteSource } from './read-window.js';

/** A file that can read into its caller's memory, as one on the real disk can. */
export interface DirectSource {
  /** Fills `target[0..length)`, and returns how many bytes there were: fewer only at the end of the file. */
  readInto(target: Uint8Array, offset: number, length: number): number;
}

/** Reads into one array again and again, because a new one costs as much as the read itself. */
export class BlockBuffer implements ByteSource {
  readonly #file: DirectSource;
  #storage: ArrayBufferLike = EMPTY.buffer;
  #bytes = EMPTY;
  #start = 0;
  #length = 0;

  constructor(file: DirectSource) {
    this.#file = file;
  }

  get capacity(): number {
    return this.#bytes.length;
  }

  covers(offset: number, length: number): boolean {
    return offset >= this.#start && offset + length <= this.#start + this.#length;
  }

  forget(): void {
    this.#length = 0;
  }

  /** Overwrites all that it gave out before. */
  moveTo(offset: number, length: number): void {
    // In case the read fails.
    this.forget();
    if (length > this.#bytes.length) {
      this.#bytes = new Uint8Array(length + (length >>> 3));
      this.#storage = this.#bytes.buffer;
    }
    this.#start = offset;
    this.#length = this.#file.readInto(this.#bytes, offset, length);
  }

  /** Good until the next read or move. */
  read(offset: number, length: number): Uint8Array {
    if (!this.covers(offset, length)) this.moveTo(offset, length);
    const at = offset - this.#start;
    return new Uint8Array(this.#storage, at, Math.min(length, this.#length - at));
  }
}
