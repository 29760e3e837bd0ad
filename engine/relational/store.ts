import { posix } from 'node:path';
import { type FileLock, type FileSystem, FileSystemError } from '../../faultfs/disk/file-system.js';
import { EngineError } from '../lsm/errors.js';
import { LockManager } from '../transactions/lock-manager.js';
import { type Commit, CommitPipeline, type PipelineParts } from './commit-pipeline.js';
import type { IndexFigures } from './index-statistics.js';
import { type RangeOptions, rangeOf } from './key-range.js';
import { policyProblem } from './persistence-scheme.js';
import { RowTransaction, type TransactionParts } from './row-transaction.js';
import type { IndexDefinition, TableDefinition } from './schema.js';
import { SchemaEditor } from './schema-editor.js';
import type { StoreOptions } from './store-options.js';
import { recoverStore } from './store-recovery.js';
import type { Index, Table } from './table.js';
import type { TransactionOptions } from './transaction.js';

type OpenParts = PipelineParts & TransactionParts & { readonly editor: SchemaEditor };

/**
 * Tables of rows over an LSM engine and a binlog. After a failed write or sync it serves reads and
 * refuses writes until `resume`.
 */
export class Store {
  readonly #directory: string;
  readonly #options: StoreOptions;
  readonly #lock: FileLock;
  #parts: OpenParts | undefined;
  #closed = false;

  /** Creates the store, or recovers it. On return, all that can be read is durable. */
  static open(directory: string, options: StoreOptions): Store {
    const problem = policyProblem(options.scheme, options.databaseOptions?.writePolicy);
    if (problem !== undefined) throw new EngineError('invalid-argument', problem);
    const store = new Store(directory, options, lockDirectory(options.fs, directory));
    try {
      store.resume();
    } catch (error) {
      store.abandon();
      throw error;
    }
    return store;
  }

  private constructor(directory: string, options: StoreOptions, lock: FileLock) {
    this.#directory = directory;
    this.#options = options;
    this.#lock = lock;
  }

  /** Why the store is read-only, if it is. */
  get failure(): Error | undefined {
    return this.#open.database.failure;
  }

  get tables(): readonly Table[] {
    return this.#open.catalog.tables;
  }

  /** The TSN of the last transaction in the engine, by its position record. */
  get enginePosition(): number {
    return this.#open.position();
  }

  begin(options: TransactionOptions = {}): RowTransaction {
    return new RowTransaction(this.#open, options);
  }

  createTable(definition: TableDefinition): Commit {
    return this.#open.editor.createTable(definition);
  }

  /** A unique index fails with `duplicate-key` if the committed rows repeat one of its values. */
  createIndex(tableName: string, definition: IndexDefinition): Commit {
    return this.#open.editor.createIndex(tableName, definition);
  }

  /** Waits for no transaction. One that has written to the table fails at its commit, with `not-found`. */
  dropTable(name: string): Commit {
    return this.#open.editor.dropTable(name);
  }

  dropIndex(tableName: string, index: string): Commit {
    return this.#open.editor.dropIndex(tableName, index);
  }

  /** Every live item of every column family as it is stored, for a caller that decodes it itself. It may keep no array. */
  walkFamilies(visit: (familyId: number, key: Uint8Array, value: Uint8Array, lsn: number) => void): void {
    const { database } = this.#open;
    for (const family of database.columnFamilies()) {
      const iterator = database.iterator(family);
      try {
        for (iterator.seekToFirst(); iterator.valid; iterator.next())
          visit(family.id, iterator.keyView(), iterator.valueView(), iterator.sequence);
      } finally {
        iterator.close();
      }
    }
  }

  familyIdOf(index: Index): number {
    return this.#open.catalog.family(index.columnFamily).id;
  }

  /** For a table with `countRows`. */
  rowCount(tableName: string): number {
    return this.#open.reader.rowCount(this.#open.catalog.named(tableName));
  }

  /** A hint, which a crash may set back. */
  rowsChanged(tableName: string): number {
    return this.#open.statistics.rowsChanged(this.#open.catalog.named(tableName));
  }

  /** Counts each index of the table afresh, and saves the figures as hints, outside the binlog. */
  analyze(tableName: string): void {
    const { catalog, pipeline, statistics } = this.#open;
    pipeline.checkWritable();
    const table = catalog.named(tableName);
    for (const index of table.indexes) statistics.indexes.recount(table, index);
    statistics.save();
  }

  /** Of the primary key if no index is named. They may lag by a tenth, and after a crash by more. */
  indexStatistics(tableName: string, index?: string): IndexFigures {
    const table = this.#open.catalog.named(tableName);
    return this.#open.statistics.indexes.figuresOf(table, table.index(index));
  }

  /** Estimates how many rows a scan with these options would give. At least 1. */
  recordsInRange(tableName: string, options: RangeOptions = {}): number {
    const table = this.#open.catalog.named(tableName);
    return this.#open.statistics.indexes.recordsInRange(table, rangeOf(table, options));
  }

  /** Lets the flushes and compactions that are due finish. */
  waitForBackgroundWork(): void {
    this.#open.database.waitForBackgroundWork();
  }

  /** Runs recovery, as after a crash. Open transactions are void. If it fails it can be tried again. */
  resume(): void {
    if (this.#closed) throw new EngineError('closed', 'the store is closed');
    this.#dropParts();
    const parts = recoverStore(this.#directory, this.#options);
    const pipeline = new CommitPipeline(parts);
    const editor = new SchemaEditor(parts, pipeline);
    this.#parts = { ...parts, pipeline, editor, locks: new LockManager({ clock: this.#options.clock }) };
    try {
      editor.reclaimSpace();
    } catch (error) {
      this.#dropParts();
      throw error;
    }
  }

  /** Makes every commit durable, in the engine as well. A store that has failed says so, and writes nothing. */
  close(): void {
    if (this.#closed) return;
    try {
      const { pipeline, binlog, database, statistics } = this.#open;
      pipeline.drain();
      pipeline.checkWritable();
      statistics.save();
      binlog.finish();
      database.close();
    } finally {
      this.abandon();
    }
  }

  /** Frees the files and the lock and writes nothing, as if the process had died. */
  abandon(): void {
    this.#closed = true;
    this.#dropParts();
    this.#lock.release();
  }

  get #open(): OpenParts {
    if (this.#parts === undefined) throw new EngineError('closed', 'the store is not open');
    return this.#parts;
  }

  #dropParts(): void {
    this.#parts?.pipeline.close();
    this.#parts?.database.abandon();
    this.#parts?.binlog.close();
    this.#parts = undefined;
  }
}

function lockDirectory(fs: FileSystem, directory: string): FileLock {
  const type = fs.stat(directory)?.type;
  if (type === 'file') throw new EngineError('invalid-argument', `${directory} is a file, not a store`);
  if (type === undefined) fs.makeDirectory(directory);
  // Else a power cut could take the whole store. The process that made the directory may have died.
  fs.syncDirectory(posix.join(directory, '..'));
  try {
    return fs.lock(posix.join(directory, 'LOCK'));
  } catch (error) {
    if (!(error instanceof FileSystemError) || error.code !== 'ELOCKED') throw error;
    throw new EngineError('locked', `${directory} is open in another writer`, error);
  }
}
