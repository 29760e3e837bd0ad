import { nowSeconds } from '../clock.js';
import type { CompactionFilter } from '../compaction-filter.js';
import type { EngineParts } from '../engine-parts.js';
import type { Family } from '../family.js';
import { checkValue } from '../limits.js';
import { rangeHolding, type SequenceRange } from '../read/view.js';
import { expiryFilter } from '../value-ttl.js';

/** One compaction's use of a filter. Items that a snapshot can see, or that are in doubt, are not shown to it. */
export class FilterPass {
  /** A snapshot from this sequence on, taken while the compaction runs, would see its output differ. */
  oldestChanged = Number.POSITIVE_INFINITY;
  /** The sequence of the newest operand that it dropped. */
  newestDropped = 0;
  readonly #inDoubt: readonly SequenceRange[];
  readonly #filter: CompactionFilter;
  readonly #level: number;
  readonly #protectedUpTo: number;

  constructor(
    filter: CompactionFilter,
    level: number,
    newestSnapshot: number,
    inDoubt: readonly SequenceRange[] = [],
  ) {
    this.#inDoubt = inDoubt;
    this.#filter = filter;
    this.#level = level;
    this.#protectedUpTo = newestSnapshot > 0 ? newestSnapshot : -1;
  }

  /** Undefined if the family has nothing to filter. */
  static of({ clock, snapshots }: EngineParts, family: Family, level: number): FilterPass | undefined {
    const { compactionFilter, valueTtl } = family.options;
    const filter =
      valueTtl === undefined
        ? compactionFilter
        : expiryFilter(valueTtl === 0 ? 0 : (nowSeconds(clock) ?? 0) - valueTtl, compactionFilter);
    return filter && new FilterPass(filter, level, snapshots.newest, snapshots.inDoubt);
  }

  /** What is to be kept in the value's place; undefined if the key is to lose it. */
  value(key: Uint8Array, sequence: number, value: Uint8Array): Uint8Array | undefined {
    if (this.#isProtected(sequence)) return value;
    const decision = this.#filter.filter(this.#level, key, value);
    if (decision === 'keep') return value;
    this.oldestChanged = Math.min(this.oldestChanged, sequence);
    if (decision === 'remove') return undefined;
    checkValue(decision);
    return decision;
  }

  dropsOperand(key: Uint8Array, sequence: number, operand: Uint8Array): boolean {
    if (this.#isProtected(sequence)) return false;
    if (!this.#filter.filterMergeOperand?.(this.#level, key, operand)) return false;
    this.oldestChanged = Math.min(this.oldestChanged, sequence);
    this.newestDropped = Math.max(this.newestDropped, sequence);
    return true;
  }

  #isProtected(sequence: number): boolean {
    return sequence <= this.#protectedUpTo || rangeHolding(this.#inDoubt, sequence) !== undefined;
  }
}
