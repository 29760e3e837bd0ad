import { ByteReader, ByteWriter, readFixed32, text, utf8, writeFixed32 } from '../../lsm/encoding/coding.js';
import { crc32c } from '../../lsm/encoding/crc32c.js';
import { corruption, EngineError } from '../../lsm/errors.js';

const MAGIC = utf8('PCBINLOG');
const FORMAT_VERSION = 1;
/** Checksum of the rest of the header, payload length, offset synced so far, payload checksum, type. */
const RECORD_HEADER_BYTES = 17;
/** Enough of a segment's start to hold its header. */
export const HEADER_READ_BYTES = 256;
export const STORE_ID_BYTES = 16;

export const RecordType = { header: 1, transaction: 2, stop: 3 } as const;

export interface SegmentHeader {
  readonly storeId: Uint8Array;
  readonly scheme: string;
  readonly number: number;
  readonly firstTsn: number;
}

export interface Segment {
  readonly header: SegmentHeader;
  /** The payloads of its transactions, whose TSNs count up from the header's. */
  readonly transactions: readonly Uint8Array[];
  /** Where the last whole record ends. What follows is a torn tail. */
  readonly end: number;
  /** The records prove that this many bytes had been synced. */
  readonly provenSynced: number;
}

/** Adds a record to `writer`, whose first byte will lie at `fileOffset`. */
export function writeRecord(
  writer: ByteWriter,
  fileOffset: number,
  record: { readonly type: number; readonly synced: number; readonly payload: Uint8Array },
): void {
  const start = writer.length;
  writer.fixed32(0);
  writer.fixed32(record.payload.length);
  writer.fixed32(record.synced);
  writer.fixed32(crc32c(record.payload));
  writer.byte(record.type);
  writeFixed32(writer.buffer, start, headerChecksum(writer.buffer, start, fileOffset + start));
  writer.bytes(record.payload);
}

export function encodeHeader({ storeId, scheme, number, firstTsn }: SegmentHeader): Uint8Array {
  const payload = new ByteWriter();
  payload.varint(FORMAT_VERSION);
  payload.bytes(storeId);
  payload.fixed32(number);
  payload.fixed64(firstTsn);
  payload.lengthPrefixed(utf8(scheme));
  const writer = new ByteWriter();
  writer.bytes(MAGIC);
  writeRecord(writer, 0, { type: RecordType.header, synced: 0, payload: payload.view() });
  return writer.view();
}

/** A segment gets its name only once its header is durable, so a bad header is always damage. */
export function decodeHeader(bytes: Uint8Array, path: string): SegmentHeader & { readonly end: number } {
  const payload = MAGIC.every((byte, at) => bytes[at] === byte) ? payloadAt(bytes, MAGIC.length) : undefined;
  if (payload === undefined) throw corruption(path, 'its header is not that of a binlog segment');
  const reader = new ByteReader(payload, path);
  const version = reader.varint();
  if (version !== FORMAT_VERSION) {
    throw new EngineError(
      'not-supported',
      `${path} has binlog format ${version}; this release reads ${FORMAT_VERSION}`,
    );
  }
  return {
    storeId: new Uint8Array(reader.bytes(STORE_ID_BYTES)),
    number: reader.fixed32(),
    firstTsn: reader.fixed64(),
    scheme: text(reader.lengthPrefixed()),
    end: MAGIC.length + RECORD_HEADER_BYTES + payload.length,
  };
}

/** Reads up to the first bad record, and fails if a later one proves that the bad one had been synced. */
export function decodeSegment(bytes: Uint8Array, path: string): Segment {
  const header = decodeHeader(bytes, path);
  const transactions: Uint8Array[] = [];
  let end = header.end;
  let provenSynced = end;
  for (let payload = payloadAt(bytes, end); payload !== undefined; payload = payloadAt(bytes, end)) {
    provenSynced = readFixed32(bytes, end + 8);
    if (bytes[end + 16] === RecordType.transaction) transactions.push(payload);
    end += RECORD_HEADER_BYTES + payload.length;
  }
  // The bad record's length cannot be trusted, so every later offset is tried.
  for (let offset = end + 1; offset + RECORD_HEADER_BYTES <= bytes.length; offset++) {
    if (hasHeaderAt(bytes, offset) && readFixed32(bytes, offset + 8) > end) {
      throw corruption(path, `the record at byte ${end} was synced, but fails its checksum`);
    }
  }
  return { header, transactions, end, provenSynced };
}

/** It takes in the record's own offset, so that a copy of a record inside a row does not pass for one. */
function headerChecksum(bytes: Uint8Array, start: number, fileOffset: number): number {
  return crc32c(bytes, start + 4, start + RECORD_HEADER_BYTES, fileOffset);
}

function hasHeaderAt(bytes: Uint8Array, offset: number): boolean {
  const type = bytes[offset + 16];
  if (!(type >= RecordType.header && type <= RecordType.stop)) return false;
  return readFixed32(bytes, offset) === headerChecksum(bytes, offset, offset);
}

function payloadAt(bytes: Uint8Array, offset: number): Uint8Array | undefined {
  if (!hasHeaderAt(bytes, offset)) return undefined;
  const start = offset + RECORD_HEADER_BYTES;
  const end = start + readFixed32(bytes, offset + 4);
  const intact = end <= bytes.length && crc32c(bytes, start, end) === readFixed32(bytes, offset + 12);
  return intact ? bytes.subarray(start, end) : undefined;
}
