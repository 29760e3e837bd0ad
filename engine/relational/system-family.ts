import { ByteReader, ByteWriter } from '../lsm/encoding/coding.js';
import { encodeKey } from './codec/key-codec.js';

/** Holds the schema and the store's own records. */
export const SYSTEM_FAMILY = '__system__';

/** Keys of the store's own records begin with a number below this, where rows have their index's. */
export const FIRST_INDEX_ID = 256;

const RECORD_NUMBERS = {
  table: 1,
  /** The TSN of the last transaction applied. It is the last item of every batch. */
  position: 4,
  statistics: 6,
  /** Lives in the family of the table's primary key. */
  rowCount: 32,
  /** For a scheme's own use. */
  scheme: 33,
  indexStatistics: 34,
} as const;

/** `id` is that of the table or index which the record is about. */
export function recordKey(record: keyof typeof RECORD_NUMBERS, id?: number): Uint8Array {
  const values = id === undefined ? [] : [id];
  return encodeKey(RECORD_NUMBERS[record], [{ name: 'table', type: 'uint32' }], values);
}

/** Eight bytes each, little-endian. A negative number wraps round, as an additive merge needs. */
export function encodeNumbers(...numbers: readonly number[]): Uint8Array {
  const writer = new ByteWriter(8 * numbers.length);
  for (const number of numbers) writer.fixed64(number);
  return writer.view();
}

/** Zeros if there is no record. */
export function decodeNumbers(value: Uint8Array | undefined, count: number): number[] {
  const reader = new ByteReader(value ?? new Uint8Array(8 * count), 'a record of the store');
  return Array.from({ length: count }, () => reader.fixed32() + (reader.fixed32() | 0) * 2 ** 32);
}
