import type { WritableFile } from '../../../faultfs/disk/file-system.js';
import { EMPTY } from '../encoding/coding.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal, MAX_SEQUENCE, seekKey, sequenceOf } from '../encoding/internal-key.js';
import { tableName } from '../files/file-names.js';
import type { DatabaseFolder } from '../files/folder.js';
import type { ColumnFamily } from '../hooks.js';
import type { JobKind } from '../scheduling/scheduler.js';
import type { KeySlice } from '../scheduling/subcompactions.js';
import { TableBuilder } from '../table/table-builder.js';
import type { TableOptions } from '../table/table-options.js';
import type { TableMetadata } from '../version/version-edit.js';
import { ItemSieve, type ItemSink, type SieveRules } from './item-sieve.js';

const BLOCKS_PER_STEP = 4;
/** Bounds a step in which nearly all items are dropped. */
const KEYS_PER_STEP = 1024;

/** All that writing tables needs. It holds no state of the database. */
export interface TablePlan extends SieveRules {
  readonly folder: DatabaseFolder;
  readonly purpose: JobKind;
  readonly family: ColumnFamily;
  readonly tableOptions: TableOptions;
  /** A table ends at the first new user key once it is this large. */
  readonly targetFileSize: number;
  readonly oldestAncestorTime?: number;
  newFileNumber(): number;
  /** Called straight after each table's sync. */
  tableWritten(table: TableMetadata): void;
}

/** Writes what survives of `items`. The contents of the tables it returns are durable; their names are not. */
export function* writeTables(
  items: InternalIterator,
  plan: TablePlan,
  { begin, end }: KeySlice = {},
): Generator<void, TableMetadata[]> {
  const sieve = new ItemSieve(items, plan);
  const written: TableMetadata[] = [];
  const limitKey = end && seekKey(end, MAX_SEQUENCE);
  const hasMore = () =>
    items.valid &&
    (limitKey === undefined ||
      compareInternal(plan.comparator, items.key, items.keyLength, limitKey, limitKey.length) < 0);
  if (begin === undefined) items.seekToFirst();
  else items.seek(seekKey(begin, MAX_SEQUENCE));
  while (hasMore()) {
    const output = new TableOutput(plan);
    try {
      while (hasMore() && output.isEmpty) sieve.siftKey(output);
      if (output.isEmpty) break;
      yield;
      while (hasMore() && output.size < plan.targetFileSize) {
        const limit = Math.min(
          plan.targetFileSize,
          output.size + BLOCKS_PER_STEP * plan.tableOptions.blockSize,
        );
        for (let keys = 0; hasMore() && output.size < limit && keys < KEYS_PER_STEP; keys++) {
          sieve.siftKey(output);
        }
        yield;
      }
      written.push(output.finish());
      yield;
      output.sync();
    } finally {
      output.close();
    }
    plan.tableWritten(written[written.length - 1]);
    yield;
  }
  return written;
}

/** One table being written. Its file is created at its first item, so no table is ever empty. */
export class TableOutput implements ItemSink {
  readonly #plan: TablePlan;

  #number = 0;
  #file: WritableFile | undefined;
  #builder: TableBuilder | undefined;
  #smallest = EMPTY;
  #smallestSequence = MAX_SEQUENCE;
  #largestSequence = 0;

  constructor(plan: TablePlan) {
    this.#plan = plan;
  }

  get isEmpty(): boolean {
    return this.#builder === undefined;
  }

  get size(): number {
    return this.#builder === undefined ? 0 : this.#builder.fileSize;
  }

  add(key: Uint8Array, keyLength: number, value: Uint8Array): void {
    const builder = this.#builder ?? this.#begin(key.slice(0, keyLength));
    builder.add(key, keyLength, value);

    const sequence = sequenceOf(key, keyLength);
    if (sequence < this.#smallestSequence) this.#smallestSequence = sequence;
    if (sequence > this.#largestSequence) this.#largestSequence = sequence;
  }

  finish(): TableMetadata {
    this.#builder?.finish();
    return {
      number: this.#number,
      size: this.size,
      smallest: this.#smallest,
      largest: this.#builder?.lastKey() ?? EMPTY,
      smallestSequence: this.#smallestSequence,
      largestSequence: this.#largestSequence,
      oldestAncestorTime: this.#plan.oldestAncestorTime,
    };
  }

  /** The MANIFEST will name this table in place of a WAL or of other tables, which are then deleted. */
  sync(): void {
    this.#file?.sync();
  }

  close(): void {
    this.#file?.close();
  }

  #begin(smallest: Uint8Array): TableBuilder {
    const { folder, purpose, tableOptions, family, mergeOperator, oldestAncestorTime } = this.#plan;
    this.#smallest = smallest;
    this.#number = this.#plan.newFileNumber();
    this.#file = folder.create(tableName(this.#number), purpose);
    this.#builder = new TableBuilder(this.#file, tableOptions, {
      columnFamilyId: family.id,
      columnFamilyName: family.name,
      mergeOperatorName: mergeOperator?.name,
      creationTime: oldestAncestorTime,
    });
    return this.#builder;
  }
}
