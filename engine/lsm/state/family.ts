import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import type { ColumnFamily } from '../hooks.js';
import { Memtable } from '../memtable/memtable.js';
import type { MergeOperator } from '../options/merge-operator.js';
import type { ResolvedDatabaseOptions, ResolvedFamilyOptions } from '../options/options.js';
import { stampedOperator } from '../options/value-ttl.js';
import type { TableOptions, TableReaderOptions } from '../table/table-options.js';
import { Version } from '../version/version.js';
import { compactionPressure, memtablePressure, Pressure } from './write-pressure.js';

/** The engine's side of a column family: its memtables and its tables. */
export class Family {
  readonly id: number;
  readonly name: string;
  /** What callers and hooks are given. */
  readonly handle: ColumnFamily;
  readonly options: ResolvedFamilyOptions;
  readonly tableOptions: TableOptions;
  readonly comparator: Comparator;
  /** Whether its stored values end in the time of their write. */
  readonly stampsValues: boolean;
  /** For values as they are stored. */
  readonly mergeOperator: MergeOperator | undefined;
  active: Memtable;
  /** Oldest first. */
  sealed: readonly Memtable[] = [];
  version: Version;
  /** All that the family wrote to WALs below this number is in tables. */
  logNumber = 0;
  /** No item that it holds has a higher sequence. */
  lastSequence = 0;
  /** Up to here, FIFO or a filter of operands may have removed a key's newest item and left no trace. */
  discardedUpTo = 0;
  isCompacting = false;
  /** While set, the foreground is changing its tables, and no compaction starts by itself. */
  isReserved = false;
  readonly #levelZeroOptions: TableReaderOptions;
  #judgedVersion: Version | undefined;
  #compactionPressure: Pressure = Pressure.none;

  constructor(handle: ColumnFamily, options: ResolvedFamilyOptions, { blockCache }: ResolvedDatabaseOptions) {
    this.id = handle.id;
    this.name = handle.name;
    this.handle = Object.freeze({ id: handle.id, name: handle.name });
    this.options = options;
    this.comparator = options.comparator ?? BYTEWISE;
    this.tableOptions = {
      comparator: this.comparator,
      blockSize: options.blockSize,
      blockRestartInterval: options.blockRestartInterval,
      bloomBitsPerKey: options.bloomBitsPerKey,
      wholeKeyFiltering: options.wholeKeyFiltering,
      prefixExtractor: options.prefixExtractor,
      compression: options.compression,
      blockCache,
      cacheIndexAndFilterBlocks: options.cacheIndexAndFilterBlocks,
    };
    this.#levelZeroOptions = options.pinL0FilterAndIndexBlocksInCache
      ? { ...this.tableOptions, pinIndexAndFilterBlocks: true }
      : this.tableOptions;
    this.stampsValues = options.valueTtl !== undefined;
    const operator = options.mergeOperator;
    this.mergeOperator = operator && this.stampsValues ? stampedOperator(operator) : operator;
    this.active = new Memtable(this.comparator, options.memtableFactory, options.writeBufferSize);
    this.version = Version.empty(this.comparator, options.numLevels);
  }

  get isFull(): boolean {
    return this.active.usedBytes >= this.options.writeBufferSize;
  }

  get pressure(): Pressure {
    if (this.#judgedVersion !== this.version) {
      this.#judgedVersion = this.version;
      this.#compactionPressure = compactionPressure(this.options, this.version.levels);
    }
    return Math.max(this.#compactionPressure, memtablePressure(this.options, this.sealed.length)) as Pressure;
  }

  readerOptions(level: number): TableReaderOptions {
    return level === 0 ? this.#levelZeroOptions : this.tableOptions;
  }

  sealActive(nextLog: number): void {
    this.active.nextLog = nextLog;
    this.sealed = [...this.sealed, this.active];
    this.active = new Memtable(this.comparator, this.options.memtableFactory, this.options.writeBufferSize);
  }
}
