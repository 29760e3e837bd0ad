import { ByteWriter, readFixed32, writeFixed32 } from '../encoding/coding.js';
import { ValueType } from '../encoding/internal-key.js';
import { ItemCursor } from '../log/batch-format.js';
import type { CompactionFilter } from './compaction-filter.js';
import type { MergeOperator } from './merge-operator.js';

/** Under `valueTtl`, each stored value and operand ends in the second at which it was written. */
export const STAMP_LENGTH = 4;
/** For a write without a clock. */
const NEVER = 0xffff_ffff;

export function withStamp(value: Uint8Array, seconds = NEVER): Uint8Array {
  const stamped = new Uint8Array(value.length + STAMP_LENGTH);
  stamped.set(value);
  writeFixed32(stamped, value.length, seconds);
  return stamped;
}

export function withoutStamp(stamped: Uint8Array): Uint8Array {
  return stamped.subarray(0, -STAMP_LENGTH);
}

function stampOf(stamped: Uint8Array): number {
  return readFixed32(stamped, stamped.length - STAMP_LENGTH);
}

/** A batch's encoded items, with a stamp on each value and operand of the families that want one. */
export function stampItems(
  items: Uint8Array,
  wantsStamp: (familyId: number) => boolean,
  seconds = NEVER,
): Uint8Array {
  const stamped = new ByteWriter(2 * items.length);
  const item = new ItemCursor(items);
  for (let start = 0; item.next(); start = item.valueEnd) {
    const hasValue = item.type === ValueType.value || item.type === ValueType.merge;
    if (hasValue && wantsStamp(item.familyId)) {
      stamped.bytes(items, start, item.keyEnd);
      stamped.varint(item.valueEnd - item.valueStart + STAMP_LENGTH);
      stamped.bytes(items, item.valueStart, item.valueEnd);
      stamped.fixed32(seconds);
    } else {
      stamped.bytes(items, start, item.valueEnd);
    }
  }
  return stamped.view();
}

/** Hides the stamps from `operator`. A result is as old as its newest operand. */
export function stampedOperator(operator: MergeOperator): MergeOperator {
  const restamp = (result: Uint8Array, operands: readonly Uint8Array[]) =>
    withStamp(result, stampOf(operands[operands.length - 1]));
  return {
    name: operator.name,
    fullMerge: (key, existing, operands) =>
      restamp(
        operator.fullMerge(key, existing && withoutStamp(existing), operands.map(withoutStamp)),
        operands,
      ),
    partialMerge(key, operands) {
      const joined = operator.partialMerge?.(key, operands.map(withoutStamp));
      return joined && restamp(joined, operands);
    },
  };
}

/** Removes the values stamped before `cutoffSeconds`, and shows `inner` the others without their stamps. */
export function expiryFilter(cutoffSeconds: number, inner: CompactionFilter | undefined): CompactionFilter {
  return {
    name: 'ValueTtl',
    filter(level, key, value) {
      if (stampOf(value) < cutoffSeconds) return 'remove';
      const decision = inner?.filter(level, key, withoutStamp(value)) ?? 'keep';
      return typeof decision === 'string' ? decision : withStamp(decision, stampOf(value));
    },
    filterMergeOperand: (level, key, operand) =>
      inner?.filterMergeOperand?.(level, key, withoutStamp(operand)) ?? false,
  };
}
