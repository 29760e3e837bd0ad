import { ByteWriter, readFixed32 } from '../encoding/coding.js';
import { crc32c, maskCrc } from '../encoding/crc32c.js';
import { FRAGMENT_HEADER_LENGTH, FragmentType, LOG_BLOCK_SIZE } from './log-format.js';

/** In a recycled WAL, RocksDB adds four to each type, and the file's number to each header. */
const LAST_RECYCLED_TYPE = 8;
const LOG_NUMBER_LENGTH = 4;
const COMPRESSION_TYPE = 9;

/** Where the first record that could not be read begins. */
export interface LogDamage {
  readonly path: string;
  readonly offset: number;
}

/** Reads a log's records up to its end or its first damage. What damage means is for the caller to say. */
export class LogReader {
  readonly #bytes: Uint8Array;
  #offset = 0;
  #lastStart = 0;
  #damageOffset: number | undefined;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** Set once `next` has met a record that is cut short or fails its checksum. */
  get damageOffset(): number | undefined {
    return this.#damageOffset;
  }

  next(): Uint8Array | undefined {
    const start = skipPadding(this.#offset);
    if (start >= this.#bytes.length) return undefined;
    const found = this.#recordAt(start);
    if (found === undefined) this.#damageOffset = start;
    else this.#offset = found.end;
    this.#lastStart = start;
    return found?.record;
  }

  /** Takes the last record for damage. Its checksum holds, but it is from a deleted log whose blocks show through. */
  reject(): void {
    this.#offset = this.#lastStart;
    this.#damageOffset = this.#lastStart;
  }

  /** After damage: gives up the rest of its block, and the fragments of any record that began before the next. */
  skipDamage(): void {
    const bytes = this.#bytes;
    let offset = blockEnd(this.#damageOffset ?? this.#offset);
    for (; offset < bytes.length; offset = skipPadding(this.#fragmentEnd(offset) ?? blockEnd(offset))) {
      const type = bytes[offset + FRAGMENT_HEADER_LENGTH - 1];
      if (type === FragmentType.full || type === FragmentType.first) break;
    }
    this.#offset = offset;
    this.#damageOffset = undefined;
  }

  /** Whether the record at `offset` is sound as far as it goes, and the file then ends or has only zeros. */
  isCutShort(offset: number): boolean {
    const bytes = this.#bytes;
    let header = offset;
    for (let end = this.#fragmentEnd(header); end !== undefined; end = this.#fragmentEnd(header)) {
      header = skipPadding(end);
    }
    if (bytes.subarray(header).every((byte) => byte === 0)) return true;
    const end = header + FRAGMENT_HEADER_LENGTH + (bytes[header + 4] | (bytes[header + 5] << 8));
    return end > bytes.length && !this.hasRecordAfter(offset);
  }

  /** Names the feature of RocksDB, if a sound record of it is what could not be read at `offset`. */
  foreignFormatAt(offset: number): string | undefined {
    const type = this.#bytes[offset + FRAGMENT_HEADER_LENGTH - 1];
    if (!(type > FragmentType.last)) return undefined;
    if (type <= LAST_RECYCLED_TYPE) {
      return this.#fragmentEnd(offset, LOG_NUMBER_LENGTH) === undefined ? undefined : 'a recycled WAL';
    }
    if (this.#fragmentEnd(offset) === undefined) return undefined;
    return type === COMPRESSION_TYPE ? 'a compressed WAL' : `a WAL with records of type ${type}`;
  }

  /** Tries every later byte as the start of a whole record, since a length may be what is damaged. */
  hasRecordAfter(offset: number, counts: (record: Uint8Array) => boolean = () => true): boolean {
    for (let start = offset + 1; start + FRAGMENT_HEADER_LENGTH <= this.#bytes.length; start++) {
      const found = this.#recordAt(start);
      if (found !== undefined && counts(found.record)) return true;
    }
    return false;
  }

  #recordAt(start: number): { record: Uint8Array; end: number } | undefined {
    const bytes = this.#bytes;
    let type = bytes[start + FRAGMENT_HEADER_LENGTH - 1];
    if (type !== FragmentType.full && type !== FragmentType.first) return undefined;
    let end = this.#fragmentEnd(start);
    if (end === undefined) return undefined;
    const payload = bytes.subarray(start + FRAGMENT_HEADER_LENGTH, end);
    if (type === FragmentType.full) return { record: payload, end };
    const joined = new ByteWriter();
    joined.bytes(payload);
    while (type !== FragmentType.last) {
      const header = skipPadding(end);
      type = bytes[header + FRAGMENT_HEADER_LENGTH - 1];
      if (type !== FragmentType.middle && type !== FragmentType.last) return undefined;
      end = this.#fragmentEnd(header);
      if (end === undefined) return undefined;
      joined.bytes(bytes, header + FRAGMENT_HEADER_LENGTH, end);
    }
    return { record: joined.view(), end };
  }

  /** Undefined unless the fragment lies within its block and the file, and its checksum holds. */
  #fragmentEnd(header: number, extraHeaderLength = 0): number | undefined {
    const bytes = this.#bytes;
    const end =
      header + FRAGMENT_HEADER_LENGTH + extraHeaderLength + (bytes[header + 4] | (bytes[header + 5] << 8));
    if (end > bytes.length || end > blockEnd(header)) return undefined;
    const crc = crc32c(bytes, header + FRAGMENT_HEADER_LENGTH - 1, end);
    return maskCrc(crc) === readFixed32(bytes, header) ? end : undefined;
  }
}

function blockEnd(offset: number): number {
  return offset - (offset % LOG_BLOCK_SIZE) + LOG_BLOCK_SIZE;
}

function skipPadding(offset: number): number {
  const left = LOG_BLOCK_SIZE - (offset % LOG_BLOCK_SIZE);
  return left < FRAGMENT_HEADER_LENGTH ? offset + left : offset;
}
