/**
 * Each WAL names itself and the one before it, in log data at the end of its first record, and the MANIFEST names the
 * newest that was closed. So recovery notices a closed WAL that is gone or cut short, and a deleted WAL's blocks that
 * show through a new file. RocksDB skips both.
 */
import { ByteReader, ByteWriter } from '../encoding/coding.js';

/** A WAL that was synced for the last time. */
export interface ClosedWal {
  readonly number: number;
  readonly bytes: number;
}

export interface WalLink {
  /** Missing for the first WAL after an open, when no older one is needed. */
  readonly after?: ClosedWal;
}

export function encodeLink({ after }: WalLink, ownNumber?: number): Uint8Array {
  const writer = new ByteWriter(32);
  for (const number of [ownNumber, after?.number, after?.bytes])
    if (number !== undefined) writer.varint(number);
  return writer.view();
}

export function decodeLink(bytes: Uint8Array, path: string): WalLink {
  return readLink(new ByteReader(bytes, path));
}

/** Undefined if it is another file's. */
export function decodeOwnLink(bytes: Uint8Array, ownNumber: number, path: string): WalLink | undefined {
  const reader = new ByteReader(bytes, path);
  return reader.varint() === ownNumber ? readLink(reader) : undefined;
}

function readLink(reader: ByteReader): WalLink {
  return reader.done ? {} : { after: { number: reader.varint(), bytes: reader.varint() } };
}
