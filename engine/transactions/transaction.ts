import type { ColumnFamily } from '../lsm/hooks.js';
import type { IteratorOptions, ReadOptions } from '../lsm/read/read-path.js';
import type { Snapshot } from '../lsm/snapshots.js';
import type { KeyIterator } from './batch-iterator.js';
import type { Steps } from './steps.js';

export type TransactionState = 'started' | 'prepared' | 'committed' | 'rolled-back';

export interface GetForUpdateOptions extends ReadOptions {
  /** True by default. False takes a shared lock. */
  readonly exclusive?: boolean;
  /** True by default. False reads the newest value, and accepts that it changed after the snapshot. */
  readonly doValidate?: boolean;
}

/**
 * Writes that nobody else sees before they commit together. A call that returns `Steps` may wait for a
 * lock, and does nothing until it is run. If it fails, the transaction can go on without it.
 */
export interface Transaction {
  readonly state: TransactionState;
  readonly name: string | undefined;
  /** The transaction owns it, and releases it when it is replaced or the transaction ends. */
  readonly snapshot: Snapshot | undefined;

  /** Sees the transaction's own writes. Takes no lock. */
  get(family: ColumnFamily, key: Uint8Array, options?: ReadOptions): Uint8Array | undefined;
  iterator(family: ColumnFamily, options?: IteratorOptions): KeyIterator;
  /** Reads the key, and guards it as a write would, whether or not it has a value. */
  getForUpdate(
    family: ColumnFamily,
    key: Uint8Array,
    options?: GetForUpdateOptions,
  ): Steps<Uint8Array | undefined>;
  /** Undoes one `getForUpdate` since the newest save point. The guard ends with the last, unless the key was written. */
  undoGetForUpdate(family: ColumnFamily, key: Uint8Array): void;

  put(family: ColumnFamily, key: Uint8Array, value: Uint8Array): Steps;
  merge(family: ColumnFamily, key: Uint8Array, operand: Uint8Array): Steps;
  delete(family: ColumnFamily, key: Uint8Array): Steps;
  singleDelete(family: ColumnFamily, key: Uint8Array): Steps;

  /** From now on, guarding a key that another has written since this moment is a conflict: `busy`. */
  setSnapshot(): void;
  /** The same, but the moment is when the next write or `getForUpdate` has its lock, so that one cannot conflict. */
  setSnapshotOnNextOperation(notify?: (snapshot: Snapshot) => void): void;
  clearSnapshot(): void;

  setSavePoint(): void;
  /** Undoes the writes, guards and changes of snapshot since the newest save point, and removes it. */
  rollbackToSavePoint(): void;
  popSavePoint(): void;

  /** Once, before `prepare`. No other running transaction may have the name. */
  setName(name: string): void;
  /** With `sync`, the transaction then survives a power cut, undecided. It takes no more writes, and cannot expire. */
  prepare(): void;
  /** With `sync`, durable when it returns. After `busy`, `try-again` or `expired` nothing is written: roll back. */
  commit(): void;
  /** Rolling back twice is harmless. */
  rollback(): void;
}
