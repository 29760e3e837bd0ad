import type { FileSystem } from '../../faultfs/disk/file-system.js';
import type { Clock } from '../lsm/clock.js';
import type { Database } from '../lsm/database.js';
import type { ColumnFamily, DatabaseEventName, DatabaseObserver } from '../lsm/hooks.js';
import type { ColumnFamilyOptions, DatabaseOptions } from '../lsm/options/options.js';
import type { Scheduler } from '../lsm/scheduling/scheduler.js';
import type { Binlog } from './binlog/binlog.js';
import type { SchemeDefinition, TranslatedTransaction } from './persistence-scheme.js';

export type StoreEventName = DatabaseEventName | 'binlog-synced';

export interface StoreObserver extends Omit<DatabaseObserver, 'event'> {
  event?(name: StoreEventName, family?: ColumnFamily): void;
  /** In a recovery: the engine is open and has replayed its WAL, and the scheme has not yet done anything. */
  engineOpened?(database: Database, binlog: Binlog): void;
  /** The scheme is given this transaction to replay. */
  replaying?(transaction: TranslatedTransaction): void;
}

export interface BinlogOptions {
  /** The binlog is synced every this many commit groups. Only 1 makes every commit durable; 0 is never. */
  readonly syncBinlog: number;
  /** A segment of this size is closed before the next group. */
  readonly binlogSegmentBytes: number;
}

export const DEFAULT_BINLOG_OPTIONS: BinlogOptions = { syncBinlog: 1, binlogSegmentBytes: 64 * 2 ** 20 };
/** Offsets in a segment have 32 bits, and one group may run past the limit. */
export const MAX_SEGMENT_BYTES = 2 ** 30;

export interface StoreOptions extends Partial<BinlogOptions> {
  readonly fs: FileSystem;
  readonly scheduler: Scheduler;
  readonly scheme: SchemeDefinition;
  /** Gives a new store its identity. */
  readonly randomBytes: (length: number) => Uint8Array;
  /** For the engine's options that go by age. */
  readonly clock?: Clock;
  readonly observer?: StoreObserver;
  readonly databaseOptions?: Partial<DatabaseOptions>;
  readonly familyOptions?: (name: string) => Partial<ColumnFamilyOptions>;
}
