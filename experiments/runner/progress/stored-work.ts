/** The units in a folder. Each file has a line with the SHA-256 of all that follows, a line of JSON, and the value. */

import { hash } from 'node:crypto';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { UsageError } from '../../usage-error.js';
import type { Unit } from './units.js';
import type { WorkIdentity } from './work-identity.js';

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
function decodeUnit(path: string, bytes: Uint8Array): UnitFile | undefined {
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

export const PROGRESS_FOLDER = 'progress';
/** The keys of the store's own records: the identity of the work, and a finished shard's list of keys. */
export const IDENTITY = '#identity';
export const SEAL = '#seal';

const UNIT_NAME = /^[\da-f]{32}\.unit$/;

export interface StoredUnit {
  readonly owner: string;
  read<Value>(): Unit<Value>;
}

/** What a folder holds of some work, every checksum verified. */
export interface StoredWork {
  readonly identity: WorkIdentity | undefined;
  readonly seal: StoredUnit | undefined;
  readonly units: ReadonlyMap<string, StoredUnit>;
  /** Paths. */
  readonly damaged: readonly string[];
}

export function unitPath(folder: string, key: string): string {
  return join(folder, PROGRESS_FOLDER, `${hash('sha256', key).slice(0, 32)}.unit`);
}

export function unitPathsIn(fs: FileSystem, folder: string): string[] {
  const directory = join(folder, PROGRESS_FOLDER);
  if (fs.stat(directory)?.type !== 'directory') return [];
  return fs.list(directory).flatMap((name) => (UNIT_NAME.test(name) ? join(directory, name) : []));
}

/** Changes nothing, and keeps no value in memory. */
export function readStoredWork(fs: FileSystem, folder: string): StoredWork {
  const units = new Map<string, StoredUnit>();
  const damaged: string[] = [];
  for (const path of unitPathsIn(fs, folder)) {
    const file = decodeUnit(path, fs.readFile(path));
    if (file === undefined || unitPath(folder, file.key) !== path) damaged.push(path);
    else units.set(file.key, storedUnit(fs, path, file.owner));
  }
  const [identity, seal] = [units.get(IDENTITY), units.get(SEAL)];
  units.delete(IDENTITY);
  units.delete(SEAL);
  return { identity: identity?.read<WorkIdentity>().value, seal, units, damaged };
}

export function storedUnit(fs: FileSystem, path: string, owner: string): StoredUnit {
  const read = <Value>(): Unit<Value> => {
    const file: UnitFile | undefined = decodeUnit(path, fs.readFile(path));
    if (file?.owner !== owner) throw new UsageError(`${path} changed while it was in use`);
    return { value: file.value() as Value, host: file.host };
  };
  return { owner, read };
}
