import type { ColumnDefinition } from '../../engine/relational/schema.js';
import { secondaryIndexes, type Workload } from '../../workloads/workload.js';

/** The oracle keeps the schema as rows of this table, so that schema changes are checked like any others. */
export const SCHEMA_TABLE = '(schema)';

/** Indexes are numbered from here, in the order of their creation. A table has the number of its primary key. */
export const FIRST_INDEX = 256;

/** What the workload asked for, and not what the store's catalog says. */
export interface TableShape {
  /** What the names of its rows begin with. */
  readonly namePrefix: string;
  readonly columns: readonly string[];
  readonly definitions: readonly ColumnDefinition[];
  readonly keyColumns: readonly string[];
  /** For each secondary index, the columns that its entries hold. */
  readonly indexes: ReadonlyMap<string, readonly string[]>;
  readonly countRows: boolean;
}

export type TableShapes = ReadonlyMap<string, TableShape>;

const shapesByWorkload = new WeakMap<Workload, TableShapes>();

/** The same objects each time, since texts of rows are remembered by their list of columns. */
export function tableShapes(workload: Workload): TableShapes {
  const shapes = shapesByWorkload.get(workload) ?? shapesOf(workload);
  shapesByWorkload.set(workload, shapes);
  return shapes;
}

function shapesOf(workload: Workload): TableShapes {
  return new Map(
    workload.tables.map((table) => {
      const { name, columns, primaryKey, countRows = false } = table;
      const all = secondaryIndexes(workload, table);
      const shape = {
        namePrefix: rowName(name, ''),
        columns: columns.map((column) => column.name),
        definitions: columns,
        keyColumns: primaryKey.columns,
        indexes: new Map(
          all.map((index) => [index.name, [...new Set([...index.columns, ...primaryKey.columns])]]),
        ),
        countRows,
      };
      return [name, shape];
    }),
  );
}

/** Names a row among those of all tables. */
export function rowName(table: string, key: string): string {
  return `${table}\t${key}`;
}

export function splitRowName(name: string): { table: string; key: string } {
  const tab = name.indexOf('\t');
  return { table: name.slice(0, tab), key: name.slice(tab + 1) };
}

export function schemaRow(table: string, index = 'PRIMARY'): [name: string, text: string] {
  return [rowName(SCHEMA_TABLE, `${table}.${index}`), 'exists'];
}
