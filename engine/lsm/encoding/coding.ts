import { corruption } from '../errors.js';
import { allocateBytes } from './slab.js';

export const EMPTY: Uint8Array = new Uint8Array(0);

const TWO_TO_32 = 0x1_0000_0000;
const MAX_VARINT_LENGTH = 10;
/** Below this many bytes a loop beats making a view for `set`. */
const SHORT_COPY = 48;

/** Up to this length, plain ASCII is encoded faster here than by a call into native code. */
const SHORT_TEXT = 48;

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { ignoreBOM: true });

export function utf8(source: string): Uint8Array {
  if (source.length > SHORT_TEXT) return encoder.encode(source);
  const bytes = allocateBytes(source.length);
  for (let index = 0; index < source.length; index++) {
    const code = source.charCodeAt(index);
    if (code >= 0x80) return encoder.encode(source);
    bytes[index] = code;
  }
  return bytes;
}

export function text(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** Little-endian and unsigned. The caller checks the bounds. */
export function readFixed32(bytes: Uint8Array, offset: number): number {
  return (
    (bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24)) >>> 0
  );
}

export function writeFixed32(bytes: Uint8Array, offset: number, value: number): void {
  bytes[offset] = value;
  bytes[offset + 1] = value >>> 8;
  bytes[offset + 2] = value >>> 16;
  bytes[offset + 3] = value >>> 24;
}

/** Copies `source[start..end)` to `target` at `offset`. The two ranges must not overlap. */
export function copyBytes(
  source: Uint8Array,
  start: number,
  end: number,
  target: Uint8Array,
  offset: number,
): void {
  if (end - start < SHORT_COPY) {
    for (let from = start, to = offset; from < end; from++, to++) target[to] = source[from];
  } else {
    target.set(start === 0 && end === source.length ? source : source.subarray(start, end), offset);
  }
}

/** A copy of the first `length` bytes. */
export function copyOf(source: Uint8Array, length = source.length): Uint8Array {
  const copy = allocateBytes(length);
  copyBytes(source, 0, length, copy, 0);
  return copy;
}

/** A growing buffer that writes RocksDB's little-endian integers and strings. */
export class ByteWriter {
  #buffer: Uint8Array;
  #length = 0;
  #view: Uint8Array | undefined;

  constructor(capacity = 64) {
    this.#buffer = allocateBytes(capacity);
  }

  get length(): number {
    return this.#length;
  }

  /** The storage, of which the first `length` bytes count. Any write may replace it. */
  get buffer(): Uint8Array {
    return this.#buffer;
  }

  byte(value: number): void {
    this.#reserve(1);
    this.#buffer[this.#length++] = value;
  }

  fixed32(value: number): void {
    this.#reserve(4);
    writeFixed32(this.#buffer, this.#length, value);
    this.#length += 4;
  }

  fixed64(value: number): void {
    this.fixed32(value >>> 0);
    this.fixed32(Math.floor(value / TWO_TO_32));
  }

  /** A whole number from 0 to 2^53. */
  varint(value: number): void {
    this.#reserve(MAX_VARINT_LENGTH);
    const buffer = this.#buffer;
    let length = this.#length;
    let rest = value;
    while (rest >= 0x80) {
      buffer[length++] = rest | 0x80;
      rest = rest < 0x8000_0000 ? rest >> 7 : Math.floor(rest / 0x80);
    }
    buffer[length++] = rest;
    this.#length = length;
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    this.#reserve(end - start);
    copyBytes(source, start, end, this.#buffer, this.#length);
    this.#length += end - start;
  }

  lengthPrefixed(source: Uint8Array): void {
    this.varint(source.length);
    this.bytes(source);
  }

  /** What was written, good until the writer is cleared or truncated. */
  view(): Uint8Array {
    if (this.#view?.length !== this.#length) this.#view = this.#buffer.subarray(0, this.#length);
    return this.#view;
  }

  copy(): Uint8Array {
    return copyOf(this.#buffer, this.#length);
  }

  /** Forgets all but the first `length` bytes. */
  truncate(length: number): void {
    this.#length = Math.min(length, this.#length);
  }

  clear(): void {
    this.#length = 0;
  }

  #reserve(count: number): void {
    const needed = this.#length + count;
    if (needed <= this.#buffer.length) return;
    const larger = allocateBytes(Math.max(needed, this.#buffer.length * 2));
    larger.set(this.#buffer);
    this.#buffer = larger;
    this.#view = undefined;
  }
}

/**
 * Reads what a `ByteWriter` wrote. Running past the end is a `corruption` of the file `source`.
 * Numbers above 2^53 come back rounded, so that fields which nobody uses can still be skipped.
 */
export class ByteReader {
  offset = 0;
  readonly #bytes: Uint8Array;
  readonly #source: string;

  constructor(bytes: Uint8Array, source: string) {
    this.#bytes = bytes;
    this.#source = source;
  }

  get remaining(): number {
    return this.#bytes.length - this.offset;
  }

  get done(): boolean {
    return this.offset >= this.#bytes.length;
  }

  byte(): number {
    return this.#bytes[this.#take(1)];
  }

  fixed32(): number {
    return readFixed32(this.#bytes, this.#take(4));
  }

  fixed64(): number {
    const start = this.#take(8);
    return readFixed32(this.#bytes, start) + readFixed32(this.#bytes, start + 4) * TWO_TO_32;
  }

  varint(): number {
    let byte = this.byte();
    if (byte < 0x80) return byte;
    let value = byte & 0x7f;
    let scale = 0x80;
    for (let count = 1; count < MAX_VARINT_LENGTH; count++) {
      byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
      scale *= 0x80;
    }
    throw corruption(this.#source, `a number is longer than ${MAX_VARINT_LENGTH} bytes`);
  }

  /** A view of the next bytes, not a copy. */
  bytes(count: number): Uint8Array {
    const start = this.#take(count);
    return this.#bytes.subarray(start, start + count);
  }

  lengthPrefixed(): Uint8Array {
    return this.bytes(this.varint());
  }

  #take(count: number): number {
    const start = this.offset;
    if (!(count >= 0 && count <= this.#bytes.length - start)) {
      throw corruption(this.#source, `a field needs ${count} bytes, but ${this.remaining} are left`);
    }
    this.offset = start + count;
    return start;
  }
}
