import { constants, deflateRawSync, inflateRawSync } from 'node:zlib';
import { ByteReader, ByteWriter, writeFixed32 } from '../encoding/coding.js';
import { corruption, EngineError } from '../errors.js';
import { nativeLibrary } from './native-library.js';
import type { Compression } from './table-options.js';
import { unsupported } from './unsupported.js';

export const UNCOMPRESSED = 0;

/** Every stored form begins with the uncompressed size as a varint. */
export interface Codec {
  /** The byte that follows a block in this form. */
  readonly type: number;
  /** RocksDB's name, as in the table properties. */
  readonly name: string;
  /** No valid input grows by more than this factor. */
  readonly maxExpansion: number;
  compress(block: Uint8Array): Uint8Array;
  /** The varint that holds `size` ends at `bodyStart`. */
  decompress(stored: Uint8Array, bodyStart: number, size: number): Uint8Array;
}

// Node frees a buffer that native code owns only when the event loop turns, and it never does
// while this synchronous engine works. So Snappy copies its output, and LZ4 runs in WebAssembly.
const SNAPPY_OPTIONS = { asBuffer: true, copyOutputData: true };
const snappy = nativeLibrary<typeof import('snappy')>('snappy');
const lz4 = nativeLibrary<typeof import('lz4-wasm-nodejs')>('lz4-wasm-nodejs');

/** The library puts the size before an LZ4 block in four bytes, where RocksDB has a varint. */
const LZ4_SIZE_LENGTH = 4;
/** RocksDB inflates with a window of this size, and fails on a match from further back. */
const ZLIB_WINDOW_BITS = 14;

const SNAPPY: Codec = {
  type: 1,
  name: 'Snappy',
  maxExpansion: 22,
  compress: (block) => snappy().compressSync(block, SNAPPY_OPTIONS),
  decompress: (stored) => snappy().uncompressSync(stored, SNAPPY_OPTIONS) as Buffer,
};

const ZLIB: Codec = {
  type: 2,
  name: 'Zlib',
  maxExpansion: 1032,
  compress: (block) => withSize(block.length, deflateRawSync(block, { windowBits: ZLIB_WINDOW_BITS }), 0),
  decompress: (stored, bodyStart, size) =>
    inflateRawSync(stored.subarray(bodyStart), {
      chunkSize: Math.max(size + 1, constants.Z_MIN_CHUNK),
      maxOutputLength: size + 1,
    }),
};

const LZ4: Codec = {
  type: 4,
  name: 'LZ4',
  maxExpansion: 255,
  compress: (block) => withSize(block.length, lz4().compress(block), LZ4_SIZE_LENGTH),
  decompress(stored, bodyStart, size) {
    const input = Buffer.allocUnsafe(LZ4_SIZE_LENGTH + stored.length - bodyStart);
    writeFixed32(input, 0, size);
    input.set(stored.subarray(bodyStart), LZ4_SIZE_LENGTH);
    return lz4().decompress(input);
  },
};

/** Searches harder for matches, and writes the same format. */
const LZ4HC: Codec = { ...LZ4, type: 5, name: 'LZ4HC' };

const WRITABLE: Readonly<Record<Compression, Codec | undefined>> = {
  none: undefined,
  snappy: SNAPPY,
  lz4: LZ4,
  zlib: ZLIB,
};
const READABLE = new Map([SNAPPY, ZLIB, LZ4, LZ4HC].map((codec) => [codec.type, codec]));
const UNREADABLE: Readonly<Record<number, string>> = { 3: 'bzip2', 6: 'xpress', 7: 'zstd', 64: 'zstd' };

export function codecFor(compression: Compression): Codec | undefined {
  return WRITABLE[compression];
}

/** `stored` is the block at `offset` of the table at `path`, and its checksum has held. */
export function decompress(type: number, stored: Uint8Array, path: string, offset: number): Uint8Array {
  const codec = READABLE.get(type);
  if (codec === undefined) throw unsupported(path, `${UNREADABLE[type] ?? `type ${type}`} compression`);
  const reader = new ByteReader(stored, path);
  const size = reader.varint();
  const damaged = (why: string) => corruption(path, `the ${codec.name} block at offset ${offset} ${why}`);
  if (size > stored.length * codec.maxExpansion) throw damaged(`cannot hold the ${size} bytes it claims`);
  let block: Uint8Array;
  try {
    block = codec.decompress(stored, reader.offset, size);
  } catch (error) {
    throw error instanceof EngineError ? error : damaged('does not decompress');
  }
  if (block.length !== size) throw damaged(`holds ${block.length} bytes and not ${size}`);
  // A plain array keeps the code that walks blocks monomorphic, and its `slice` copies.
  return new Uint8Array(block.buffer, block.byteOffset, size);
}

function withSize(size: number, compressed: Uint8Array, start: number): Uint8Array {
  const writer = new ByteWriter(compressed.length + 10);
  writer.varint(size);
  writer.bytes(compressed, start);
  return writer.view();
}
