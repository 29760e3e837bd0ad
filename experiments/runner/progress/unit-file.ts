/** One stored unit: a line with the SHA-256 of all that follows, a line of JSON, and the value. */

import { hash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { UsageError } from '../../usage-error.js';

const FORMAT_VERSION = 1;
const CHECKSUM_CHARACTERS = 64;

export interface UnitHeader {
  /** Names the work and the shard that the unit belongs to. */
  readonly owner: string;
  readonly key: string;
  readonly host: string;
}

export interface UnitFile extends UnitHeader {
  value(): unknown;
}

/** The value is cloned as between threads, so it comes back as a worker sent it. JSON would lose infinities. */
export function encodeUnit(header: UnitHeader, value: unknown): Uint8Array {
  const body = Buffer.concat([
    Buffer.from(`${JSON.stringify({ formatVersion: FORMAT_VERSION, ...header })}\n`),
    deflateRawSync(serialize(value), { level: 1 }),
  ]);
  return Buffer.concat([Buffer.from(`${hash('sha256', body)}\n`), body]);
}

/** Undefined if the bytes are damaged. */
export function decodeUnit(path: string, bytes: Uint8Array): UnitFile | undefined {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const body = file.subarray(CHECKSUM_CHARACTERS + 1);
  if (file.toString('latin1', 0, CHECKSUM_CHARACTERS + 1) !== `${hash('sha256', body)}\n`) return undefined;
  const headerEnd = body.indexOf('\n');
  const { formatVersion, owner, key, host } = JSON.parse(body.toString('utf8', 0, headerEnd));
  if (formatVersion !== FORMAT_VERSION) {
    throw new UsageError(
      `${path}: formatVersion ${formatVersion} is newer than this powercut reads (${FORMAT_VERSION}); upgrade powercut`,
    );
  }
  return { owner, key, host, value: () => deserialize(inflateRawSync(body.subarray(headerEnd + 1))) };
}
