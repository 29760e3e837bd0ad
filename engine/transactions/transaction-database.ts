import { Database } from '../lsm/database.js';
import { EMPTY } from '../lsm/encoding/coding.js';
import { compareBytes } from '../lsm/encoding/comparator.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import type { ReadOptions } from '../lsm/read/read-path.js';
import type { OpenSettings } from '../lsm/recovery/open-settings.js';
import { type BatchEntry, WriteBatch } from '../lsm/write/write-batch.js';
import { LockManager, type LockOptions } from './lock-manager.js';
import { PessimisticTransaction, type TransactionContext } from './pessimistic-transaction.js';
import type { Steps } from './steps.js';
import type { Transaction } from './transaction.js';
import {
  resolveTransactionDatabaseOptions,
  resolveTransactionOptions,
  resolveWriteOptions,
  type TransactionDatabaseOptions,
  type TransactionOptions,
  type TransactionWriteOptions,
} from './transaction-options.js';

/** A database whose transactions lock their keys, and can commit in two phases. */
export class TransactionDatabase {
  /** For all else. A write through it takes no lock, and so can break the isolation of any transaction. */
  readonly database: Database;
  readonly #context: TransactionContext;
  readonly #outsideLockOptions: LockOptions;

  private constructor(database: Database, { clock }: OpenSettings, options: TransactionDatabaseOptions) {
    const { maxNumLocks, transactionLockTimeoutMs, defaultLockTimeoutMs } = options;
    const locks = new LockManager({ clock, maxNumLocks });
    this.database = database;
    this.#context = { database, locks, named: new Map(), transactionLockTimeoutMs };
    this.#outsideLockOptions = { timeoutMs: defaultLockTimeoutMs, deadlockDetect: false };
    for (const name of database.preparedNames()) PessimisticTransaction.recover(this.#context, name);
  }

  /** The transactions that were prepared and not decided come back, with the locks of their writes. */
  static open(
    directory: string,
    settings: OpenSettings,
    options: Partial<TransactionDatabaseOptions> = {},
  ): TransactionDatabase {
    const resolved = resolveTransactionDatabaseOptions(options);
    const database = Database.open(directory, settings);
    try {
      return new TransactionDatabase(database, settings, resolved);
    } catch (error) {
      database.abandon();
      throw error;
    }
  }

  beginTransaction(
    writeOptions: TransactionWriteOptions = {},
    options: Partial<TransactionOptions> = {},
  ): Transaction {
    return new PessimisticTransaction(
      this.#context,
      resolveWriteOptions(writeOptions),
      resolveTransactionOptions(options),
    );
  }

  getTransactionByName(name: string): Transaction | undefined {
    return this.#context.named.get(name);
  }

  /** In the order prepared. */
  getAllPreparedTransactions(): Transaction[] {
    return this.database.preparedNames().flatMap((name) => this.getTransactionByName(name) ?? []);
  }

  get(family: ColumnFamily, key: Uint8Array, options?: ReadOptions): Uint8Array | undefined {
    return this.database.get(family, key, options);
  }

  put(
    family: ColumnFamily,
    key: Uint8Array,
    value: Uint8Array,
    options?: TransactionWriteOptions,
  ): Steps<number> {
    return this.#writeOne('put', family, key, value, options);
  }

  merge(
    family: ColumnFamily,
    key: Uint8Array,
    operand: Uint8Array,
    options?: TransactionWriteOptions,
  ): Steps<number> {
    return this.#writeOne('merge', family, key, operand, options);
  }

  delete(family: ColumnFamily, key: Uint8Array, options?: TransactionWriteOptions): Steps<number> {
    return this.#writeOne('delete', family, key, EMPTY, options);
  }

  singleDelete(family: ColumnFamily, key: Uint8Array, options?: TransactionWriteOptions): Steps<number> {
    return this.#writeOne('singleDelete', family, key, EMPTY, options);
  }

  /** Locks the keys, writes, and frees them. The locks are taken in one order, so such writes never deadlock each other. */
  *write(batch: WriteBatch, options: TransactionWriteOptions = {}): Steps<number> {
    const { locks } = this.#context;
    const writeOptions = resolveWriteOptions(options);
    // The caller may change its batch while this waits, and keys without a lock would be written.
    const own = WriteBatch.fromItems(batch);
    const entries = [...own.entries()].sort((a, b) => a.familyId - b.familyId || compareBytes(a.key, b.key));
    const families = new Map(this.database.columnFamilies().map((family) => [family.id, family]));
    try {
      for (const { familyId, key } of entries) {
        const family = families.get(familyId);
        if (family === undefined)
          throw new EngineError('invalid-argument', `there is no column family with id ${familyId}`);
        yield* locks.acquire(own, family, key, 'exclusive', this.#outsideLockOptions);
      }
      return this.database.write(own, writeOptions);
    } finally {
      locks.releaseAll(own);
    }
  }

  /** Prepared transactions stay prepared, durably. The others are lost. */
  close(): void {
    this.database.close();
  }

  *#writeOne(
    type: BatchEntry['type'],
    family: ColumnFamily,
    key: Uint8Array,
    value: Uint8Array,
    options: TransactionWriteOptions | undefined,
  ): Steps<number> {
    this.database.getOptions(family);
    const batch = new WriteBatch();
    batch[type](family, key, value);
    return yield* this.write(batch, options);
  }
}
