import type { Row } from '../../engine/relational/schema.js';
import type { Store } from '../../engine/relational/store.js';
import type { SeenItem } from './history.js';
import { itemName, rowText } from './row-text.js';
import { rowName, schemaRow, type TableShapes } from './table-shapes.js';

export interface ObservedTable {
  readonly rows: readonly Row[];
  /** The entries of each secondary index. */
  readonly indexes: ReadonlyMap<string, readonly Row[]>;
  readonly rowCount: number | undefined;
}

/** All that a store shows, as plain values. */
export interface Observation {
  readonly rows: ReadonlyMap<string, string>;
  readonly tables: ReadonlyMap<string, ObservedTable>;
  readonly items: readonly SeenItem[];
  /** Missing where there is no binlog to have a position in. */
  readonly enginePosition?: number;
  /** Rows that a scan shows twice, or that a point read gives otherwise than the scan. */
  readonly inconsistentReads: readonly string[];
}

/** Point reads go through filters and a search by level, which a scan does not. */
const POINT_READS_PER_TABLE = 6;

export function observe(store: Store, shapes: TableShapes): Observation {
  const rows = new Map<string, string>();
  const tables = new Map<string, ObservedTable>();
  const items: SeenItem[] = [];
  const inconsistentReads: string[] = [];
  const reader = store.begin();
  for (const table of store.tables) {
    for (const index of table.indexes) rows.set(...schemaRow(table.name, index.name));
    const shape = shapes.get(table.name);
    if (shape === undefined) continue;
    const [primary, ...secondary] = table.indexes.map((index) => store.entries(table.name, index.name));
    for (const entries of [primary, ...secondary]) {
      for (const { familyId, key, lsn } of entries) items.push([itemName(familyId, key), lsn]);
    }
    for (const { row } of primary) {
      const name = rowName(table.name, rowText(shape.keyColumns, row));
      if (rows.has(name)) inconsistentReads.push(name);
      rows.set(name, rowText(shape.columns, row));
    }
    for (const { row } of primary
      .toSorted((one, other) => other.lsn - one.lsn)
      .slice(0, POINT_READS_PER_TABLE)) {
      const found = reader.get(
        table.name,
        shape.keyColumns.map((column) => row[column]),
      );
      const name = rowName(table.name, rowText(shape.keyColumns, row));
      if (found === undefined || rowText(shape.columns, found) !== rows.get(name))
        inconsistentReads.push(name);
    }
    tables.set(table.name, {
      rows: primary.map(({ row }) => row),
      indexes: new Map(
        secondary.map((entries, at) => [table.indexes[at + 1].name, entries.map(({ row }) => row)]),
      ),
      rowCount: shape.countRows ? store.rowCount(table.name) : undefined,
    });
  }
  reader.rollback();
  return { rows, tables, items, enginePosition: store.enginePosition, inconsistentReads };
}
