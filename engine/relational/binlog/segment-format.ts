import { ByteReader, ByteWriter, readFixed32, text, utf8, writeFixed32 } from '../../lsm/encoding/coding.js';
import { crc32c } from '../../lsm/encoding/crc32c.js';
import { corruption, EngineError } from '../../lsm/errors.js';

const MAGIC = utf8('PCBINLOG');
const FORMAT_VERSION = 1;
/** A record's header begins with the checksum of these fields. */
const LENGTH_AT = 4;
const SYNCED_AT = 8;
const PAYLOAD_CHECKSUM_AT = 12;
const TYPE_AT = 16;
export const RECORD_HEADER_BYTES = 17;
/** Enough of a segment's start to hold its header. */
export const HEADER_READ_BYTES = 256;
export const STORE_ID_BYTES = 16;

export const RecordType = {
  header: 1,
  transaction: 2,
  /** The store was closed. */
  stop: 3,
  /** The next segment is durable. */
  rotate: 4,
} as const;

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
  /**
   * The records prove that this many bytes had been synced, and that the sync after that one succeeded too.
   * Some file systems report a failed sync only at the next.
   */
  readonly provenSynced: number;
  readonly hasSuccessor: boolean;
}

interface NewRecord {
  readonly type: number;
  readonly synced: number;
  readonly payload: Uint8Array;
  readonly salt: number;
}

/** A power cut can fill a tail with blocks of a purged segment. Their records must not pass for its own. */
export function saltOf({ storeId, number }: SegmentHeader): number {
  return crc32c(storeId, 0, storeId.length, number);
}

/** Adds a record to `writer`, whose first byte will lie at `fileOffset`. */
export function writeRecord(writer: ByteWriter, fileOffset: number, record: NewRecord): void {
  const start = writer.length;
  writer.fixed32(0);
  writer.fixed32(record.payload.length);
  writer.fixed32(record.synced);
  writer.fixed32(crc32c(record.payload));
  writer.byte(record.type);
  writeFixed32(writer.buffer, start, headerChecksum(writer.buffer, start, fileOffset + start, record.salt));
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
  writeRecord(writer, 0, { type: RecordType.header, synced: 0, payload: payload.view(), salt: 0 });
  return writer.view();
}

/** A segment gets its name only once its header is durable, so a bad header is always damage. */
export function decodeHeader(bytes: Uint8Array, path: string): SegmentHeader & { readonly end: number } {
  const payload = MAGIC.every((byte, at) => bytes[at] === byte)
    ? payloadAt(bytes, MAGIC.length, 0)
    : undefined;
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
  let [provenSynced, lastSynced] = [0, 0];
  let hasSuccessor = false;
  const salt = saltOf(header);
  for (;;) {
    const payload = payloadAt(bytes, end, salt);
    if (payload === undefined) break;
    const synced = readFixed32(bytes, end + SYNCED_AT);
    if (synced > lastSynced) [provenSynced, lastSynced] = [lastSynced, synced];
    if (bytes[end + TYPE_AT] === RecordType.transaction) transactions.push(payload);
    hasSuccessor = bytes[end + TYPE_AT] === RecordType.rotate;
    end += RECORD_HEADER_BYTES + payload.length;
  }
  // The bad record's length cannot be trusted, so every later offset is tried.
  for (let offset = end + 1; offset + RECORD_HEADER_BYTES <= bytes.length; offset++) {
    if (hasHeaderAt(bytes, offset, salt) && readFixed32(bytes, offset + SYNCED_AT) > end) {
      throw corruption(path, `the record at byte ${end} was synced, but fails its checksum`);
    }
  }
  return { header, transactions, end, provenSynced, hasSuccessor };
}

/** It takes in the record's own offset, so that a copy of a record inside a row does not pass for one. */
function headerChecksum(bytes: Uint8Array, start: number, fileOffset: number, salt: number): number {
  return crc32c(bytes, start + LENGTH_AT, start + RECORD_HEADER_BYTES, (fileOffset ^ salt) >>> 0);
}

function hasHeaderAt(bytes: Uint8Array, offset: number, salt: number): boolean {
  const type = bytes[offset + TYPE_AT];
  if (!(type >= RecordType.header && type <= RecordType.rotate)) return false;
  return readFixed32(bytes, offset) === headerChecksum(bytes, offset, offset, salt);
}

function payloadAt(bytes: Uint8Array, offset: number, salt: number): Uint8Array | undefined {
  if (!hasHeaderAt(bytes, offset, salt)) return undefined;
  const start = offset + RECORD_HEADER_BYTES;
  const end = start + readFixed32(bytes, offset + LENGTH_AT);
  const intact =
    end <= bytes.length && crc32c(bytes, start, end) === readFixed32(bytes, offset + PAYLOAD_CHECKSUM_AT);
  return intact ? bytes.subarray(start, end) : undefined;
}
