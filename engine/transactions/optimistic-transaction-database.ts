import { Database } from '../lsm/database.js';
import { EngineError } from '../lsm/errors.js';
import type { OpenSettings } from '../lsm/recovery/open-settings.js';
import { OptimisticTransaction } from './optimistic-transaction.js';
import type { Transaction } from './transaction.js';
import {
  type OptimisticTransactionOptions,
  resolveOptimisticOptions,
  resolveWriteOptions,
  type TransactionWriteOptions,
} from './transaction-options.js';

/** A database whose transactions are validated at their commit. */
export class OptimisticTransactionDatabase {
  /** For all else. Its writes never wait, and make the transactions that guard their keys fail. */
  readonly database: Database;

  private constructor(database: Database) {
    this.database = database;
  }

  /** Refuses a database with prepared transactions, since nothing here would keep others off their keys. */
  static open(directory: string, settings: OpenSettings): OptimisticTransactionDatabase {
    const database = Database.open(directory, settings);
    const [name] = database.preparedNames();
    if (name === undefined) return new OptimisticTransactionDatabase(database);
    database.abandon();
    throw new EngineError('not-supported', `the prepared transaction ${name} needs a TransactionDatabase`);
  }

  beginTransaction(
    writeOptions: TransactionWriteOptions = {},
    options: Partial<OptimisticTransactionOptions> = {},
  ): Transaction {
    return new OptimisticTransaction(
      this.database,
      resolveWriteOptions(writeOptions),
      resolveOptimisticOptions(options),
    );
  }

  close(): void {
    this.database.close();
  }
}
