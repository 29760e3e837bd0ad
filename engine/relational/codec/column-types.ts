import { text, utf8 } from '../../lsm/encoding/coding.js';
import { compareBytes } from '../../lsm/encoding/comparator.js';
import { EngineError } from '../../lsm/errors.js';
import type { ColumnDefinition, ColumnType, Value } from '../schema.js';

export interface IntegerType {
  readonly bytes: 1 | 4 | 8;
  readonly signed: boolean;
}

const TYPES = {
  int8: { bytes: 1, signed: true },
  int32: { bytes: 4, signed: true },
  int64: { bytes: 8, signed: true },
  uint32: { bytes: 4, signed: false },
  uint64: { bytes: 8, signed: false },
  text: undefined,
  bytes: undefined,
} as const satisfies Record<ColumnType, IntegerType | undefined>;

export const TWO_TO_32 = 2 ** 32;
const SHORT_TEXT_LENGTH = 24;
/** Joining more characters than this takes longer than a call of the decoder. */
const FLAT_TEXT_LENGTH = 8;
const MOST_BYTES_PER_CHARACTER = 3;

const encoder = new TextEncoder();
const scratch = new Uint8Array(8192);
const scratchViews = Array.from({ length: 256 }, (_, length) => scratch.subarray(0, length));

export function isColumnType(name: string): boolean {
  return Object.hasOwn(TYPES, name);
}

/** Undefined for text and bytes. It runs for every value, and a look-up by name would cost several times as much. */
export function integerType({ type }: ColumnDefinition): IntegerType | undefined {
  if (type === 'text' || type === 'bytes') return undefined;
  if (type === 'int64') return TYPES.int64;
  if (type === 'uint64') return TYPES.uint64;
  if (type === 'int32') return TYPES.int32;
  return type === 'uint32' ? TYPES.uint32 : TYPES[type];
}

/** Refuses whatever would not come back from the disk as it went in. */
export function checkValue(table: string, column: ColumnDefinition, value: Value | undefined): void {
  if (value === null ? column.nullable : fits(column, value)) return;
  const problem = `${table}.${column.name} is ${column.type}, but got ${describe(value)}`;
  throw new EngineError('invalid-argument', problem);
}

/** Of a value of a `text` or `bytes` column. */
export function bytesOf(value: string | Uint8Array): Uint8Array {
  return typeof value === 'string' ? utf8(value) : value;
}

/** As `bytesOf`, but good only until the next call. Short ASCII is copied faster than the encoder can be called. */
export function transientBytesOf(value: string | Uint8Array): Uint8Array {
  if (typeof value !== 'string') return value;
  if (MOST_BYTES_PER_CHARACTER * value.length > scratch.length) return utf8(value);
  let length = 0;
  if (value.length <= SHORT_TEXT_LENGTH) {
    for (; length < value.length; length++) {
      const code = value.charCodeAt(length);
      if (code > 0x7f) break;
      scratch[length] = code;
    }
  }
  if (length < value.length) length = encoder.encodeInto(value, scratch).written;
  return scratchViews[length] ?? scratch.subarray(0, length);
}

/** Of the first `length` bytes. Short ASCII is copied faster than the decoder can be called. */
export function textOf(bytes: Uint8Array, length = bytes.length): string {
  let result = '';
  if (length <= FLAT_TEXT_LENGTH)
    for (let at = 0; at < length && bytes[at] <= 0x7f; at++) result += String.fromCharCode(bytes[at]);
  if (result.length === length) return result;
  return text(length === bytes.length ? bytes : bytes.subarray(0, length));
}

/** For two values of one column, in the order of its keys. */
export function compareValues(one: Value, other: Value): number {
  if (one === null || other === null) return Number(other === null) - Number(one === null);
  if (typeof one === 'number') return one - (other as number);
  return compareBytes(bytesOf(one), bytesOf(other as string | Uint8Array));
}

function describe(value: unknown): string {
  if (value === undefined) return 'nothing';
  if (value instanceof Uint8Array) return 'bytes';
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 40));
  return value === null || typeof value === 'number' ? String(value) : `a value of type ${typeof value}`;
}

function fits(column: ColumnDefinition, value: Value | undefined): boolean {
  const integer = integerType(column);
  if (integer === undefined) {
    if (column.type === 'bytes') return value instanceof Uint8Array;
    return typeof value === 'string' && !/\p{Surrogate}/u.test(value);
  }
  if (typeof value !== 'number' || !Number.isSafeInteger(value)) return false;
  if (integer.bytes === 8) return integer.signed || value >= 0;
  const span = integer.bytes === 4 ? TWO_TO_32 : 256;
  return integer.signed ? value >= -span / 2 && value < span / 2 : value >= 0 && value < span;
}
