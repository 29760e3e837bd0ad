import type { FileSystem } from '../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { batchOf, familyOf, seededScheduler } from '../lsm/database.fixture.js';
import type { Database } from '../lsm/database.js';
import { text, utf8 } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import type { WritePolicy } from '../lsm/options/options.js';
import type { OpenSettings } from '../lsm/recovery/open-settings.js';
import type { KeyIterator } from './batch-iterator.js';
import { OptimisticTransactionDatabase } from './optimistic-transaction-database.js';
import { runAlone, type Steps } from './steps.js';
import type { GetForUpdateOptions, Transaction } from './transaction.js';
import { TransactionDatabase } from './transaction-database.js';
import type { TransactionDatabaseOptions } from './transaction-options.js';

export const DEFAULT: ColumnFamily = { id: 0, name: 'default' };

export function settingsOf(
  fs: FileSystem,
  writePolicy: WritePolicy,
  more: Partial<OpenSettings> = {},
): OpenSettings {
  return {
    fs,
    scheduler: seededScheduler(1, 0),
    familyOptions: () => ({ mergeOperator: 'stringappend' }),
    ...more,
    options: { createIfMissing: true, writePolicy, ...more.options },
  };
}

export function pessimistic(
  writePolicy: WritePolicy = 'write-committed',
  more: Partial<OpenSettings> = {},
  options: Partial<TransactionDatabaseOptions> = {},
): TransactionDatabase {
  return TransactionDatabase.open('db', settingsOf(new SimulatedFileSystem(), writePolicy, more), options);
}

export function optimistic(more: Partial<OpenSettings> = {}): OptimisticTransactionDatabase {
  return OptimisticTransactionDatabase.open(
    'db',
    settingsOf(new SimulatedFileSystem(), 'write-committed', more),
  );
}

/** Makes the changes of `batchOf` in a transaction. */
export function* changing(database: Database, transaction: Transaction, changes: readonly string[]): Steps {
  for (const { type, familyId, key, value } of batchOf(database, ...changes).entries()) {
    const family = database.columnFamilies().find(({ id }) => id === familyId) ?? familyOf(database);
    yield* transaction[type](family, key, value);
  }
}

export function put(target: Transaction | TransactionDatabase, key: string, value: string): void {
  runAlone<unknown>(target.put(DEFAULT, utf8(key), utf8(value)));
}

export function get(source: Pick<Transaction, 'get'>, key: string): string | undefined {
  return textOf(source.get(DEFAULT, utf8(key)));
}

export function getForUpdate(
  transaction: Transaction,
  key: string,
  options?: GetForUpdateOptions,
): string | undefined {
  return textOf(runAlone(transaction.getForUpdate(DEFAULT, utf8(key), options)));
}

export function textOf(value: Uint8Array | undefined): string | undefined {
  return value && text(value);
}

/** Each row as `key=value`, in rising order even if it is read backward. Closes the iterator. */
export function rowsOf(iterator: KeyIterator, backward = false): string[] {
  const rows: string[] = [];
  for (
    iterator[backward ? 'seekToLast' : 'seekToFirst']();
    iterator.valid;
    iterator[backward ? 'prev' : 'next']()
  )
    rows.push(`${text(iterator.key())}=${text(iterator.value())}`);
  iterator.close();
  return backward ? rows.reverse() : rows;
}

/** `ok`, or the code of the failure. */
export function outcomeOf(action: () => unknown): string {
  try {
    action();
    return 'ok';
  } catch (error) {
    if (error instanceof EngineError) return error.code;
    throw error;
  }
}
