/** The oracle's own reader of the binlog's segments, from docs/store-formats.md. It shares no code with the store's. */

import { crc32c } from '@node-rs/crc32';
import { type FileSystem, highestNumber } from '../../faultfs/disk/file-system.js';

export interface ReadSegment {
  readonly name: string;
  readonly firstTsn: number;
  /** The payloads of its transactions, up to the first record that is not whole. */
  readonly transactions: readonly Buffer[];
}

const MAGIC = 'PCBINLOG';
const RECORD_HEAD_BYTES = 17;
const TRANSACTION = 2;

/** Crash states share the bytes of their files, and no one changes those. */
const known = new WeakMap<ArrayBufferLike, Map<string, ReadSegment | undefined>>();

/** The last whole transaction in a store's binlog. Undefined if the newest segment has no sound header. */
export function binlogEndIn(disk: FileSystem, store: string): number | undefined {
  const folder = `${store}/binlog`;
  const newest = disk.stat(folder) && highestNumber(disk, folder, segmentNumber);
  if (newest === undefined) return 0;
  const segment = readSegment(disk, folder, `binlog.${String(newest).padStart(6, '0')}`);
  return segment && segment.firstTsn + segment.transactions.length - 1;
}

/** Those that have a sound header, oldest first. */
export function segmentsIn(disk: FileSystem, store: string): ReadSegment[] {
  const folder = `${store}/binlog`;
  const names = disk.list(folder).filter((name) => segmentNumber(name) !== undefined);
  return names.flatMap((name) => readSegment(disk, folder, name) ?? []);
}

function segmentNumber(name: string): number | undefined {
  return /^binlog\.\d+$/.test(name) ? Number(name.slice('binlog.'.length)) : undefined;
}

function readSegment(disk: FileSystem, folder: string, name: string): ReadSegment | undefined {
  const { buffer, byteOffset, length } = disk.readFile(`${folder}/${name}`);
  const segments = known.get(buffer) ?? new Map();
  const key = `${name} ${byteOffset} ${length}`;
  if (!segments.has(key))
    known.set(buffer, segments.set(key, parse(name, Buffer.from(buffer, byteOffset, length))));
  return segments.get(key);
}

function parse(name: string, bytes: Buffer): ReadSegment | undefined {
  const header = bytes.toString('latin1', 0, MAGIC.length) === MAGIC && payloadAt(bytes, MAGIC.length, 0);
  if (!header) return undefined;
  const salt = crc32c(header.subarray(1, 17), header.readUInt32LE(17));
  const transactions: Buffer[] = [];
  let offset = MAGIC.length + RECORD_HEAD_BYTES + header.length;
  for (let payload = payloadAt(bytes, offset, salt); payload; payload = payloadAt(bytes, offset, salt)) {
    if (bytes[offset + RECORD_HEAD_BYTES - 1] === TRANSACTION) transactions.push(payload);
    offset += RECORD_HEAD_BYTES + payload.length;
  }
  return { name, firstTsn: Number(header.readBigUInt64LE(21)), transactions };
}

function payloadAt(bytes: Buffer, offset: number, salt: number): Buffer | undefined {
  const start = offset + RECORD_HEAD_BYTES;
  if (start > bytes.length) return undefined;
  if (crc32c(bytes.subarray(offset + 4, start), (offset ^ salt) >>> 0) !== bytes.readUInt32LE(offset))
    return undefined;
  const end = start + bytes.readUInt32LE(offset + 4);
  const payload = bytes.subarray(start, end);
  return end <= bytes.length && crc32c(payload) === bytes.readUInt32LE(offset + 12) ? payload : undefined;
}
