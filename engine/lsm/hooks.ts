/** A column family, as callers hold it. */
export interface ColumnFamily {
  readonly id: number;
  readonly name: string;
}

export interface KeyValue {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** Where a persistence scheme takes part in the engine's work. Hooks must not write to the database. */
export interface DatabaseHooks {
  /**
   * A memtable that is not empty is about to be sealed, for whatever reason; its newest item has
   * `lastSequence`. An item returned becomes its last. That item shares `lastSequence` and uses up no number.
   */
  sealing?(family: ColumnFamily, lastSequence: number): KeyValue | undefined;
  /**
   * A flushed table with items up to `lastSequence` is about to enter the MANIFEST. Whatever must be
   * durable first has to be when this returns. If it throws, the flush fails.
   */
  installingFlush?(family: ColumnFamily, lastSequence: number): void;
  /** The family's items up to `lastSequence` are now durable in tables. Called oldest memtable first. */
  installedFlush?(family: ColumnFamily, lastSequence: number): void;
  /**
   * An open is about to replay these encoded items, a plain write in the WAL at `path`. True drops that record
   * and all later ones for good. It counts for nothing if a table holds an item as new, which no open could undo.
   */
  endsWalReplay?(items: Uint8Array, path: string): boolean;
}

export type DatabaseEventName =
  | 'wal-synced'
  | 'memtable-sealed'
  | 'table-written'
  | 'manifest-synced'
  | 'flush-installed'
  | 'compaction-installed';

/** Watches the engine and changes nothing. */
export interface DatabaseObserver {
  /** Called straight after the thing happened, before any other file operation. */
  event?(name: DatabaseEventName, family?: ColumnFamily): void;
  /** An item of a batch entered a memtable, in a write or in WAL replay. `key` is valid during the call. */
  inserted?(familyId: number, key: Uint8Array, sequence: number): void;
}
