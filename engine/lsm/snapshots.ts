import { EngineError } from './errors.js';

/** The sequences of a transaction that entered the memtables at its prepare. */
export interface SequenceRange {
  readonly first: number;
  readonly last: number;
}

/** What one reader sees: the items up to `sequence`, but for those that were in doubt when it began. */
export interface View {
  readonly sequence: number;
  /** Rising, and never changed. Always empty under write-committed. */
  readonly hidden: readonly SequenceRange[];
}

export function sees({ sequence, hidden }: View, itemSequence: number): boolean {
  return (
    itemSequence <= sequence && (hidden.length === 0 || rangeHolding(hidden, itemSequence) === undefined)
  );
}

export function rangeHolding(ranges: readonly SequenceRange[], sequence: number): SequenceRange | undefined {
  let low = 0;
  for (let high = ranges.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (ranges[middle].last < sequence) low = middle + 1;
    else high = middle;
  }
  return low < ranges.length && ranges[low].first <= sequence ? ranges[low] : undefined;
}

/** A view of the database as it was. Until it is released, compaction keeps all that it can see. */
export interface Snapshot {
  readonly sequence: number;
  /** Releasing twice is harmless. */
  release(): void;
}

/** Who can see what: the snapshots that are held, and the items that nobody may see yet. */
export class Snapshots {
  /** In the order taken, which is that of their sequences. */
  readonly #held = new Map<Snapshot, View>();
  readonly #decidedAt = new WeakMap<SequenceRange, number>();
  #inDoubt: readonly SequenceRange[] = [];

  /** The sequence of the newest, or 0. */
  get newest(): number {
    let newest = 0;
    for (const snapshot of this.#held.keys()) newest = snapshot.sequence;
    return newest;
  }

  /** Rising. A change makes a new list, so whoever keeps this one keeps its view. */
  get inDoubt(): readonly SequenceRange[] {
    return this.#inDoubt;
  }

  take(sequence: number): Snapshot {
    const snapshot: Snapshot = { sequence, release: () => void this.#held.delete(snapshot) };
    this.#held.set(snapshot, { sequence, hidden: this.#inDoubt });
    return snapshot;
  }

  viewOf(snapshot: Snapshot): View {
    const view = this.#held.get(snapshot);
    if (view !== undefined) return view;
    throw new EngineError('invalid-argument', 'the snapshot was released, or is of another database');
  }

  /** Rising. */
  sequences(): number[] {
    return Array.from(this.#held.keys(), (snapshot) => snapshot.sequence);
  }

  /** The range must lie above all that are hidden already. */
  hide(range: SequenceRange): void {
    this.#inDoubt = [...this.#inDoubt, range];
  }

  /** Only to readers that begin from now on. `nextSequence` is the first that has not been handed out. */
  reveal(range: SequenceRange, nextSequence: number): void {
    this.#inDoubt = this.#inDoubt.filter((each) => each !== range);
    this.#decidedAt.set(range, nextSequence);
  }

  /** For an item that is not in doubt: a sequence above that of every snapshot which does not see it. */
  commitSequenceOf(sequence: number): number {
    for (const { hidden } of this.#held.values()) {
      const range = rangeHolding(hidden, sequence);
      if (range !== undefined) return this.#decidedAt.get(range) ?? sequence;
    }
    return sequence;
  }

  /**
   * Rising: the sequences across which no items may be folded or dropped. With both ends of every hidden
   * range among them, each reader, now or after any decision, sees all of a stripe or none of it.
   * The `unsettled` count as hidden: after a power cut, their rollback would need the values under them.
   */
  stripeBounds(unsettled: readonly SequenceRange[]): number[] {
    const ranges = new Set([...this.#inDoubt, ...unsettled]);
    for (const { hidden } of this.#held.values()) for (const range of hidden) ranges.add(range);
    const bounds = this.sequences();
    for (const { first, last } of ranges) bounds.push(first - 1, last);
    return ranges.size === 0 ? bounds : bounds.sort((a, b) => a - b);
  }
}
