import type { Database } from '../lsm/database.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import type { IteratorOptions, ReadOptions } from '../lsm/read/read-path.js';
import { WriteBatch } from '../lsm/write/write-batch.js';
import { BatchIndex, type KeyWrite, type WrittenKey } from './batch-index.js';
import { BatchIterator, type KeyIterator } from './batch-iterator.js';

const DELETION: KeyWrite = { isMerge: false, value: undefined };

/** A write batch that can be read, alone or on top of its database: RocksDB's WriteBatchWithIndex. */
export class IndexedWriteBatch {
  readonly #database: Database;
  readonly #indexes = new Map<number, BatchIndex>();
  #batch = new WriteBatch();
  /** One for each item of the batch. */
  #history: { readonly index: BatchIndex; readonly written: WrittenKey }[] = [];
  #savePoints: { readonly count: number; readonly itemBytes: number }[] = [];

  constructor(database: Database) {
    this.#database = database;
  }

  /** For `Database.write` or `prepare`. It is good until the next change, and must not be changed itself. */
  get writeBatch(): WriteBatch {
    return this.#batch;
  }

  get count(): number {
    return this.#batch.count;
  }

  put(family: ColumnFamily, key: Uint8Array, value: Uint8Array): void {
    const index = this.#indexOf(family);
    this.#batch.put(family, key, value);
    this.#note(index, key, { isMerge: false, value: new Uint8Array(value) });
  }

  merge(family: ColumnFamily, key: Uint8Array, operand: Uint8Array): void {
    const index = this.#indexOf(family);
    if (index.options.mergeOperator === undefined)
      throw new EngineError('invalid-argument', `column family ${family.name} has no merge operator`);
    this.#batch.merge(family, key, operand);
    this.#note(index, key, { isMerge: true, value: new Uint8Array(operand) });
  }

  delete(family: ColumnFamily, key: Uint8Array): void {
    const index = this.#indexOf(family);
    this.#batch.delete(family, key);
    this.#note(index, key, DELETION);
  }

  singleDelete(family: ColumnFamily, key: Uint8Array): void {
    const index = this.#indexOf(family);
    this.#batch.singleDelete(family, key);
    this.#note(index, key, DELETION);
  }

  /** Whether the batch writes to the key in any way. */
  has(family: ColumnFamily, key: Uint8Array): boolean {
    return this.#indexes.get(family.id)?.find(key) !== undefined;
  }

  /** A copy of the value that the key would have if the batch were written on top of what `options` reads. */
  get(family: ColumnFamily, key: Uint8Array, options?: ReadOptions): Uint8Array | undefined {
    const base = () => this.#database.get(family, key, options);
    const index = this.#indexes.get(family.id);
    const written = index?.find(key);
    if (index === undefined || written === undefined) return base();
    const value = index.valueOf(written, base);
    return value && new Uint8Array(value);
  }

  /** Over the batch and the database together. It also sees what the batch takes later. */
  iterator(family: ColumnFamily, options: IteratorOptions = {}): KeyIterator {
    const index = this.#indexOf(family);
    if (options.prefixSameAsStart && index.options.prefixExtractor === undefined) {
      const message = `prefixSameAsStart needs a prefixExtractor in column family ${family.name}`;
      throw new EngineError('invalid-argument', message);
    }
    // The base alone would choose another prefix where the batch adds or deletes the first key.
    const base = this.#database.iterator(family, { ...options, prefixSameAsStart: false });
    return new BatchIterator(index, base, options);
  }

  setSavePoint(): void {
    this.#savePoints.push({ count: this.count, itemBytes: this.#batch.items.length });
  }

  /** Undoes the writes since the newest save point, and removes it. `not-found` if there is none. */
  rollbackToSavePoint(): void {
    const { count, itemBytes } = this.#takeSavePoint();
    if (count === this.count) return;
    for (const { index, written } of this.#history.splice(count)) index.undoLastWrite(written);
    this.#batch = WriteBatch.fromItems({ items: this.#batch.items.subarray(0, itemBytes), count });
  }

  /** Removes the newest save point, and keeps the writes. */
  popSavePoint(): void {
    this.#takeSavePoint();
  }

  clear(): void {
    this.#batch.clear();
    for (const index of this.#indexes.values()) index.clear();
    this.#history = [];
    this.#savePoints = [];
  }

  #takeSavePoint(): { count: number; itemBytes: number } {
    const savePoint = this.#savePoints.pop();
    if (savePoint === undefined) throw new EngineError('not-found', 'there is no save point');
    return savePoint;
  }

  #note(index: BatchIndex, key: Uint8Array, write: KeyWrite): void {
    this.#history.push({ index, written: index.add(key, write) });
  }

  #indexOf(family: ColumnFamily): BatchIndex {
    const options = this.#database.getOptions(family);
    let index = this.#indexes.get(family.id);
    if (index === undefined) {
      index = new BatchIndex(options);
      this.#indexes.set(family.id, index);
    }
    return index;
  }
}
