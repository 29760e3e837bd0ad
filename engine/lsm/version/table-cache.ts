import { FileSystemError, type ReadableFile } from '../../../faultfs/disk/file-system.js';
import { corruption } from '../errors.js';
import { tableName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import type { Counters } from '../statistics.js';
import type { TableReaderOptions } from '../table/table-options.js';
import { TableReader } from '../table/table-reader.js';
import type { StoredState } from './manifest-reader.js';
import type { TableMetadata } from './version-edit.js';

interface Entry {
  readonly reader: TableReader;
  borrowers: number;
  lastUse: number;
}

/** The open tables. Beyond its capacity it closes those used longest ago, unless they are borrowed. */
export class TableCache {
  readonly #folder: DatabaseFolder;
  readonly #capacity: number;
  readonly #counters: Counters;
  readonly #entries = new Map<number, Entry>();
  /** What the open found, if the MANIFEST broke off. */
  readonly #stored: StoredState | undefined;
  #uses = 0;

  constructor(folder: DatabaseFolder, maxOpenFiles: number, counters: Counters, stored?: StoredState) {
    this.#stored = stored?.tornTail && stored;
    this.#folder = folder;
    this.#capacity = maxOpenFiles < 0 ? Number.POSITIVE_INFINITY : maxOpenFiles;
    this.#counters = counters;
  }

  /** Of the index and filter blocks that open tables hold outside the block cache. */
  get heldBytes(): number {
    let bytes = 0;
    for (const { reader } of this.#entries.values()) bytes += reader.heldBytes;
    return bytes;
  }

  /** Good until the next table is opened. */
  reader(table: TableMetadata, options: TableReaderOptions): TableReader {
    return this.#use(table, options).reader;
  }

  /** Good until it is given back. */
  borrow(table: TableMetadata, options: TableReaderOptions): TableReader {
    const entry = this.#use(table, options);
    entry.borrowers++;
    return entry.reader;
  }

  giveBack(table: TableMetadata): void {
    const entry = this.#entries.get(table.number);
    if (entry === undefined) return;
    entry.borrowers--;
    this.#shrinkTo(this.#capacity);
  }

  /** Closes the table, unless it is borrowed. */
  evict(number: number): void {
    const entry = this.#entries.get(number);
    if (entry === undefined || entry.borrowers > 0) return;
    this.#entries.delete(number);
    entry.reader.close();
  }

  /** Reads all of the table from its file, past both caches, and throws `corruption` if it is damaged. */
  verify(table: TableMetadata, options: TableReaderOptions): void {
    const reader = this.#open(table, { ...options, blockCache: undefined });
    try {
      reader.verifyChecksums();
    } finally {
      reader.close();
    }
  }

  close(): void {
    for (const { reader } of this.#entries.values()) reader.close();
    this.#entries.clear();
  }

  #use(table: TableMetadata, options: TableReaderOptions): Entry {
    let entry = this.#entries.get(table.number);
    if (entry === undefined) {
      this.#shrinkTo(this.#capacity - 1);
      entry = { reader: this.#open(table, options), borrowers: 0, lastUse: 0 };
      this.#entries.set(table.number, entry);
    }
    entry.lastUse = ++this.#uses;
    return entry;
  }

  /** A search costs less than the open that calls for it, and lets a hit get away with one store. */
  #shrinkTo(count: number): void {
    while (this.#entries.size > count) {
      let oldest: number | undefined;
      let oldestUse = Number.POSITIVE_INFINITY;
      for (const [number, { borrowers, lastUse }] of this.#entries) {
        if (borrowers > 0 || lastUse > oldestUse) continue;
        oldest = number;
        oldestUse = lastUse;
      }
      if (oldest === undefined) return;
      this.evict(oldest);
    }
  }

  #open(table: TableMetadata, options: TableReaderOptions): TableReader {
    const path = this.#folder.path(tableName(table.number));
    const file = this.#openFile(path);
    this.#counters.tableOpens++;
    try {
      if (file.size !== table.size) {
        throw corruption(path, `it has ${file.size} bytes, but the MANIFEST says ${table.size}`);
      }
      // Only the MANIFEST knows the sequence of an ingested table. Other tables ignore the option.
      const globalSequence = table.largestSequence;
      const mayBeIngested = table.smallestSequence === globalSequence;
      return new TableReader(
        file,
        this.#describe(table, path),
        mayBeIngested ? { ...options, globalSequence } : options,
      );
    } catch (error) {
      file.close();
      throw error;
    }
  }

  /** If the MANIFEST's last edit had rotted, a table that it removed may be back with blocks that were reused. */
  #describe({ number }: TableMetadata, path: string): string {
    const { tornTail, nextFileNumber = 0 } = this.#stored ?? {};
    if (tornTail === undefined || number >= nextFileNumber) return path;
    return `${path} (named by ${tornTail.path}, which broke off at byte ${tornTail.offset})`;
  }

  #openFile(path: string): ReadableFile {
    try {
      return this.#folder.fs.openForReading(path);
    } catch (error) {
      if (!(error instanceof FileSystemError) || error.code !== 'ENOENT') throw error;
      throw corruption(path, 'it is missing, though the MANIFEST names it');
    }
  }
}
