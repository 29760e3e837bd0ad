import type { Comparator } from './encoding/comparator.js';
import type { ColumnFamily } from './hooks.js';
import { Memtable } from './memtable/memtable.js';
import type { DatabaseOptions, ResolvedFamilyOptions } from './options.js';
import { DEFAULT_TABLE_OPTIONS, type TableOptions } from './table/table-options.js';
import { Version } from './version/version.js';

/** The engine's side of a column family: its memtables and its tables. */
export class Family {
  readonly id: number;
  readonly name: string;
  /** What callers and hooks are given. */
  readonly handle: ColumnFamily;
  readonly options: ResolvedFamilyOptions;
  readonly tableOptions: TableOptions;
  readonly comparator: Comparator;
  active: Memtable;
  /** Oldest first. */
  sealed: readonly Memtable[] = [];
  version: Version;
  /** All that the family wrote to WALs below this number is in tables. */
  logNumber = 0;
  /** No item that it holds has a higher sequence. */
  lastSequence = 0;
  isCompacting = false;

  constructor(handle: ColumnFamily, options: ResolvedFamilyOptions, databaseOptions: DatabaseOptions) {
    this.id = handle.id;
    this.name = handle.name;
    this.handle = Object.freeze({ id: handle.id, name: handle.name });
    this.options = options;
    this.tableOptions = {
      ...DEFAULT_TABLE_OPTIONS,
      blockSize: options.blockSize,
      blockRestartInterval: options.blockRestartInterval,
      bloomBitsPerKey: options.bloomBitsPerKey,
      compression: options.compression,
      blockCache: databaseOptions.blockCache,
    };
    this.comparator = this.tableOptions.comparator;
    this.active = new Memtable(this.comparator);
    this.version = Version.empty(this.comparator, options.numLevels);
  }

  get isFull(): boolean {
    return this.active.usedBytes >= this.options.writeBufferSize;
  }

  /** Whether flush or compaction is so far behind that writes must wait. */
  get stallsWrites(): boolean {
    return (
      this.sealed.length >= this.options.maxWriteBufferNumber ||
      this.version.levels[0].length >= this.options.level0StopWritesTrigger
    );
  }

  sealActive(nextLog: number): void {
    this.active.nextLog = nextLog;
    this.sealed = [...this.sealed, this.active];
    this.active = new Memtable(this.comparator);
  }
}
