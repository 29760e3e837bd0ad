import type { Items } from '../log/batch-format.js';
import type { Memtable } from '../memtable/memtable.js';
import type { SequenceRange } from '../snapshots.js';
import type { Family } from './family.js';

/** A transaction that is neither committed nor rolled back. */
export interface Prepared extends Items {
  /** The WAL that holds its items. */
  readonly logNumber: number;
  /** Under write-prepared: the sequences that its items have. */
  readonly range?: SequenceRange;
}

/** Which WAL files recovery would still need. Each answer is Infinity if its holders need none. */
export class WalRetention {
  readonly #families: readonly Family[];
  readonly #prepared: ReadonlyMap<string, Prepared>;

  constructor(families: readonly Family[], prepared: ReadonlyMap<string, Prepared>) {
    this.#families = families;
    this.#prepared = prepared;
  }

  /** The oldest WAL that is needed once the memtables `flushed` are installed. */
  oldestNeeded(currentNumber: number, flushed: readonly Memtable[]): number {
    const unflushed = this.#families
      .flatMap((family) => [family.active, ...family.sealed])
      .filter((memtable) => !flushed.includes(memtable));
    return Math.min(
      currentNumber,
      this.oldestWithUnflushedItems(unflushed),
      this.oldestWithUndecidedPrepare(),
      this.oldestWithCommittedPrepare(unflushed),
    );
  }

  oldestWithUnflushedItems(unflushed: readonly Memtable[]): number {
    return Math.min(...unflushed.map((memtable) => memtable.oldestLog));
  }

  oldestWithUndecidedPrepare(): number {
    // The map is in the order prepared, and WAL numbers only rise.
    for (const prepared of this.#prepared.values()) return prepared.logNumber;
    return Number.POSITIVE_INFINITY;
  }

  /** A commit marker holds no data: until the items are flushed, their only copy is in the prepare. */
  oldestWithCommittedPrepare(unflushed: readonly Memtable[]): number {
    return Math.min(...unflushed.map((memtable) => memtable.oldestPrepareLog));
  }
}
