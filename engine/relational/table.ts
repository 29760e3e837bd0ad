import { ByteReader, ByteWriter } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import { checkValue } from './codec/column-types.js';
import { decodeKey, encodeKey } from './codec/key-codec.js';
import { readColumns, writeColumns } from './codec/row-codec.js';
import type { ColumnDefinition, IndexDefinition, Key, Row, Value } from './schema.js';

export const PRIMARY = 'PRIMARY';

export interface StoredIndex extends IndexDefinition {
  /** The first four bytes of its keys. */
  readonly id: number;
  /** The TSN of the transaction that created it. Earlier transactions have no items for it. */
  readonly createdAt: number;
}

/** A table as the system family and the binlog hold it, in JSON. The first index is the primary key. */
export interface StoredTable {
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly indexes: readonly StoredIndex[];
  readonly countRows: boolean;
}

export class Index {
  readonly id: number;
  readonly name: string;
  readonly columnFamily: string;
  readonly createdAt: number;
  /** Its own columns, then those of the primary key that it lacks. */
  readonly columns: readonly ColumnDefinition[];

  constructor(stored: StoredIndex, table: StoredTable) {
    this.id = stored.id;
    this.name = stored.name;
    this.columnFamily = stored.columnFamily;
    this.createdAt = stored.createdAt;
    const names = [...new Set([...stored.columns, ...table.indexes[0].columns])];
    this.columns = names.map(
      (name) => table.columns.find((column) => column.name === name) as ColumnDefinition,
    );
  }

  keyOf(row: Row): Uint8Array {
    return this.prefix(this.columns.map((column) => row[column.name]));
  }

  prefix(values: Key): Uint8Array {
    return encodeKey(this.id, this.columns, values);
  }
}

const writer = new ByteWriter();

/** Turns one table's rows into keys and values, and back. */
export class Table {
  readonly stored: StoredTable;
  readonly name: string;
  /** That of its primary key. */
  readonly id: number;
  readonly primary: Index;
  readonly indexes: readonly Index[];
  readonly #valueColumns: readonly ColumnDefinition[];

  constructor(stored: StoredTable) {
    this.stored = stored;
    this.name = stored.name;
    this.indexes = stored.indexes.map((index) => new Index(index, stored));
    this.primary = this.indexes[0];
    this.id = this.primary.id;
    this.#valueColumns = stored.columns.filter((column) => !this.primary.columns.includes(column));
  }

  index(name = PRIMARY): Index {
    const index = this.indexes.find((candidate) => candidate.name === name);
    if (index === undefined) throw new EngineError('not-found', `table ${this.name} has no index ${name}`);
    return index;
  }

  /** A copy that the caller can no longer change. */
  checkedRow(row: Row): Row {
    const copy: Record<string, Value> = {};
    for (const column of this.stored.columns) {
      const value = row[column.name];
      checkValue(this.name, column, value);
      // The disk has no negative zero.
      copy[column.name] = value instanceof Uint8Array ? new Uint8Array(value) : value === 0 ? 0 : value;
    }
    const unknown = Object.keys(row).find((name) => !Object.hasOwn(copy, name));
    if (unknown !== undefined)
      throw new EngineError('invalid-argument', `${this.name} has no column ${unknown}`);
    return copy;
  }

  checkedPrefix(index: Index, values: Key): Uint8Array {
    if (values.length > index.columns.length) throw this.#wrongLength(index, values);
    for (const [position, value] of values.entries()) checkValue(this.name, index.columns[position], value);
    return index.prefix(values);
  }

  checkedKey(values: Key): Uint8Array {
    if (values.length < this.primary.columns.length) throw this.#wrongLength(this.primary, values);
    return this.checkedPrefix(this.primary, values);
  }

  /** The value of a primary key's entry: the columns that are not in the key. */
  encodeValue(row: Row): Uint8Array {
    writer.clear();
    writeColumns(writer, this.#valueColumns, row);
    return writer.copy();
  }

  decodeEntry(index: Index, key: Uint8Array, value: Uint8Array): Row {
    const row: Record<string, Value> = {};
    decodeKey(key, index.columns, row);
    if (index !== this.primary) return row;
    return readColumns(new ByteReader(value, `a row of ${this.name}`), this.#valueColumns, row);
  }

  #wrongLength(index: Index, values: Key): EngineError {
    const problem = `${this.name}.${index.name} has ${index.columns.length} columns, but got ${values.length} values`;
    return new EngineError('invalid-argument', problem);
  }
}
