import type { ColumnFamily } from '../hooks.js';
import type { MemtableImage } from '../memtable/memtable-image.js';
import type { TableOptions } from '../table/table-options.js';
import type { Level } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';
import type { KeySlice } from './subcompactions.js';

/** One call of `writeTables` as plain data, which can cross threads. Built-in plug-ins go by their names. */
export interface TableTask {
  readonly directory: string;
  readonly purpose: 'flush' | 'compaction';
  readonly family: ColumnFamily;
  readonly memtables: readonly MemtableImage[];
  readonly inputs: readonly { readonly level: number; readonly tables: Level }[];
  readonly slice: KeySlice;
  readonly comparatorName: string;
  readonly prefixExtractorName: string | undefined;
  readonly mergeOperator: { readonly delimiter: string } | 'uint64add' | undefined;
  readonly stampsValues: boolean;
  readonly filterName: string | undefined;
  readonly filterScope: FilterScope | undefined;
  readonly tableOptions: Omit<TableOptions, 'comparator' | 'prefixExtractor' | 'blockCache'>;
  readonly targetFileSize: number;
  readonly oldestAncestorTime: number | undefined;
  readonly snapshots: readonly number[];
  readonly keepsSingleDeletes: boolean | undefined;
  readonly deeperLevels: readonly Level[] | undefined;
  /** The database's next file number, in shared memory. */
  readonly fileNumbers: BigInt64Array;
}

/** What one compaction's filter is shown. */
export interface FilterScope {
  readonly level: number;
  readonly newestSnapshot: number;
  readonly inDoubt: readonly { readonly first: number; readonly last: number }[];
  /** Under `valueTtl`: values stamped before this second are removed. */
  readonly cutoffSeconds: number | undefined;
}

export interface TaskResult {
  /** Their contents are durable; their names are not. */
  readonly tables: TableMetadata[];
  readonly tableOpens: number;
  /** As in `FilterPass`. */
  readonly oldestChanged: number;
  readonly newestDropped: number;
}

/** Threads that write tables for the jobs of one scheduler. */
export interface TableWorkers {
  /** A large flush is coming. Writes would stall for as long as its thread takes to start. */
  expectFlush?(): void;
  /** A job with less input stays on the main thread. */
  readonly smallestJobBytes: number;

  /**
   * Steps for the job that is running, which throw what the task throws. However they end, also by
   * `return`, the worker has closed the task's files and will not touch them again.
   */
  run(task: TableTask): Generator<void, TaskResult>;

  /** Holds the main thread back while the workers go on. */
  pause(ms: number): void;
}
