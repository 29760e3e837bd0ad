import type { Database } from '../lsm/database.js';
import { checkKey } from '../lsm/encoding/limits.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import type { IteratorOptions, ReadOptions } from '../lsm/read/read-path.js';
import type { Snapshot } from '../lsm/snapshots.js';
import type { KeyIterator } from './batch-iterator.js';
import { IndexedWriteBatch } from './indexed-write-batch.js';
import type { LockMode } from './lock-manager.js';
import type { Steps } from './steps.js';
import { type KeyUse, TrackedKeys } from './tracked-keys.js';
import type { GetForUpdateOptions, Transaction, TransactionState } from './transaction.js';
import type { OptimisticTransactionOptions } from './transaction-options.js';
import { TransactionSnapshot } from './transaction-snapshot.js';

export interface GuardRequest {
  readonly family: ColumnFamily;
  /** The transaction's own copy. */
  readonly key: Uint8Array;
  readonly use: KeyUse;
  readonly mode: LockMode;
  readonly validates: boolean;
}

/** What both kinds of transaction share: the batch, the reads, the snapshot and the save points. */
export abstract class BufferedTransaction implements Transaction {
  protected readonly database: Database;
  protected readonly batch: IndexedWriteBatch;
  protected readonly keys = new TrackedKeys();
  protected readonly snapshots: TransactionSnapshot;
  readonly #readsFromSnapshot: boolean;
  #state: TransactionState = 'started';

  constructor(database: Database, { isolation, setSnapshot }: OptimisticTransactionOptions) {
    this.database = database;
    this.batch = new IndexedWriteBatch(database);
    this.snapshots = new TransactionSnapshot(database);
    this.#readsFromSnapshot = isolation === 'repeatable-read';
    if (setSnapshot || this.#readsFromSnapshot) this.snapshots.set();
  }

  abstract get name(): string | undefined;
  abstract setName(name: string): void;
  abstract prepare(): void;
  abstract commit(): void;
  abstract rollback(): void;
  /** Sees to it that the transaction cannot commit over another's write to the key, and tracks the key. */
  protected abstract guard(request: GuardRequest): Steps;
  /** The key is no longer tracked. */
  protected abstract unguard(family: ColumnFamily, key: Uint8Array): void;

  get state(): TransactionState {
    return this.#state;
  }

  get snapshot(): Snapshot | undefined {
    return this.snapshots.current;
  }

  get(family: ColumnFamily, key: Uint8Array, options: ReadOptions = {}): Uint8Array | undefined {
    this.checkState('started', 'prepared');
    checkKey(key);
    return this.batch.get(family, key, this.#withSnapshot(options));
  }

  iterator(family: ColumnFamily, options: IteratorOptions = {}): KeyIterator {
    this.checkState('started', 'prepared');
    return this.batch.iterator(family, this.#withSnapshot(options));
  }

  *getForUpdate(
    family: ColumnFamily,
    key: Uint8Array,
    { exclusive = true, doValidate = true, snapshot }: GetForUpdateOptions = {},
  ): Steps<Uint8Array | undefined> {
    if (!doValidate && snapshot !== undefined)
      throw new EngineError('invalid-argument', 'a read for update from a snapshot needs doValidate');
    const own = this.#admit(family, key);
    const mode = exclusive ? 'exclusive' : 'shared';
    yield* this.guard({ family, key: own, use: 'read', mode, validates: doValidate });
    return doValidate ? this.get(family, own, { snapshot }) : this.batch.get(family, own);
  }

  undoGetForUpdate(family: ColumnFamily, key: Uint8Array): void {
    const own = this.#admit(family, key);
    if (this.keys.undoRead(family, own)) this.unguard(family, own);
  }

  *put(family: ColumnFamily, key: Uint8Array, value: Uint8Array): Steps {
    const own = yield* this.#guardWrite(family, key);
    this.batch.put(family, own, value);
  }

  *merge(family: ColumnFamily, key: Uint8Array, operand: Uint8Array): Steps {
    const own = yield* this.#guardWrite(family, key);
    this.batch.merge(family, own, operand);
  }

  *delete(family: ColumnFamily, key: Uint8Array): Steps {
    const own = yield* this.#guardWrite(family, key);
    this.batch.delete(family, own);
  }

  *singleDelete(family: ColumnFamily, key: Uint8Array): Steps {
    const own = yield* this.#guardWrite(family, key);
    this.batch.singleDelete(family, own);
  }

  setSnapshot(): void {
    this.checkState('started');
    this.snapshots.set();
  }

  setSnapshotOnNextOperation(notify?: (snapshot: Snapshot) => void): void {
    this.checkState('started');
    this.snapshots.setOnNextOperation(notify);
  }

  clearSnapshot(): void {
    this.snapshots.clear();
  }

  setSavePoint(): void {
    this.checkState('started');
    this.batch.setSavePoint();
    this.keys.setSavePoint();
    this.snapshots.setSavePoint();
  }

  rollbackToSavePoint(): void {
    this.checkState('started');
    this.batch.rollbackToSavePoint();
    for (const { family, key } of this.keys.rollbackToSavePoint()) this.unguard(family, key);
    this.snapshots.rollbackToSavePoint();
  }

  popSavePoint(): void {
    this.checkState('started');
    this.batch.popSavePoint();
    this.keys.popSavePoint();
    this.snapshots.popSavePoint();
  }

  protected checkState(...allowed: readonly TransactionState[]): void {
    if (allowed.includes(this.#state)) return;
    throw new EngineError('invalid-argument', `the transaction is already ${this.#state.replace('-', ' ')}`);
  }

  protected markPrepared(): void {
    this.#state = 'prepared';
  }

  protected end(state: 'committed' | 'rolled-back'): void {
    this.#state = state;
    // An iterator that is still open must not go on showing what was rolled back.
    this.batch.clear();
    this.snapshots.releaseAll();
  }

  protected checkUnwritten(family: ColumnFamily, key: Uint8Array, since: Snapshot): void {
    if (!this.database.wasWrittenSince(family, key, since)) return;
    throw new EngineError('busy', `write conflict: a key of ${family.name} changed after ${since.sequence}`);
  }

  *#guardWrite(family: ColumnFamily, key: Uint8Array): Steps<Uint8Array> {
    const own = this.#admit(family, key);
    yield* this.guard({ family, key: own, use: 'write', mode: 'exclusive', validates: true });
    return own;
  }

  /** Refuses a bad family or key before anything is locked. Returns a copy of the key. */
  #admit(family: ColumnFamily, key: Uint8Array): Uint8Array {
    this.checkState('started');
    this.database.getOptions(family);
    checkKey(key);
    return new Uint8Array(key);
  }

  #withSnapshot<Options extends ReadOptions>(options: Options): Options {
    if (!this.#readsFromSnapshot || options.snapshot !== undefined) return options;
    return { ...options, snapshot: this.snapshot };
  }
}
