import { OptionCheck } from '../lsm/options/option-check.js';
import type { WriteOptions } from '../lsm/write/write-path.js';

export const ISOLATION_LEVELS = ['read-committed', 'repeatable-read'] as const;
export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

export type TransactionWriteOptions = Pick<WriteOptions, 'sync' | 'disableWAL' | 'lowPri' | 'noSlowdown'>;

export interface OptimisticTransactionOptions {
  /** `repeatable-read` sets a snapshot at the start, and reads from the transaction's snapshot unless given another. */
  readonly isolation: IsolationLevel;
  readonly setSnapshot: boolean;
}

export interface TransactionOptions extends OptimisticTransactionOptions {
  /** 0 never waits. -1 is the database's `transactionLockTimeoutMs`. */
  readonly lockTimeoutMs: number;
  /** After so long it cannot commit, and others may take its locks. -1 is never. */
  readonly expirationMs: number;
  readonly deadlockDetect: boolean;
  readonly deadlockDetectDepth: number;
  /** False refuses a commit that follows no prepare. */
  readonly skipPrepare: boolean;
}

export interface TransactionDatabaseOptions {
  /** In each column family. -1 and 0 are no limit. */
  readonly maxNumLocks: number;
  /** -1 waits without end. */
  readonly transactionLockTimeoutMs: number;
  /** For writes outside a transaction. -1 waits without end. */
  readonly defaultLockTimeoutMs: number;
}

const OPTIMISTIC_DEFAULTS: OptimisticTransactionOptions = { isolation: 'read-committed', setSnapshot: false };

export const DEFAULT_TRANSACTION_OPTIONS: TransactionOptions = {
  ...OPTIMISTIC_DEFAULTS,
  lockTimeoutMs: -1,
  expirationMs: -1,
  deadlockDetect: false,
  deadlockDetectDepth: 50,
  skipPrepare: true,
};

export const DEFAULT_TRANSACTION_DATABASE_OPTIONS: TransactionDatabaseOptions = {
  maxNumLocks: -1,
  transactionLockTimeoutMs: 1000,
  defaultLockTimeoutMs: 1000,
};

const check = new OptionCheck('');

export function resolveOptimisticOptions(
  given: Partial<OptimisticTransactionOptions>,
): OptimisticTransactionOptions {
  const options = check.overlay(OPTIMISTIC_DEFAULTS, given);
  checkSnapshotOptions(options);
  return options;
}

export function resolveTransactionOptions(given: Partial<TransactionOptions>): TransactionOptions {
  const options = check.overlay(DEFAULT_TRANSACTION_OPTIONS, given);
  checkSnapshotOptions(options);
  check.whole('lockTimeoutMs', options.lockTimeoutMs, -1);
  check.whole('expirationMs', options.expirationMs, -1);
  check.flag('deadlockDetect', options.deadlockDetect);
  check.whole('deadlockDetectDepth', options.deadlockDetectDepth, 1);
  check.flag('skipPrepare', options.skipPrepare);
  return options;
}

export function resolveTransactionDatabaseOptions(
  given: Partial<TransactionDatabaseOptions>,
): TransactionDatabaseOptions {
  const options = check.overlay(DEFAULT_TRANSACTION_DATABASE_OPTIONS, given);
  for (const [name, value] of Object.entries(options)) check.whole(name, value, -1);
  return options;
}

/** A misspelt `sync` would otherwise lose commits without a word. */
export function resolveWriteOptions(given: TransactionWriteOptions): TransactionWriteOptions {
  const options = check.overlay({ sync: false, disableWAL: false, lowPri: false, noSlowdown: false }, given);
  for (const [name, value] of Object.entries(options)) check.flag(name, value);
  if (options.sync && options.disableWAL) throw check.refusal('disableWAL', 'false with sync', true);
  return options;
}

function checkSnapshotOptions({ isolation, setSnapshot }: OptimisticTransactionOptions): void {
  check.oneOf('isolation', isolation, ISOLATION_LEVELS);
  check.flag('setSnapshot', setSnapshot);
}
