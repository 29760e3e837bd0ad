import { utf8 } from '../encoding/coding.js';
import { internalKey, ValueType } from '../encoding/internal-key.js';
import type { TableMetadata } from '../version/version-edit.js';

/** A table that exists only as metadata. Its items have its number as their sequence. */
export function tableSpanning(number: number, first: string, last: string, size = 100): TableMetadata {
  const [smallest, largest] = [first, last].map((key) => internalKey(utf8(key), number, ValueType.value));
  return { number, size, smallest, largest, smallestSequence: number, largestSequence: number };
}
