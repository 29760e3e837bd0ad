import { EngineError } from '../../lsm/errors.js';
import type { ColumnDefinition, ColumnType, Value } from '../schema.js';

export interface IntegerType {
  readonly bytes: 1 | 4 | 8;
  readonly signed: boolean;
}

const TYPES: Readonly<Record<ColumnType, IntegerType | undefined>> = {
  int8: { bytes: 1, signed: true },
  int32: { bytes: 4, signed: true },
  int64: { bytes: 8, signed: true },
  uint32: { bytes: 4, signed: false },
  uint64: { bytes: 8, signed: false },
  text: undefined,
  bytes: undefined,
};

export const TWO_TO_32 = 2 ** 32;

export function isColumnType(name: string): boolean {
  return Object.hasOwn(TYPES, name);
}

/** Undefined for text and bytes. */
export function integerType(column: ColumnDefinition): IntegerType | undefined {
  return TYPES[column.type];
}

/** Refuses whatever would not come back from the disk as it went in. */
export function checkValue(table: string, column: ColumnDefinition, value: Value | undefined): void {
  if (value === null ? column.nullable : fits(column, value)) return;
  const shown = value instanceof Uint8Array ? 'bytes' : (JSON.stringify(value) ?? 'nothing').slice(0, 40);
  throw new EngineError('invalid-argument', `${table}.${column.name} is ${column.type}, but got ${shown}`);
}

function fits(column: ColumnDefinition, value: Value | undefined): boolean {
  const integer = integerType(column);
  if (integer === undefined) {
    if (column.type === 'bytes') return value instanceof Uint8Array;
    return typeof value === 'string' && !/\p{Surrogate}/u.test(value);
  }
  if (typeof value !== 'number' || !Number.isSafeInteger(value)) return false;
  const span = 2 ** (8 * integer.bytes);
  return integer.signed ? value >= -span / 2 && value < span / 2 : value >= 0 && value < span;
}
