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
