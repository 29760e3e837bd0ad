import { ValueType } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import type { Family } from '../state/family.js';

const FOREIGN_TYPES: Readonly<Record<number, string>> = {
  17: 'a blob reference',
  22: 'a wide-column entity',
};

/** Whether an item of this type leaves its key without a value. Refuses the types that this engine lacks. */
export function isDeletion(type: number): boolean {
  if (type === ValueType.value || type === ValueType.merge) return false;
  if (type === ValueType.deletion || type === ValueType.singleDeletion) return true;
  throw new EngineError('not-supported', `a table holds ${FOREIGN_TYPES[type] ?? `an item of type ${type}`}`);
}

/** The value that merges leave, given oldest first, on top of `base`. */
export function foldMerges(
  family: Family,
  key: Uint8Array,
  base: Uint8Array | undefined,
  operands: readonly Uint8Array[],
): Uint8Array {
  const operator = family.mergeOperator;
  if (operator !== undefined) return operator.fullMerge(key, base, operands);
  throw new EngineError(
    'not-supported',
    `column family ${family.name} holds merges, but has no merge operator`,
  );
}
