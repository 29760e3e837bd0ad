import type { Database } from '../lsm/database.js';
import { utf8 } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import { withoutStamp } from '../lsm/options/value-ttl.js';
import { BufferedTransaction, type GuardRequest } from './buffered-transaction.js';
import type { LockManager, LockOptions } from './lock-manager.js';
import type { Steps } from './steps.js';
import type { Transaction } from './transaction.js';
import {
  DEFAULT_TRANSACTION_OPTIONS,
  type TransactionOptions,
  type TransactionWriteOptions,
} from './transaction-options.js';

const MAX_NAME_BYTES = 512;

/** What the transactions of one database share. */
export interface TransactionContext {
  readonly database: Database;
  readonly locks: LockManager;
  /** Those that have a name and have not ended. */
  readonly named: Map<string, Transaction>;
  readonly transactionLockTimeoutMs: number;
}

/** Locks each key before it uses it, and holds the lock to its end. So a commit meets no conflict. */
export class PessimisticTransaction extends BufferedTransaction {
  readonly #context: TransactionContext;
  readonly #writeOptions: TransactionWriteOptions;
  readonly #lockOptions: LockOptions;
  readonly #skipPrepare: boolean;
  #name: string | undefined;

  constructor(
    context: TransactionContext,
    writeOptions: TransactionWriteOptions,
    options: TransactionOptions,
  ) {
    super(context.database, options);
    const { lockTimeoutMs, deadlockDetect, deadlockDetectDepth } = options;
    const timeoutMs = lockTimeoutMs < 0 ? context.transactionLockTimeoutMs : lockTimeoutMs;
    this.#context = context;
    this.#writeOptions = writeOptions;
    this.#lockOptions = { timeoutMs, deadlockDetect, deadlockDetectDepth };
    this.#skipPrepare = options.skipPrepare;
    context.locks.setExpiration(this, options.expirationMs);
  }

  /** Brings back a transaction that the open found prepared. The WAL tells its writes, but not what it only read. */
  static recover(context: TransactionContext, name: string): void {
    const { database, locks, named } = context;
    // Its coordinator forgets it once it is decided, so the decision has to be durable.
    const transaction = new PessimisticTransaction(context, { sync: true }, DEFAULT_TRANSACTION_OPTIONS);
    const families = new Map(database.columnFamilies().map((family) => [family.id, family]));
    for (const { type, familyId, key, value } of database.preparedBatch(name)?.entries() ?? []) {
      const family = families.get(familyId);
      if (family === undefined) continue;
      locks.restore(transaction, family, key);
      const isStamped = database.getOptions(family).valueTtl !== undefined;
      transaction.batch[type](family, key, isStamped ? withoutStamp(value) : value);
    }
    transaction.#name = name;
    transaction.markPrepared();
    named.set(name, transaction);
  }

  get name(): string | undefined {
    return this.#name;
  }

  setName(name: string): void {
    this.checkState('started');
    if (this.#name !== undefined) throw invalid(`the transaction is already called ${this.#name}`);
    if (typeof name !== 'string' || name === '' || utf8(name).length > MAX_NAME_BYTES)
      throw invalid(`a transaction's name must have 1 to ${MAX_NAME_BYTES} bytes`);
    if (this.#context.named.has(name)) throw invalid(`another transaction is called ${name}`);
    this.#name = name;
    this.#context.named.set(name, this);
  }

  prepare(): void {
    this.checkState('started');
    if (this.#name === undefined) throw invalid('a transaction needs a name before it can be prepared');
    this.#checkNotExpired();
    this.database.prepare(this.#name, this.batch.writeBatch, this.#writeOptions);
    // It has promised that it can commit, so nobody may take its locks.
    this.#context.locks.setExpiration(this, -1);
    this.markPrepared();
  }

  commit(): void {
    this.checkState('started', 'prepared');
    if (this.state === 'prepared') {
      this.database.commitPrepared(this.#name as string, this.#writeOptions);
    } else {
      this.#checkNotExpired();
      if (!this.#skipPrepare) throw invalid('without skipPrepare, a commit needs a prepare');
      this.database.write(this.batch.writeBatch, this.#writeOptions);
    }
    this.#finish('committed');
  }

  rollback(): void {
    if (this.state === 'rolled-back') return;
    this.checkState('started', 'prepared');
    if (this.state === 'prepared') this.database.rollbackPrepared(this.#name as string, this.#writeOptions);
    this.#finish('rolled-back');
  }

  protected *guard({ family, key, use, mode, validates }: GuardRequest): Steps {
    const { locks } = this.#context;
    const heldBefore = locks.modeHeld(this, family, key);
    yield* locks.acquire(this, family, key, mode, this.#lockOptions);
    try {
      this.checkState('started');
      this.snapshots.setIfPending();
      if (validates && this.snapshot !== undefined) this.checkUnwritten(family, key, this.snapshot);
    } catch (error) {
      if (heldBefore === undefined) locks.release(this, family, key);
      else if (heldBefore === 'shared') locks.downgrade(this, family, key);
      throw error;
    }
    this.keys.track({ family, key, since: undefined }, use);
  }

  protected unguard(family: ColumnFamily, key: Uint8Array): void {
    this.#context.locks.release(this, family, key);
  }

  #checkNotExpired(): void {
    if (this.#context.locks.isExpired(this))
      throw new EngineError('expired', 'the transaction has expired, and may have lost its locks');
  }

  #finish(state: 'committed' | 'rolled-back'): void {
    this.end(state);
    this.#context.locks.releaseAll(this);
    if (this.#name !== undefined) this.#context.named.delete(this.#name);
  }
}

function invalid(message: string): EngineError {
  return new EngineError('invalid-argument', message);
}
