import type { Readable } from 'node:stream';

/** Takes a stream's bytes in exact amounts, for one reader at a time. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Buffer>;
  #rest: Buffer = Buffer.alloc(0);

  constructor(stream: Readable) {
    this.#chunks = stream[Symbol.asyncIterator]();
  }

  /** Rejects if the stream ends first. */
  async read(length: number): Promise<Buffer> {
    const parts = [this.#rest];
    for (let held = this.#rest.length; held < length; ) {
      const { done, value } = await this.#chunks.next();
      if (done) throw new Error('the stream has ended');
      parts.push(value);
      held += value.length;
    }
    const bytes = parts.length === 1 ? this.#rest : Buffer.concat(parts);
    this.#rest = bytes.subarray(length);
    return bytes.subarray(0, length);
  }
}
