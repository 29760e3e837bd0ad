import { join } from 'node:path';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { UsageError } from '../../usage-error.js';
import { makeFolder, removeTree, syncFolder, writeSynced } from './durable-files.js';
import { shardText } from './shard.js';
import {
  encodeUnit,
  IDENTITY,
  PROGRESS_FOLDER,
  readStoredWork,
  SEAL,
  type StoredUnit,
  type StoredWork,
  storedUnit,
  unitPath,
  unitPathsIn,
} from './stored-work.js';
import { hostLabel, type Unit, type Units } from './units.js';
import { differenceOf, ownerOf, type WorkIdentity } from './work-identity.js';

const STAGED = 'staged.tmp';

export interface StoreOptions {
  /** Drops what the folder holds, whoever made it. */
  readonly restart?: boolean;
  /** Units that lie elsewhere, and count as finished. */
  readonly borrowed?: ReadonlyMap<string, StoredUnit>;
}

/** Refuses a folder with finished units that `identity` could not use, since it would have to drop them. */
export function refuseOtherWork(folder: string, stored: StoredWork, identity: WorkIdentity): void {
  const owner = ownerOf(identity);
  if ([...stored.units.values()].every((unit) => unit.owner === owner)) return;
  const { identity: other, seal } = stored;
  const what = other?.shard
    ? `shard ${shardText(other.shard)}${seal ? '' : ', unfinished,'}`
    : `${other?.merges ? 'an unfinished merge' : 'unfinished work'}`;
  const maker = (other && differenceOf(other, identity)) ?? 'another command line';
  throw new UsageError(
    `${folder} holds ${what} made by ${maker}; ` +
      `${seal ? 'merge it' : 'finish it with its own command'}, name another folder, or drop it with --restart`,
  );
}

/** The finished units of one piece of work, in a folder whose lock the caller holds. */
export class ProgressStore implements Units {
  /** Units that an earlier start had finished, and the paths of those that were dropped as damaged. */
  readonly resumed: number;
  readonly damaged: readonly string[];
  readonly #fs: FileSystem;
  readonly #folder: string;
  readonly #directory: string;
  readonly #owner: string;
  readonly #host = hostLabel();
  readonly #units: Map<string, StoredUnit>;
  readonly #borrowed: ReadonlyMap<string, StoredUnit>;

  constructor(fs: FileSystem, folder: string, identity: WorkIdentity, options: StoreOptions = {}) {
    this.#fs = fs;
    this.#folder = folder;
    this.#directory = join(folder, PROGRESS_FOLDER);
    this.#owner = ownerOf(identity);
    this.#borrowed = options.borrowed ?? new Map();
    if (fs.stat(this.#directory)?.type === 'file')
      throw new UsageError(`${this.#directory} is in the way, and powercut did not write it there; move it`);
    if (options.restart) this.remove();
    const stored = readStoredWork(fs, folder);
    refuseOtherWork(folder, stored, identity);
    this.#units = new Map(stored.units);
    this.resumed = stored.units.size;
    this.damaged = stored.damaged;
    for (const path of stored.damaged) fs.unlink(path);
    if (stored.damaged.length > 0 || stored.seal?.owner !== this.#owner)
      removeTree(fs, unitPath(folder, SEAL));
    makeFolder(fs, this.#directory);
    // A start that was killed may have made the folder, and not synced its name.
    syncFolder(fs, folder);
    this.#write(IDENTITY, identity);
  }

  /** Units that are kept in this folder. */
  get size(): number {
    return this.#units.size;
  }

  keys(): string[] {
    return [...this.#borrowed.keys(), ...this.#units.keys()];
  }

  async once<Value>(key: string, work: () => Value | Promise<Value>): Promise<Unit<Value>> {
    const known = this.get<Value>(key);
    if (known !== undefined) return known;
    const value = await work();
    this.put(key, value);
    return { value, host: this.#host };
  }

  get<Value>(key: string): Unit<Value> | undefined {
    return (this.#units.get(key) ?? this.#borrowed.get(key))?.read<Value>();
  }

  /** When it returns, the unit is durable. If it fails, the unit is whole or absent, and the others are unharmed. */
  put(key: string, value: unknown): void {
    this.#write(key, value);
    this.#units.set(key, storedUnit(this.#fs, unitPath(this.#folder, key), this.#owner));
  }

  /** Declares a shard finished, with the units that it now has. */
  seal(): void {
    this.#write(SEAL, [...this.#units.keys()].sort());
  }

  /** Call it once the results are durable. After a crash in here, any of the units may be left. */
  remove(): void {
    const fs = this.#fs;
    if (fs.stat(this.#directory) === undefined) return;
    for (const path of unitPathsIn(fs, this.#folder)) fs.unlink(path);
    removeTree(fs, join(this.#directory, STAGED));
    // Old units that came back would stand among new ones, and block the next start.
    syncFolder(fs, this.#directory);
    if (fs.list(this.#directory).length === 0) fs.removeDirectory(this.#directory);
    syncFolder(fs, this.#folder);
  }

  #write(key: string, value: unknown): void {
    const staged = join(this.#directory, STAGED);
    removeTree(this.#fs, staged);
    writeSynced(this.#fs, staged, encodeUnit({ owner: this.#owner, key, host: this.#host }, value));
    this.#fs.rename(staged, unitPath(this.#folder, key));
    // Without its directory entry on disk, a power cut would lose the unit.
    syncFolder(this.#fs, this.#directory);
  }
}
