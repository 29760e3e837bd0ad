import type { WritableFile } from '../../../faultfs/disk/file-system.js';
import { ByteWriter } from '../encoding/coding.js';
import { blockChecksum, ChecksumType } from './block-checksum.js';
import type { BlockHandle } from './block-handle.js';
import { type Codec, UNCOMPRESSED } from './compression.js';
import { writeFooter } from './footer.js';

/** Puts blocks and their trailers into a file, several in each append. It syncs nothing. */
export class BlockWriter {
  readonly #file: WritableFile;
  readonly #appendBytes: number;
  readonly #pending = new ByteWriter();
  #appended = 0;

  constructor(file: WritableFile, appendBytes: number) {
    this.#file = file;
    this.#appendBytes = appendBytes;
  }

  /** Counts the bytes that wait for the next append. */
  get size(): number {
    return this.#appended + this.#pending.length;
  }

  /** Stores the block as it is unless `codec` saves an eighth, which is RocksDB's rule. */
  write(block: Uint8Array, codec?: Codec): BlockHandle {
    if (codec !== undefined) {
      const compressed = codec.compress(block);
      if (compressed.length < block.length - (block.length >>> 3)) return this.#store(compressed, codec.type);
    }
    return this.#store(block, UNCOMPRESSED);
  }

  /** Ends the file with its footer, and appends all that is left. */
  finish(metaindex: BlockHandle, index: BlockHandle): void {
    writeFooter(this.#pending, metaindex, index);
    this.#append();
  }

  #store(stored: Uint8Array, compressionType: number): BlockHandle {
    const pending = this.#pending;
    if (pending.length >= this.#appendBytes) this.#append();
    const handle = { offset: this.size, size: stored.length };
    const start = pending.length;
    pending.bytes(stored);
    pending.byte(compressionType);
    pending.fixed32(blockChecksum(ChecksumType.crc32c, pending.buffer, start, pending.length));
    return handle;
  }

  #append(): void {
    this.#file.append(this.#pending.view());
    this.#appended += this.#pending.length;
    this.#pending.clear();
  }
}
