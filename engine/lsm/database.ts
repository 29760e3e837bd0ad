import { BackgroundWork } from './background-work.js';
import type { EngineParts } from './engine-parts.js';
import { EngineError } from './errors.js';
import type { Family } from './family.js';
import { FileKeeper, type LiveFiles, type WalFile } from './file-keeper.js';
import type { ColumnFamily } from './hooks.js';
import type { DatabaseIterator } from './read/database-iterator.js';
import { type IteratorOptions, type ReadOptions, ReadPath } from './read/read-path.js';
import type { Snapshot } from './read/snapshots.js';
import {
  newFamily,
  type OpenEngine,
  type OpenSettings,
  openEngine,
  type RecoveryReport,
} from './recovery/open-engine.js';
import type { WriteBatch } from './write-batch.js';
import { type SyncOptions, type WriteOptions, WritePath } from './write-path.js';

const NO_OPTIONS = {};

/**
 * A log-structured merge tree with column families, in RocksDB's file formats. After any failure to
 * change its files it is read-only, and whether the failed call took effect shows at the next open.
 */
export class Database {
  readonly recovery: RecoveryReport;
  readonly #engine: OpenEngine;
  readonly #settings: OpenSettings;
  readonly #parts: EngineParts;
  readonly #files: FileKeeper;
  readonly #background: BackgroundWork;
  readonly #writes: WritePath;
  readonly #reads: ReadPath;

  private constructor(engine: OpenEngine, settings: OpenSettings) {
    this.recovery = engine.recovery;
    this.#engine = engine;
    this.#settings = settings;
    this.#parts = engine.parts;
    this.#files = new FileKeeper(engine.parts);
    this.#background = new BackgroundWork(engine.parts, this.#files);
    this.#writes = new WritePath(engine.parts, this.#background, engine.lastSequence);
    this.#reads = new ReadPath(engine.parts, () => this.#writes.lastSequence);
    this.#background.startDueJobs();
  }

  /** Opens every family that exists. Unless it is read-only, all that it then holds is durable. */
  static open(directory: string, settings: OpenSettings): Database {
    return new Database(openEngine(directory, settings), settings);
  }

  get lastSequence(): number {
    return this.#writes.lastSequence;
  }

  /** What turned the database read-only. */
  get failure(): Error | undefined {
    return this.#parts.health.failure;
  }

  /** By rising id. */
  columnFamilies(): ColumnFamily[] {
    return this.#parts.versions.families.map((family) => family.handle);
  }

  columnFamily(name: string): ColumnFamily | undefined {
    return this.#parts.versions.families.find((family) => family.name === name)?.handle;
  }

  /** When it returns, the family is durable. */
  createColumnFamily(name: string): ColumnFamily {
    const { health, versions, wal, options, optionsFile } = this.#parts;
    health.checkWritable();
    if (!/^[^\p{Cc}\p{Cs}\p{Zl}\p{Zp}]+$/u.test(name)) {
      throw new EngineError('invalid-argument', `${JSON.stringify(name)} cannot name a column family`);
    }
    if (this.columnFamily(name) !== undefined) {
      throw new EngineError('invalid-argument', `a column family called ${name} exists already`);
    }
    const family = newFamily({ id: versions.maxFamilyId + 1, name }, this.#settings, options, optionsFile);
    family.logNumber = wal.number;
    versions.create(family);
    health.guard(() => optionsFile.update(versions.families, versions.newFileNumber));
    this.#files.deleteObsoleteFiles();
    return family.handle;
  }

  /** Returns the sequence of the first item. The others follow it one by one. */
  write(batch: WriteBatch, options: WriteOptions = NO_OPTIONS): number {
    return this.#writes.write(batch, options);
  }

  /** Logs the batch under a name, where it waits, unseen, for a commit or a rollback, also across opens. */
  prepare(name: string, batch: WriteBatch, options: SyncOptions = NO_OPTIONS): void {
    this.#writes.prepare(name, batch, options);
  }

  /** The items take their sequences and enter the memtables now. Returns the first sequence. */
  commitPrepared(name: string, options: SyncOptions = NO_OPTIONS): number {
    return this.#writes.commitPrepared(name, options);
  }

  rollbackPrepared(name: string, options: SyncOptions = NO_OPTIONS): void {
    this.#writes.rollbackPrepared(name, options);
  }

  /** Of the undecided transactions, in the order prepared. */
  preparedNames(): string[] {
    return [...this.#parts.prepared.keys()];
  }

  /** A copy of the key's value. */
  get(family: ColumnFamily, key: Uint8Array, options: ReadOptions = NO_OPTIONS): Uint8Array | undefined {
    return this.#reads.get(this.#family(family), key, options);
  }

  iterator(family: ColumnFamily, options: IteratorOptions = NO_OPTIONS): DatabaseIterator {
    return this.#reads.iterator(this.#family(family), options);
  }

  snapshot(): Snapshot {
    this.#parts.health.checkOpen();
    return this.#parts.snapshots.take(this.lastSequence);
  }

  /** When it returns, every logged write so far is durable. */
  syncWal(): void {
    this.#parts.health.checkWritable();
    this.#parts.wal.sync();
  }

  /** When it returns, all that these families hold is durable in tables. */
  flush(families: readonly ColumnFamily[] = this.columnFamilies()): void {
    this.#parts.health.checkWritable();
    const chosen = families.map((family) => this.#family(family));
    for (const family of chosen) this.#writes.seal(family);
    this.#parts.health.waitUntil(() => chosen.every((family) => family.sealed.length === 0));
  }

  /** Runs jobs until none is due. Throws `failure` if there is one. */
  waitForBackgroundWork(): void {
    const { health } = this.#parts;
    health.waitUntil(() => this.#background.isIdle);
    if (health.writable) this.#files.deleteObsoleteFiles();
  }

  /** No file is deleted or archived until each such call is matched by `enableFileDeletions`. */
  disableFileDeletions(): void {
    this.#parts.health.checkOpen();
    this.#files.disableDeletions();
  }

  enableFileDeletions(): void {
    this.#parts.health.checkOpen();
    this.#files.enableDeletions();
  }

  /** With the WALs, these files are the database. Flushes first, unless told not to or opened read-only. */
  getLiveFiles({ flush = true }: { readonly flush?: boolean } = NO_OPTIONS): LiveFiles {
    this.#parts.health.checkOpen();
    if (flush && !this.#parts.options.readOnly) this.flush();
    return this.#files.liveFiles();
  }

  /** Oldest first. */
  getSortedWalFiles(): WalFile[] {
    this.#parts.health.checkOpen();
    return this.#files.sortedWalFiles();
  }

  /** For a caller that failed elsewhere: turns the database read-only, as a failure of its own would. */
  stop(cause: unknown): void {
    this.#parts.health.stop(cause);
  }

  /**
   * Makes every write durable, unless the database is read-only or has failed. Frees the files and the
   * lock even if it throws. Closing twice is harmless.
   */
  close(): void {
    const { health, versions } = this.#parts;
    try {
      if (!health.writable) return;
      this.#background.startNoMoreCompactions();
      this.syncWal();
      for (const family of versions.families) {
        if (family.active.hasUnloggedItems) this.#writes.seal(family);
      }
      this.waitForBackgroundWork();
    } finally {
      this.abandon();
    }
  }

  /** Frees the files and the lock as the death of the process would: it writes nothing, nor will any job. */
  abandon(): void {
    if (this.#parts.health.closed) return;
    this.#parts.health.markClosed();
    try {
      this.#background.cancel();
    } finally {
      this.#engine.free();
    }
  }

  #family(handle: ColumnFamily): Family {
    this.#parts.health.checkOpen();
    return this.#parts.versions.familyOf(handle);
  }
}
