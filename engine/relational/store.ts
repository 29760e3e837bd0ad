import { posix } from 'node:path';
import { type FileLock, type FileSystem, FileSystemError } from '../../faultfs/file-system.js';
import { EngineError } from '../lsm/errors.js';
import { LockTable } from '../transactions/lock-table.js';
import { runAlone } from '../transactions/steps.js';
import { type Commit, CommitPipeline, type PipelineParts } from './commit-pipeline.js';
import { RowTransaction, type TransactionParts } from './row-transaction.js';
import type { IndexDefinition, Row, TableDefinition } from './schema.js';
import { type ChangePlace, newTable, withIndexes } from './schema-change.js';
import type { StoreOptions } from './store-options.js';
import { recoverStore } from './store-recovery.js';
import type { Table } from './table.js';
import type { IndexEntry } from './table-reader.js';
import type { TransactionOptions } from './transaction.js';

type OpenParts = PipelineParts & TransactionParts;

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

  begin(_options: TransactionOptions = {}): RowTransaction {
    return new RowTransaction(this.#open);
  }

  createTable(definition: TableDefinition): Commit {
    return this.#changeSchema((place) => {
      if (this.#open.catalog.find(definition.name) !== undefined) {
        throw new EngineError('invalid-argument', `there is already a table ${definition.name}`);
      }
      return { table: newTable(definition, place), rows: [] };
    });
  }

  /** The table's rows go into the binlog with the index, so that replay need not read them from the store. */
  createIndex(tableName: string, definition: IndexDefinition): Commit {
    return this.#changeSchema((place) => ({
      table: withIndexes(this.#open.catalog.named(tableName).stored, [definition], place),
      rows: this.entries(tableName).map((entry) => entry.row),
    }));
  }

  dropTable(name: string): Commit {
    throw new EngineError('not-supported', `table ${name} cannot be dropped`);
  }

  dropIndex(tableName: string, index: string): Commit {
    throw new EngineError('not-supported', `index ${tableName}.${index} cannot be dropped`);
  }

  /** All of one index, the primary key if none is named. */
  entries(tableName: string, index?: string): IndexEntry[] {
    return this.#open.reader.entries(this.#open.catalog.named(tableName), { index });
  }

  /** For a table with `countRows`. */
  rowCount(tableName: string): number {
    return this.#open.reader.rowCount(this.#open.catalog.named(tableName));
  }

  /** A hint, which a crash may set back. */
  rowsChanged(tableName: string): number {
    return this.#open.statistics.rowsChanged(this.#open.catalog.named(tableName));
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
    this.#parts = { ...parts, locks: new LockTable(), pipeline: new CommitPipeline(parts) };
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

  /** A schema change is a commit group of its own, after all who were waiting. */
  #changeSchema(plan: (place: ChangePlace) => { table: Table; rows: readonly Row[] }): Commit {
    const { pipeline, binlog, catalog, database } = this.#open;
    pipeline.drain();
    pipeline.checkWritable();
    const { table, rows } = plan({ tsn: binlog.lastTsn + 1, nextIndexId: catalog.nextIndexId });
    // Families are durable before the binlog names them, so replay never has to create one.
    for (const { columnFamily } of table.indexes) {
      if (database.columnFamily(columnFamily) === undefined) database.createColumnFamily(columnFamily);
    }
    return runAlone(pipeline.commit([{ type: 'schema', table, rows }]));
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
