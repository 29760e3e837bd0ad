import { nowSeconds } from '../clock.js';
import { checkValue } from '../encoding/limits.js';
import type { CompactionFilter } from '../options/compaction-filter.js';
import { expiryFilter } from '../options/value-ttl.js';
import type { FilterScope, TaskResult } from '../scheduling/table-task.js';
import { rangeHolding, type SequenceRange } from '../snapshots.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';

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
  #scope: FilterScope | undefined;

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
    const cutoffSeconds = valueTtl && (nowSeconds(clock) ?? 0) - valueTtl;
    const scope = { level, newestSnapshot: snapshots.newest, inDoubt: snapshots.inDoubt, cutoffSeconds };
    return FilterPass.within(scope, compactionFilter);
  }

  /** Undefined if there is neither a filter nor a cutoff. */
  static within(scope: FilterScope, given: CompactionFilter | undefined): FilterPass | undefined {
    const filter = scope.cutoffSeconds === undefined ? given : expiryFilter(scope.cutoffSeconds, given);
    if (filter === undefined) return undefined;
    const pass = new FilterPass(filter, scope.level, scope.newestSnapshot, scope.inDoubt);
    pass.#scope = scope;
    return pass;
  }

  /** What `within` made it from. */
  get scope(): FilterScope | undefined {
    return this.#scope;
  }

  /** Takes in what its like in a worker thread has done. */
  absorb({ oldestChanged, newestDropped }: TaskResult): void {
    this.oldestChanged = Math.min(this.oldestChanged, oldestChanged);
    this.newestDropped = Math.max(this.newestDropped, newestDropped);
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
