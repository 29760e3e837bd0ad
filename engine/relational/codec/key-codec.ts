import { ByteReader, ByteWriter } from '../../lsm/encoding/coding.js';
import { corruption } from '../../lsm/errors.js';
import type { ColumnDefinition, Key, Row, Value } from '../schema.js';
import { type IntegerType, integerType, TWO_TO_32, textOf, transientBytesOf } from './column-types.js';

const GROUP_BYTES = 8;
/** After a group of a string: how many of its bytes count, or this if more groups follow. */
const MORE_GROUPS = 9;

const writer = new ByteWriter();

/**
 * MyRocks' layout, whose bytes sort as the values do: the index's number, then each column. Integers
 * are big-endian with the sign bit flipped, and null comes first. Fewer values than columns give a prefix.
 */
export function encodeKey(indexId: number, columns: readonly ColumnDefinition[], values: Key): Uint8Array {
  writer.clear();
  writeBigEndian32(indexId);
  for (let position = 0; position < values.length; position++)
    writeValue(columns[position], values[position]);
  return writer.copy();
}

/** As `encodeKey`, with the values of all the columns taken from a row. */
export function encodeRowKey(indexId: number, columns: readonly ColumnDefinition[], row: Row): Uint8Array {
  writer.clear();
  writeBigEndian32(indexId);
  for (const column of columns) writeValue(column, row[column.name]);
  return writer.copy();
}

/** Sets the key's columns in `row`. */
export function decodeKey(
  key: Uint8Array,
  columns: readonly ColumnDefinition[],
  row: Record<string, Value>,
): void {
  const reader = new ByteReader(key, 'an index key');
  reader.offset = 4;
  for (const column of columns) {
    const integer = integerType(column);
    if (column.nullable && reader.byte() === 0) row[column.name] = null;
    else if (integer !== undefined) row[column.name] = readInteger(integer, reader);
    else {
      readGroups(key, reader);
      row[column.name] = column.type === 'text' ? textOf(writer.buffer, writer.length) : writer.copy();
    }
  }
}

/** For each column, the offset in the key at which it ends. */
export function columnEnds(key: Uint8Array, columns: readonly ColumnDefinition[]): number[] {
  let end = 4;
  return columns.map((column) => {
    if (column.nullable && key[end++] === 0) return end;
    const integer = integerType(column);
    end += integer?.bytes ?? GROUP_BYTES + 1;
    while (integer === undefined && key[end - 1] === MORE_GROUPS) end += GROUP_BYTES + 1;
    return end;
  });
}

/** The least key above all that begin with `prefix`. No index number is all ones, so there is one. */
export function successor(prefix: Uint8Array): Uint8Array {
  const result = prefix.slice(0, prefix.findLastIndex((byte) => byte !== 0xff) + 1);
  result[result.length - 1]++;
  return result;
}

function writeValue(column: ColumnDefinition, value: Value): void {
  if (column.nullable) writer.byte(value === null ? 0 : 1);
  if (value === null) return;
  const integer = integerType(column);
  if (integer !== undefined) writeInteger(integer, value as number);
  else writeGroups(transientBytesOf(value as string | Uint8Array));
}

function swapped(value: number): number {
  return (value << 24) | ((value & 0xff00) << 8) | ((value >>> 8) & 0xff00) | (value >>> 24);
}

function writeBigEndian32(value: number): void {
  writer.fixed32(swapped(value));
}

function writeInteger({ bytes, signed }: IntegerType, value: number): void {
  const sign = signed ? 0x8000_0000 : 0;
  if (bytes === 1) writer.byte(value ^ (sign >>> 24));
  else writeBigEndian32((bytes === 4 ? value : Math.floor(value / TWO_TO_32)) ^ sign);
  if (bytes === 8) writeBigEndian32(value);
}

function readBigEndian32(reader: ByteReader): number {
  return swapped(reader.fixed32()) >>> 0;
}

function readInteger({ bytes, signed }: IntegerType, reader: ByteReader): number {
  if (bytes === 1) return reader.byte() - (signed ? 0x80 : 0);
  const first = readBigEndian32(reader) - (signed ? 0x8000_0000 : 0);
  return bytes === 4 ? first : first * TWO_TO_32 + readBigEndian32(reader);
}

function writeGroups(bytes: Uint8Array): void {
  for (let start = 0; ; start += GROUP_BYTES) {
    const rest = bytes.length - start;
    for (let at = 0; at < GROUP_BYTES; at++) writer.byte(at < rest ? bytes[start + at] : 0);
    writer.byte(Math.min(rest, MORE_GROUPS));
    if (rest <= GROUP_BYTES) return;
  }
}

/** Leaves the string in `writer`. */
function readGroups(key: Uint8Array, reader: ByteReader): void {
  writer.clear();
  for (;;) {
    const start = reader.offset;
    // Skips the group without making a view of it. If the key is too short, the reader says so.
    if (reader.remaining < GROUP_BYTES) reader.bytes(GROUP_BYTES);
    reader.offset += GROUP_BYTES;
    const marker = reader.byte();
    if (marker > MORE_GROUPS) throw corruption('an index key', `a string has the marker ${marker}`);
    writer.bytes(key, start, start + Math.min(marker, GROUP_BYTES));
    if (marker !== MORE_GROUPS) return;
  }
}
