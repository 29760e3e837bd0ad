import { EMPTY } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { sequenceOf, TRAILER_LENGTH, typeOf, ValueType, writeTrailer } from '../encoding/internal-key.js';
import type { MergeOperator } from '../options/merge-operator.js';
import { HeldKey } from '../read/held-key.js';
import { isDeletion } from '../read/item-meaning.js';
import type { Level } from '../version/version.js';
import type { FilterPass } from './filter-pass.js';

export interface SieveRules {
  readonly comparator: Comparator;
  readonly mergeOperator: MergeOperator | undefined;
  /** The sequences of the snapshots and the ends of hidden transactions, rising. */
  readonly snapshots: readonly number[];
  /**
   * Treats a single delete as a plain one. A rollback under write-prepared leaves more puts of a key than
   * its user made, and those would come back if the single delete vanished with the newest.
   */
  readonly keepsSingleDeletes?: boolean;
  /** The sorted runs below the output. Undefined if older items may be anywhere, as in a flush. */
  readonly deeperLevels: readonly Level[] | undefined;
  readonly filter?: FilterPass;
}

export interface ItemSink {
  add(key: Uint8Array, keyLength: number, value: Uint8Array): void;
}

/**
 * Passes on the items that some reader can still see. Snapshots cut a key's items into stripes, and only
 * the outcome of each stripe is visible. What stands for a stripe keeps its newest item's sequence.
 */
export class ItemSieve {
  readonly #items: InternalIterator;
  readonly #rules: SieveRules;
  readonly #key = new HeldKey();
  /** For each deeper level, the first table that may still reach the keys to come. */
  readonly #cursors: number[];

  constructor(items: InternalIterator, rules: SieveRules) {
    this.#items = items;
    this.#rules = rules;
    this.#cursors = (rules.deeperLevels ?? []).map(() => 0);
  }

  /** Takes all items of the user key at which the input stands. */
  siftKey(sink: ItemSink): void {
    const items = this.#items;
    this.#key.take(items);
    do {
      const sequence = sequenceOf(items.key, items.keyLength);
      const floor = this.#snapshotBelow(sequence);
      const type = typeOf(items.key, items.keyLength);
      if (type === ValueType.merge) {
        if (!this.#foldStripe(floor, sink)) continue;
      } else if (isDeletion(type)) {
        items.next();
        const mayCancel = type === ValueType.singleDeletion && floor < 0 && !this.#rules.keepsSingleDeletes;
        if (mayCancel && this.#cancelsPut()) continue;
        this.#keepDeletion(sequence, type as ValueType, floor, sink);
      } else {
        this.#keepValue(sequence, floor, sink);
      }
      this.#passHidden(floor, sink);
    } while (this.#key.matches(items));
  }

  #keepValue(sequence: number, floor: number, sink: ItemSink): void {
    const items = this.#items;
    const { filter } = this.#rules;
    const value =
      filter === undefined ? items.valueView() : filter.value(this.#key.view(), sequence, items.value());
    if (value === undefined) this.#keepDeletion(sequence, ValueType.deletion, floor, sink);
    else sink.add(items.key, items.keyLength, value);
    items.next();
  }

  /**
   * Drops the rest of a stripe, but for a single delete that has not met its put. What hides it now may
   * vanish with a later single delete, and that put would then come back.
   */
  #passHidden(floor: number, sink: ItemSink): void {
    const items = this.#items;
    let unmatched = -1;
    for (; this.#isInStripe(floor); items.next()) {
      const isSingle = typeOf(items.key, items.keyLength) === ValueType.singleDeletion;
      unmatched = isSingle ? sequenceOf(items.key, items.keyLength) : -1;
    }
    if (unmatched >= 0) this.#keepDeletion(unmatched, ValueType.singleDeletion, floor, sink);
  }

  #keepDeletion(sequence: number, type: ValueType, floor: number, sink: ItemSink): void {
    const hidesNothing = floor < 0 && this.#isAtBottom();
    if (!hidesNothing) this.#emit(sink, sequence, type, EMPTY);
  }

  /** Just after a single delete: passes the put under it. False if there is none, or it covers another value. */
  #cancelsPut(): boolean {
    const items = this.#items;
    if (!this.#key.matches(items) || typeOf(items.key, items.keyLength) !== ValueType.value) return false;
    items.next();
    return !this.#key.matches(items) || isDeletion(typeOf(items.key, items.keyLength));
  }

  /** False if the filter took every operand, so that what lies under them stands for the stripe. */
  #foldStripe(floor: number, sink: ItemSink): boolean {
    const items = this.#items;
    const { mergeOperator: operator, filter } = this.#rules;
    const operands: Uint8Array[] = [];
    const sequences: number[] = [];
    for (; this.#isInStripe(floor) && typeOf(items.key, items.keyLength) === ValueType.merge; items.next()) {
      const sequence = sequenceOf(items.key, items.keyLength);
      if (filter?.dropsOperand(this.#key.view(), sequence, items.value())) continue;
      operands.push(items.value());
      sequences.push(sequence);
    }
    if (operands.length === 0) return false;
    const hasBase = this.#isInStripe(floor);
    const oldestFirst = operands.toReversed();
    if (operator !== undefined && (hasBase || (!this.#key.matches(items) && this.#isAtBottom()))) {
      const base = hasBase && !isDeletion(typeOf(items.key, items.keyLength)) ? items.value() : undefined;
      this.#emit(
        sink,
        sequences[0],
        ValueType.value,
        operator.fullMerge(this.#key.view(), base, oldestFirst),
      );
      return true;
    }
    const joined = operands.length > 1 ? operator?.partialMerge?.(this.#key.view(), oldestFirst) : undefined;
    for (const [index, operand] of (joined === undefined ? operands : [joined]).entries()) {
      this.#emit(sink, sequences[index], ValueType.merge, operand);
    }
    if (hasBase) {
      sink.add(items.key, items.keyLength, items.value());
      items.next();
    }
    return true;
  }

  #emit(sink: ItemSink, sequence: number, type: ValueType, value: Uint8Array): void {
    const { bytes, length } = this.#key;
    writeTrailer(bytes, length, sequence, type);
    sink.add(bytes, length + TRAILER_LENGTH, value);
  }

  #isInStripe(floor: number): boolean {
    const items = this.#items;
    return this.#key.matches(items) && sequenceOf(items.key, items.keyLength) > floor;
  }

  /** The newest snapshot that does not see `sequence`, or -1 if all do. */
  #snapshotBelow(sequence: number): number {
    const { snapshots } = this.#rules;
    let low = 0;
    let high = snapshots.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (snapshots[middle] < sequence) low = middle + 1;
      else high = middle;
    }
    return low === 0 ? -1 : snapshots[low - 1];
  }

  /** Whether no table outside the input can hold an older item of the held key. */
  #isAtBottom(): boolean {
    const levels = this.#rules.deeperLevels;
    if (levels === undefined) return false;
    for (let depth = 0; depth < levels.length; depth++) {
      const tables = levels[depth];
      let index = this.#cursors[depth];
      while (index < tables.length && this.#compareTo(tables[index].largest) > 0) index++;
      this.#cursors[depth] = index;
      if (index < tables.length && this.#compareTo(tables[index].smallest) >= 0) return false;
    }
    return true;
  }

  #compareTo(bound: Uint8Array): number {
    const { bytes, length } = this.#key;
    return this.#rules.comparator.compare(bytes, 0, length, bound, 0, bound.length - TRAILER_LENGTH);
  }
}
