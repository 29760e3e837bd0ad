import type { Database } from '../lsm/database.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import type { Snapshot } from '../lsm/snapshots.js';
import type { LockManager, LockMode, LockOptions } from '../transactions/lock-manager.js';
import { runAlone, type Steps } from '../transactions/steps.js';
import type { Catalog } from './catalog.js';
import type { Index, Table } from './table.js';

export interface LockParts {
  readonly database: Database;
  readonly catalog: Catalog;
  readonly locks: LockManager;
}

interface Gain {
  readonly family: ColumnFamily;
  readonly key: Uint8Array;
  readonly heldBefore: LockMode | undefined;
}

/** One transaction's locks, on rows and on the values of unique indexes. */
export class RowLocks {
  readonly #parts: LockParts;
  readonly #options: LockOptions;
  #gains: Gain[] | undefined;

  constructor(parts: LockParts, timeoutMs: number | undefined) {
    this.#parts = parts;
    // A long queue for one row is no deadlock, so the search has no limit.
    this.#options = { timeoutMs, deadlockDetectDepth: Number.POSITIVE_INFINITY };
  }

  /** A point for `releaseTo`. Gains are noted only from the first mark on, since few transactions need them. */
  mark(): number {
    this.#gains ??= [];
    return this.#gains.length;
  }

  /** Fails with `busy`, and gains no lock, if the row has changed since the snapshot. */
  lockRow(table: Table, key: Uint8Array, mode: LockMode, snapshot: Snapshot | undefined): Steps {
    const family = this.#parts.catalog.family(table.primary.columnFamily);
    if (snapshot === undefined) return this.#acquire(family, key, mode, this.#options);
    return this.#acquireUnchanged(table, family, key, mode, snapshot);
  }

  lockValue(index: Index, prefix: Uint8Array): Steps {
    return this.#acquire(this.#parts.catalog.family(index.columnFamily), prefix, 'exclusive', this.#options);
  }

  /** Fails with `busy` where `lockValue` would wait. */
  lockValueNow(index: Index, prefix: Uint8Array): void {
    const family = this.#parts.catalog.family(index.columnFamily);
    try {
      runAlone(this.#acquire(family, prefix, 'exclusive', { timeoutMs: 0 }));
    } catch (error) {
      if (!(error instanceof EngineError) || error.code !== 'timed-out') throw error;
      throw new EngineError('busy', `another transaction has locked a value of the new index ${index.name}`);
    }
  }

  /** Gives up what was gained since the mark. */
  releaseTo(mark: number): void {
    const { locks } = this.#parts;
    for (const { family, key, heldBefore } of this.#gains?.splice(mark).reverse() ?? []) {
      if (heldBefore === undefined) locks.release(this, family, key);
      else locks.downgrade(this, family, key);
    }
  }

  /** Also ends a wait. */
  releaseAll(): void {
    this.#parts.locks.releaseAll(this);
  }

  *#acquireUnchanged(
    table: Table,
    family: ColumnFamily,
    key: Uint8Array,
    mode: LockMode,
    snapshot: Snapshot,
  ): Steps {
    const mark = this.mark();
    yield* this.#acquire(family, key, mode, this.#options);
    if (this.mark() === mark || this.#parts.database.latestSequenceOf(family, key) <= snapshot.sequence)
      return;
    this.releaseTo(mark);
    throw new EngineError('busy', `a row of ${table.name} has changed since the transaction's snapshot`);
  }

  #acquire(family: ColumnFamily, key: Uint8Array, mode: LockMode, options: LockOptions): Steps {
    if (this.#gains !== undefined) return this.#acquireAndNote(family, key, mode, options);
    return this.#parts.locks.acquire(this, family, key, mode, options);
  }

  *#acquireAndNote(family: ColumnFamily, key: Uint8Array, mode: LockMode, options: LockOptions): Steps {
    const { locks } = this.#parts;
    const heldBefore = locks.modeHeld(this, family, key);
    if (heldBefore === 'exclusive' || heldBefore === mode) return;
    yield* locks.acquire(this, family, key, mode, options);
    this.#gains?.push({ family, key, heldBefore });
  }
}
