import type { ReadableFile } from '../../../faultfs/disk/file-system.js';
import { readFixed32 } from '../encoding/coding.js';
import { corruption, EngineError } from '../errors.js';
import type { DirectSource } from './block-buffer.js';
import { blockChecksum } from './block-checksum.js';
import { BLOCK_TRAILER_LENGTH, type BlockHandle } from './block-handle.js';
import { decompress, UNCOMPRESSED } from './compression.js';
import { FOOTER_LENGTH, type Footer, readFooter } from './footer.js';
import { decodeMetaindex, type Metaindex } from './metaindex.js';
import { type ByteSource, ReadWindow } from './read-window.js';
import { globalSequenceOffset } from './table-properties.js';

/** Enough for the footer, the metaindex and our properties, so that opening takes one read. */
const TAIL_BYTES = 1024;

/** A table as a set of blocks. It gives out no block whose checksum it has not verified. */
export class TableFile implements ByteSource, DirectSource {
  readonly path: string;
  readonly footer: Footer;
  readonly metaindex: Metaindex;
  readonly propertiesBlock: Uint8Array;
  readonly #file: ReadableFile & Partial<DirectSource>;
  readonly #blocksEnd: number;
  #closed = false;

  constructor(file: ReadableFile, path: string) {
    const { size } = file;
    if (size < FOOTER_LENGTH) throw corruption(path, `${size} bytes are too few for a table`);
    this.path = path;
    this.#file = file;
    this.#blocksEnd = size - FOOTER_LENGTH;
    const tail = new ReadWindow(file);
    tail.moveTo(Math.max(0, size - TAIL_BYTES), Math.min(size, TAIL_BYTES));
    this.footer = readFooter(this.#readFully(tail, this.#blocksEnd, FOOTER_LENGTH), this.#blocksEnd, path);
    const { metaindex } = this.footer;
    this.metaindex = decodeMetaindex(this.block(metaindex.offset, metaindex.size, tail), path);
    this.propertiesBlock = this.#readProperties(this.metaindex.properties, tail);
  }

  /** Raw bytes, for a `ReadWindow`. */
  read(offset: number, length: number): Uint8Array {
    this.#checkOpen();
    return this.#file.read(offset, length);
  }

  /** Whether `readInto` may be called. */
  get readsDirectly(): boolean {
    return this.#file.readInto !== undefined;
  }

  /** Raw bytes, for a `BlockBuffer`. */
  readInto(target: Uint8Array, offset: number, length: number): number {
    this.#checkOpen();
    return (this.#file as DirectSource).readInto(target, offset, length);
  }

  /** The uncompressed contents of a block. They may be shared, and must not be changed. */
  block(offset: number, size: number, source: ByteSource = this): Uint8Array {
    const stored = this.#readStored(source, offset, size);
    if (!this.#checksumHolds(stored)) throw this.#mismatch(offset);
    return this.#contentsOf(stored, offset);
  }

  /** Reads the footer and the blocks that it and the metaindex name from the file again. */
  verifyAllButData(): void {
    this.#checkOpen();
    const { footer, metaindex } = new TableFile(this.#file, this.path);
    for (const handle of [footer.index, metaindex.filter, ...metaindex.others]) {
      if (handle !== undefined) this.block(handle.offset, handle.size);
    }
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#file.close();
  }

  #checkOpen(): void {
    if (this.#closed) throw new EngineError('closed', `the table ${this.path} is closed`);
  }

  /** RocksDB writes an ingested file's sequence into this block, and leaves the checksum as it was. */
  #readProperties({ offset, size }: BlockHandle, source: ByteSource): Uint8Array {
    const stored = this.#readStored(source, offset, size);
    if (!this.#checksumHolds(stored)) {
      const at = globalSequenceOffset(stored.subarray(0, size), this.path);
      if (at === undefined || !this.#checksumHolds(new Uint8Array(stored).fill(0, at, at + 8))) {
        throw this.#mismatch(offset);
      }
    }
    return this.#contentsOf(stored, offset);
  }

  #readStored(source: ByteSource, offset: number, size: number): Uint8Array {
    if (size < 0 || offset + size + BLOCK_TRAILER_LENGTH > this.#blocksEnd) {
      throw corruption(this.path, `a block of ${size} bytes at offset ${offset} lies outside it`);
    }
    return this.#readFully(source, offset, size + BLOCK_TRAILER_LENGTH);
  }

  #readFully(source: ByteSource, offset: number, length: number): Uint8Array {
    const bytes = source.read(offset, length);
    if (bytes.length !== length) throw corruption(this.path, `it ends before offset ${offset + length}`);
    return bytes;
  }

  #checksumHolds(stored: Uint8Array): boolean {
    const end = stored.length - 4;
    return blockChecksum(this.footer.checksumType, stored, 0, end) === readFixed32(stored, end);
  }

  #contentsOf(stored: Uint8Array, offset: number): Uint8Array {
    const size = stored.length - BLOCK_TRAILER_LENGTH;
    const contents = new Uint8Array(stored.buffer, stored.byteOffset, size);
    return stored[size] === UNCOMPRESSED ? contents : decompress(stored[size], contents, this.path, offset);
  }

  #mismatch(offset: number): EngineError {
    return corruption(this.path, `the block at offset ${offset} does not match its checksum`);
  }
}
