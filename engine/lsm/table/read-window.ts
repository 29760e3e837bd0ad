import type { ReadableFile } from '../../../faultfs/disk/file-system.js';
import { EMPTY } from '../encoding/coding.js';

export type ByteSource = Pick<ReadableFile, 'read'>;

/** Serves several neighbouring reads from one read of the file. */
export class ReadWindow implements ByteSource {
  readonly #file: ByteSource;
  #bytes = EMPTY;
  #start = 0;

  constructor(file: ByteSource) {
    this.#file = file;
  }

  covers(offset: number, length: number): boolean {
    return offset >= this.#start && offset + length <= this.#start + this.#bytes.length;
  }

  /** Bytes that the window gave out before stay good. */
  moveTo(offset: number, length: number): void {
    this.#bytes = this.#file.read(offset, length);
    this.#start = offset;
  }

  read(offset: number, length: number): Uint8Array {
    if (!this.covers(offset, length)) return this.#file.read(offset, length);
    return this.#bytes.subarray(offset - this.#start, offset - this.#start + length);
  }
}
