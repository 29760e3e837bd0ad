import type { FileSystem } from '../../faultfs/disk/file-system.js';
import { BackgroundWork } from './background/background-work.js';
import { FileKeeper, type LiveFileMetadata, type LiveFiles } from './background/file-keeper.js';
import type { CompactRangeOptions } from './background/manual-compaction.js';
import { EMPTY } from './encoding/coding.js';
import { MAX_SEQUENCE } from './encoding/internal-key.js';
import { EngineError } from './errors.js';
import { createFamily, dropFamily } from './family-changes.js';
import type { ColumnFamily } from './hooks.js';
import type { ResolvedFamilyOptions } from './options/options.js';
import {
  numberProperty,
  type PropertySource,
  propertiesOfAllTables,
  statisticsOf,
  textProperty,
} from './properties.js';
import { approximateSize, type SizeOptions, type SizeRange } from './read/approximate-sizes.js';
import type { DatabaseIterator } from './read/database-iterator.js';
import { type IteratorOptions, type ReadOptions, ReadPath } from './read/read-path.js';
import { listFamilies, type OpenEngine, openEngine, type RecoveryReport } from './recovery/open-engine.js';
import type { OpenSettings } from './recovery/open-settings.js';
import type { Snapshot } from './snapshots.js';
import type { EngineParts } from './state/engine-parts.js';
import type { Family } from './state/family.js';
import { sortedWalFiles, type WalFile } from './state/wal-files.js';
import type { Statistics } from './statistics.js';
import type { TableProperties } from './table/table-properties.js';
import { FlushControl } from './write/flush-control.js';
import type { IngestOptions } from './write/ingestion.js';
import { ManualWork } from './write/manual-work.js';
import { SingleWrites } from './write/single-writes.js';
import { type Update, WalUpdates } from './write/wal-updates.js';
import { WriteBatch } from './write/write-batch.js';
import type { StallOptions } from './write/write-controller.js';
import { type SyncOptions, type WriteOptions, WritePath } from './write/write-path.js';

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
  readonly #flushes: FlushControl;
  readonly #writes: WritePath;
  readonly #reads: ReadPath;
  readonly #manual: ManualWork;
  readonly #singles = new SingleWrites(this);

  private constructor(engine: OpenEngine, settings: OpenSettings) {
    this.recovery = engine.recovery;
    this.#engine = engine;
    this.#settings = settings;
    this.#parts = engine.parts;
    this.#files = new FileKeeper(engine.parts);
    this.#background = new BackgroundWork(engine.parts, this.#files);
    this.#flushes = new FlushControl(engine.parts, this.#background);
    this.#writes = new WritePath(engine.parts, this.#background, this.#flushes, engine.lastSequence);
    this.#reads = new ReadPath(engine.parts, () => this.#writes.lastSequence);
    this.#manual = new ManualWork(engine.parts, this.#background, this.#flushes, this.#files);
    this.#background.startDueJobs();
  }

  /** Opens every family that exists. Unless it is read-only, all that it then holds is durable. */
  static open(directory: string, settings: OpenSettings): Database {
    return new Database(openEngine(directory, settings), settings);
  }

  /** The names, by rising id, without opening the database. */
  static listColumnFamilies(directory: string, fs: FileSystem): string[] {
    return listFamilies(fs, directory);
  }

  /** A copy, of this moment. */
  get statistics(): Statistics {
    return statisticsOf(this.#parts);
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
    const { handle } = createFamily(this.#parts, this.#settings, name);
    this.#files.deleteObsoleteFiles();
    return handle;
  }

  /** When it returns, the drop is durable. Open iterators go on, and the tables are deleted after them. */
  dropColumnFamily(family: ColumnFamily): void {
    dropFamily(this.#parts, this.#background, this.#flushes, this.#family(family));
    this.#files.deleteObsoleteFiles();
  }

  put(family: ColumnFamily, key: Uint8Array, value: Uint8Array, options?: WriteOptions): number {
    return this.#singles.write('put', this.#family(family), key, value, options);
  }

  merge(family: ColumnFamily, key: Uint8Array, operand: Uint8Array, options?: WriteOptions): number {
    return this.#singles.write('merge', this.#family(family), key, operand, options);
  }

  delete(family: ColumnFamily, key: Uint8Array, options?: WriteOptions): number {
    return this.#singles.write('delete', this.#family(family), key, EMPTY, options);
  }

  singleDelete(family: ColumnFamily, key: Uint8Array, options?: WriteOptions): number {
    return this.#singles.write('singleDelete', this.#family(family), key, EMPTY, options);
  }

  /** Returns the sequence of the first item. The others follow it one by one. */
  write(batch: WriteBatch, options: WriteOptions = NO_OPTIONS): number {
    return this.#writes.write(batch, options);
  }

  /**
   * Logs the batch under a name, where it waits, unseen, for a commit or a rollback, also across opens.
   * Under write-prepared its items take their sequences and enter the memtables now, and it returns the first.
   */
  prepare(
    name: string,
    batch: WriteBatch,
    options: SyncOptions & StallOptions = NO_OPTIONS,
  ): number | undefined {
    return this.#writes.prepare(name, batch, options);
  }

  /** Returns the first sequence of the items, which under write-committed they take now. */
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

  /** A copy of an undecided transaction's items as they are stored, with the stamps of `valueTtl`. */
  preparedBatch(name: string): WriteBatch | undefined {
    const transaction = this.#parts.prepared.get(name);
    return transaction && WriteBatch.fromItems(transaction);
  }

  /** A copy of the key's value. */
  get(family: ColumnFamily, key: Uint8Array, options: ReadOptions = NO_OPTIONS): Uint8Array | undefined {
    return this.#reads.get(this.#family(family), key, options);
  }

  /** The values at one moment, in the order of the keys. Takes one family for all keys, or one for each. */
  multiGet(
    families: ColumnFamily | readonly ColumnFamily[],
    keys: readonly Uint8Array[],
    options: ReadOptions = NO_OPTIONS,
  ): (Uint8Array | undefined)[] {
    const handles = 'id' in families ? keys.map(() => families) : families;
    return this.#reads.multiGet(
      handles.map((handle) => this.#family(handle)),
      keys,
      options,
    );
  }

  /**
   * The sequence of the key's last committed write, deletions included; 0 if no item of it is left. It is exact
   * if a snapshot from before that write is still held, unless FIFO or a filter of operands discarded it.
   * A write-prepared commit that a held snapshot does not see counts as the sequence after it.
   */
  latestSequenceOf(family: ColumnFamily, key: Uint8Array): number {
    return this.#reads.latestSequenceOf(this.#family(family), key);
  }

  /** Whether the key has a committed write that the snapshot does not see. Exact, or else `try-again`. */
  wasWrittenSince(family: ColumnFamily, key: Uint8Array, snapshot: Snapshot): boolean {
    return this.#reads.wasWrittenSince(this.#family(family), key, snapshot);
  }

  getOptions(family: ColumnFamily): ResolvedFamilyOptions {
    return this.#family(family).options;
  }

  getApproximateSizes(
    handle: ColumnFamily,
    ranges: readonly SizeRange[],
    options: SizeOptions = NO_OPTIONS,
  ): number[] {
    const family = this.#family(handle);
    return ranges.map((range) => approximateSize(this.#parts.tableCache, family, range, options));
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
    this.#flushes.flush(families.map((family) => this.#family(family)));
  }

  /** Seals what these families hold and has it flushed in the background. Waits for nothing. */
  requestFlush(families: readonly ColumnFamily[]): void {
    this.#parts.health.checkWritable();
    this.#flushes.request(families.map((family) => this.#family(family)));
  }

  /** No later write takes a sequence up to this one. Only the WAL record of such a write makes that durable. */
  skipSequencesThrough(sequence: number): void {
    this.#parts.health.checkWritable();
    if (!Number.isInteger(sequence) || sequence < 0 || sequence >= MAX_SEQUENCE) {
      throw new EngineError(
        'invalid-argument',
        `a sequence must be a whole number below 2^53, not ${sequence}`,
      );
    }
    if (sequence > this.lastSequence) this.#writes.advanceTo(sequence);
  }

  /** Flushes the family, and merges all that it holds in the range. When it returns, the result is durable. */
  compactRange(handle: ColumnFamily, options: CompactRangeOptions = NO_OPTIONS): void {
    this.#manual.compactRange(this.#family(handle), options);
  }

  /** Adds files of `SstFileWriter` as the newest data, a later file over an earlier. Durable when it returns. */
  ingestExternalFile(
    handle: ColumnFamily,
    paths: readonly string[],
    options: IngestOptions = NO_OPTIONS,
  ): void {
    this.#manual.ingest(this.#family(handle), paths, options, this.#writes);
  }

  /** Runs jobs until none is due. Throws `failure` if there is one. */
  waitForBackgroundWork(): void {
    this.#manual.finishDueJobs();
  }

  /** Under RocksDB's names, such as `rocksdb.estimate-num-keys`. Undefined for any other. */
  getProperty(family: ColumnFamily, name: string): string | undefined {
    return textProperty(this.#propertySource(family), name);
  }

  getIntProperty(family: ColumnFamily, name: string): number | undefined {
    return numberProperty(this.#propertySource(family), name);
  }

  /** By file name. */
  getPropertiesOfAllTables(family: ColumnFamily): Map<string, TableProperties> {
    return propertiesOfAllTables(this.#parts, this.#family(family));
  }

  /** Reads every block of every table, and throws `corruption` at a damaged one. */
  verifyChecksum(): void {
    this.#parts.health.checkOpen();
    this.#files.verifyTables();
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
    return sortedWalFiles(this.#parts);
  }

  getLiveFilesMetaData(): LiveFileMetadata[] {
    this.#parts.health.checkOpen();
    return this.#files.liveFilesMetadata();
  }

  /** The logged writes from the one that holds `sequence`, or from the first that some WAL still has. */
  getUpdatesSince(sequence: number): Generator<Update, void> {
    this.#parts.health.checkOpen();
    if (!(sequence <= this.lastSequence))
      throw new EngineError('not-found', `sequence ${sequence} is not yet written`);
    return new WalUpdates(this.#parts, this.lastSequence).since(sequence);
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
    try {
      if (this.#parts.health.writable) this.#manual.settleForClose();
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

  #propertySource(handle: ColumnFamily): PropertySource {
    const family = this.#family(handle);
    return { parts: this.#parts, background: this.#background, files: this.#files, family };
  }

  #family(handle: ColumnFamily): Family {
    this.#parts.health.checkOpen();
    return this.#parts.versions.familyOf(handle);
  }
}
