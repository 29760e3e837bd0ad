import { hash } from 'node:crypto';
import { join } from 'node:path';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { UsageError } from '../../usage-error.js';
import { decodeUnit, type UnitFile } from './unit-file.js';
import type { Unit } from './units.js';
import type { WorkIdentity } from './work-identity.js';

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
