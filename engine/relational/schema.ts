/** Whole numbers are JavaScript numbers, so 64-bit columns hold safe integers only. */
export type ColumnType = 'int8' | 'int32' | 'int64' | 'uint32' | 'uint64' | 'text' | 'bytes';
export type Value = number | string | Uint8Array | null;
export type Row = Readonly<Record<string, Value>>;
/** Values of an index's columns, in the index's order. A scan takes a prefix of them. */
export type Key = readonly Value[];

export interface ColumnDefinition {
  readonly name: string;
  readonly type: ColumnType;
  readonly nullable?: boolean;
}

export interface IndexDefinition {
  readonly name: string;
  readonly columns: readonly string[];
  readonly columnFamily: string;
  /** No two rows may agree in all of these columns, unless one of the values is null. */
  readonly unique?: boolean;
}

export interface TableDefinition {
  readonly name: string;
  readonly columns: readonly ColumnDefinition[];
  readonly primaryKey: Omit<IndexDefinition, 'name' | 'unique'>;
  /** Secondary indexes. Each entry also holds the primary key's other columns. */
  readonly indexes?: readonly IndexDefinition[];
  /** Keeps the number of rows beside them, by additive merges: an item that must not be applied twice. */
  readonly countRows?: boolean;
  /** Every entry of every index carries checksums of its key and value, which each read verifies. */
  readonly rowChecksums?: boolean;
}
