import { ByteReader, ByteWriter, EMPTY } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import { checkValue } from './codec/column-types.js';
import { decodeKey, encodeKey, encodeRowKey } from './codec/key-codec.js';
import { verifiedValue, withChecksums } from './codec/row-checksum.js';
import { readColumns, writeColumns } from './codec/row-codec.js';
import type { ColumnDefinition, IndexDefinition, Key, Row, Value } from './schema.js';

export const PRIMARY = 'PRIMARY';

export interface StoredIndex extends IndexDefinition {
  /** The first four bytes of its keys. */
  readonly id: number;
  /** The TSN of the transaction that created it. Earlier transactions have no items for it. */
  readonly createdAt: number;
  /** The TSN of the transaction that dropped it, or its table. */
  readonly droppedAt?: number;
}

/** A table as the system family and the binlog hold it, in JSON. The first index is the primary key. */
export interface StoredTable {
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly indexes: readonly StoredIndex[];
  readonly countRows: boolean;
  readonly rowChecksums?: boolean;
}

export class Index {
  readonly id: number;
  readonly name: string;
  readonly columnFamily: string;
  readonly createdAt: number;
  /** Infinity while it exists. */
  readonly droppedAt: number;
  readonly isDropped: boolean;
  /** Always so for a primary key. */
  readonly unique: boolean;
  /** How many columns its definition names. */
  readonly ownColumns: number;
  /** Its own columns, then those of the primary key that it lacks. */
  readonly columns: readonly ColumnDefinition[];

  constructor(stored: StoredIndex, table: StoredTable) {
    this.id = stored.id;
    this.name = stored.name;
    this.columnFamily = stored.columnFamily;
    this.createdAt = stored.createdAt;
    this.droppedAt = stored.droppedAt ?? Number.POSITIVE_INFINITY;
    this.isDropped = stored.droppedAt !== undefined;
    this.unique = stored.unique === true || stored === table.indexes[0];
    this.ownColumns = stored.columns.length;
    const names = [...new Set([...stored.columns, ...table.indexes[0].columns])];
    this.columns = names.map(
      (name) => table.columns.find((column) => column.name === name) as ColumnDefinition,
    );
  }

  keyOf(row: Row): Uint8Array {
    return encodeRowKey(this.id, this.columns, row);
  }

  /** What the keys of two rows that collide begin with. Undefined with a null, which never collides. */
  uniquePrefixOf(row: Row): Uint8Array | undefined {
    const values = this.columns.slice(0, this.ownColumns).map((column) => row[column.name]);
    return values.includes(null) ? undefined : this.prefix(values);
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
  /** The dropped ones too, in the order of creation. */
  readonly allIndexes: readonly Index[];
  /** Without the primary key. */
  readonly uniqueIndexes: readonly Index[];
  readonly isDropped: boolean;
  /** The TSN of the transaction that made this definition. */
  readonly changedAt: number;
  readonly #valueColumns: readonly ColumnDefinition[];
  /** Names a row in an error. */
  readonly #rowSource: string;

  constructor(stored: StoredTable) {
    this.stored = stored;
    this.name = stored.name;
    this.allIndexes = stored.indexes.map((index) => new Index(index, stored));
    this.indexes = this.allIndexes.filter((index) => !index.isDropped);
    this.primary = this.allIndexes[0];
    this.uniqueIndexes = this.indexes.filter((index) => index.unique && index !== this.primary);
    this.isDropped = this.primary.isDropped;
    this.changedAt = Math.max(...stored.indexes.map((index) => index.droppedAt ?? index.createdAt));
    this.id = this.primary.id;
    this.#rowSource = `a row of ${this.name}`;
    this.#valueColumns = stored.columns.filter((column) => !this.primary.columns.includes(column));
  }

  index(name = PRIMARY): Index {
    const index = this.indexes.find((candidate) => candidate.name === name);
    if (index === undefined) throw new EngineError('not-found', `table ${this.name} has no index ${name}`);
    return index;
  }

  column(name: string): ColumnDefinition {
    const column = this.stored.columns.find((candidate) => candidate.name === name);
    if (column === undefined) throw new EngineError('invalid-argument', `${this.name} has no column ${name}`);
    return column;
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

  /** The value of an entry. Only the primary key's holds columns: those that are not in its key. */
  encodeValue(index: Index, key: Uint8Array, row: Row): Uint8Array {
    let value = EMPTY;
    if (index === this.primary) {
      writer.clear();
      writeColumns(writer, this.#valueColumns, row);
      value = writer.copy();
    }
    return this.stored.rowChecksums ? withChecksums(key, value) : value;
  }

  decodeEntry(index: Index, key: Uint8Array, stored: Uint8Array): Row {
    const value = this.stored.rowChecksums
      ? verifiedValue(key, stored, `an entry of ${this.name}.${index.name}`)
      : stored;
    const row: Record<string, Value> = {};
    decodeKey(key, index.columns, row);
    if (index !== this.primary) return row;
    return readColumns(new ByteReader(value, this.#rowSource), this.#valueColumns, row);
  }

  #wrongLength(index: Index, values: Key): EngineError {
    const problem = `${this.name}.${index.name} has ${index.columns.length} columns, but got ${values.length} values`;
    return new EngineError('invalid-argument', problem);
  }
}
