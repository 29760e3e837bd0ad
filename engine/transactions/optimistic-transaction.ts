import type { Database } from '../lsm/database.js';
import { EngineError } from '../lsm/errors.js';
import { BufferedTransaction, type GuardRequest } from './buffered-transaction.js';
import type { Steps } from './steps.js';
import type { OptimisticTransactionOptions, TransactionWriteOptions } from './transaction-options.js';

/** Takes no lock and never waits. It notes since when each key must be unchanged, and checks that at the commit. */
export class OptimisticTransaction extends BufferedTransaction {
  readonly #writeOptions: TransactionWriteOptions;

  constructor(
    database: Database,
    writeOptions: TransactionWriteOptions,
    options: OptimisticTransactionOptions,
  ) {
    super(database, options);
    this.#writeOptions = writeOptions;
  }

  get name(): undefined {
    return undefined;
  }

  setName(): void {
    throw new EngineError('invalid-argument', 'an optimistic transaction cannot have a name');
  }

  prepare(): void {
    throw new EngineError(
      'invalid-argument',
      'an optimistic transaction has no locks, so it cannot be prepared',
    );
  }

  commit(): void {
    this.checkState('started');
    // No client runs between the check and the write.
    for (const { family, key, since } of this.keys.all()) if (since) this.checkUnwritten(family, key, since);
    this.database.write(this.batch.writeBatch, this.#writeOptions);
    this.end('committed');
  }

  rollback(): void {
    this.checkState('started', 'rolled-back');
    this.end('rolled-back');
  }

  // biome-ignore lint/correctness/useYield: it shares its signature with a guard that waits for a lock.
  protected *guard({ family, key, use, validates }: GuardRequest): Steps {
    if (!validates) return;
    this.snapshots.setIfPending();
    // A snapshot, not a bare sequence, so that no compaction removes the evidence of a later deletion.
    const since = this.keys.has(family, key) ? undefined : this.snapshots.pin();
    this.keys.track({ family, key, since }, use);
  }

  protected unguard(): void {}
}
