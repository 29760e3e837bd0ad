import type { FileSystem, WritableFile } from '../../../faultfs/disk/file-system.js';
import { ByteWriter, EMPTY } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import { TRAILER_LENGTH, ValueType } from '../encoding/internal-key.js';
import { checkKey, checkValue } from '../encoding/limits.js';
import { EngineError } from '../errors.js';
import { TableBuilder, type TableOrigin } from './table-builder.js';
import { checkTableOptions, DEFAULT_TABLE_OPTIONS, type TableOptions } from './table-options.js';

export interface ExternalFileInfo {
  readonly path: string;
  readonly smallestKey: Uint8Array;
  readonly largestKey: Uint8Array;
  readonly entries: number;
  readonly fileSize: number;
}

/** Writes a table outside any database, for this engine or RocksDB to ingest. Keys come in order, once each. */
export class SstFileWriter {
  readonly #path: string;
  readonly #comparator: Comparator;
  readonly #file: WritableFile;
  readonly #builder: TableBuilder;
  readonly #lastKey = new ByteWriter();
  #smallestKey: Uint8Array | undefined;
  #closed = false;

  /** Creates the file at `path`, in place of any that is there. */
  constructor(
    fileSystem: FileSystem,
    path: string,
    options: Partial<TableOptions> = {},
    about: Omit<TableOrigin, 'external'> = {},
  ) {
    const settings = { ...DEFAULT_TABLE_OPTIONS, ...options };
    checkTableOptions(settings);
    this.#path = path;
    this.#comparator = settings.comparator;
    // After a crash in an ingestion that moves files, the old one may be a second name of a live table.
    if (fileSystem.stat(path)?.type === 'file') fileSystem.unlink(path);
    this.#file = fileSystem.createFile(path, 'external');
    this.#builder = new TableBuilder(this.#file, settings, { ...about, external: true });
  }

  get fileSize(): number {
    return this.#builder.fileSize;
  }

  put(key: Uint8Array, value: Uint8Array): void {
    this.#add(key, ValueType.value, value);
  }

  merge(key: Uint8Array, operand: Uint8Array): void {
    this.#add(key, ValueType.merge, operand);
  }

  delete(key: Uint8Array): void {
    this.#add(key, ValueType.deletion, EMPTY);
  }

  /**
   * Completes, syncs and closes the file. Its contents are then durable; its name is not until its
   * directory is synced. If this fails, the file is closed and is good only for deleting.
   */
  finish(): ExternalFileInfo {
    this.#checkOpen();
    const smallestKey = this.#smallestKey;
    try {
      if (smallestKey === undefined) {
        throw new EngineError('invalid-argument', `${this.#path} has no keys, and could not be ingested`);
      }
      this.#builder.finish();
      this.#file.sync();
    } finally {
      this.close();
    }
    const largestKey = this.#lastKey.buffer.slice(0, this.#lastKey.length - TRAILER_LENGTH);
    const { entries, fileSize } = this.#builder;
    return { path: this.#path, smallestKey, largestKey, entries, fileSize };
  }

  /** Gives up an unfinished file, and leaves it for the caller to delete. */
  close(): void {
    this.#closed = true;
    this.#file.close();
  }

  #add(key: Uint8Array, type: ValueType, value: Uint8Array): void {
    this.#checkOpen();
    checkKey(key);
    checkValue(value);
    const last = this.#lastKey;
    if (this.#smallestKey === undefined) this.#smallestKey = new Uint8Array(key);
    else if (
      this.#comparator.compare(last.buffer, 0, last.length - TRAILER_LENGTH, key, 0, key.length) >= 0
    ) {
      throw new EngineError(
        'invalid-argument',
        `the keys of ${this.#path} must be in strictly ascending order`,
      );
    }
    last.clear();
    last.bytes(key);
    // The trailer: sequence 0 above the type.
    last.fixed64(type);
    try {
      this.#builder.add(last.buffer, last.length, value);
    } catch (error) {
      // Part of an append may be in the file, so no later block would lie where the index says.
      this.close();
      throw error;
    }
  }

  #checkOpen(): void {
    if (this.#closed) throw new EngineError('closed', `the writer of ${this.#path} is closed`);
  }
}
