import { type ByteReader, type ByteWriter, copyOf } from '../../lsm/encoding/coding.js';
import type { ColumnDefinition, Row, Value } from '../schema.js';
import { type IntegerType, integerType, TWO_TO_32, textOf, transientBytesOf } from './column-types.js';

/** Columns in order: a null flag where one is allowed, then a little-endian integer or a length and bytes. */
export function writeColumns(writer: ByteWriter, columns: readonly ColumnDefinition[], row: Row): void {
  for (const column of columns) {
    const value = row[column.name];
    if (column.nullable) writer.byte(value === null ? 0 : 1);
    if (value === null) continue;
    const bytes = integerType(column)?.bytes;
    if (bytes === 1) writer.byte(value as number);
    else if (bytes === 4) writer.fixed32(value as number);
    else if (bytes === 8) writer.fixed64(value as number);
    else writer.lengthPrefixed(transientBytesOf(value as string | Uint8Array));
  }
}

/** Sets the columns in `row`. */
export function readColumns(
  reader: ByteReader,
  columns: readonly ColumnDefinition[],
  row: Record<string, Value>,
): Row {
  for (const column of columns) {
    const integer = integerType(column);
    if (column.nullable && reader.byte() === 0) row[column.name] = null;
    else if (integer !== undefined) row[column.name] = readInteger(integer, reader);
    else if (column.type === 'text') row[column.name] = textOf(reader.lengthPrefixed());
    else row[column.name] = copyOf(reader.lengthPrefixed());
  }
  return row;
}

function readInteger({ bytes, signed }: IntegerType, reader: ByteReader): number {
  if (bytes === 1) return signed ? (reader.byte() << 24) >> 24 : reader.byte();
  const low = bytes === 8 ? reader.fixed32() : 0;
  const high = signed ? reader.fixed32() | 0 : reader.fixed32();
  return bytes === 8 ? high * TWO_TO_32 + low : high;
}
