import type { Steps } from '../transactions/steps.js';
import type { Key, Row } from './schema.js';

export const ISOLATION_LEVELS = ['read-committed', 'repeatable-read'] as const;
export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

export interface TransactionOptions {
  /** Read committed if left out. */
  readonly isolation?: IsolationLevel;
  /** A longer wait for a lock fails with `timed-out`. Left out, a wait has no limit. */
  readonly lockTimeoutMs?: number;
}

export interface ScanOptions {
  /** A secondary index; the primary key if left out. Its rows hold only the columns that the index has. */
  readonly index?: string;
  /** Looks up the whole row behind each entry of a secondary index. */
  readonly wholeRows?: boolean;
  /** Only entries whose first columns equal these. */
  readonly prefix?: Key;
  /** Inclusive bounds on the columns that follow the prefix. */
  readonly from?: Key;
  readonly to?: Key;
  readonly descending?: boolean;
  readonly limit?: number;
}

/** Reads and writes rows. Writes lock their row until the transaction ends. */
export interface Transaction {
  /** The transaction's own version of the row if it wrote one, else the newest committed one, or its snapshot's. */
  get(table: string, key: Key): Row | undefined;
  /** The rows that `get` would see, in index order. */
  scan(table: string, options?: ScanOptions): Row[];
  /** Locks the row, present or not, and then reads it. */
  getForUpdate(table: string, key: Key): Steps<Row | undefined>;
  /** Fails with `duplicate-key` if the primary key, or a value of a unique index, is taken. */
  insert(table: string, row: Row): Steps;
  /** Inserts the row, or replaces the one with its primary key. Unique indexes are checked as by `insert`. */
  put(table: string, row: Row): Steps;
  /** Returns whether there was such a row. */
  delete(table: string, key: Key): Steps<boolean>;
}
