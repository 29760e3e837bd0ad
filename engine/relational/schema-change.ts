import { EngineError } from '../lsm/errors.js';
import { isColumnType } from './codec/column-types.js';
import type { IndexDefinition, TableDefinition } from './schema.js';
import { SYSTEM_FAMILY } from './system-family.js';
import { type Index, PRIMARY, type StoredTable, Table } from './table.js';

/** Where a change falls: its transaction, and the first free index number. */
export interface ChangePlace {
  readonly tsn: number;
  readonly nextIndexId: number;
}

export function newTable(definition: TableDefinition, place: ChangePlace): Table {
  const { name, primaryKey, indexes = [], countRows = false, rowChecksums } = definition;
  if (!isName(name)) throw new EngineError('invalid-argument', 'a table needs a name');
  if (primaryKey === undefined) refuse(name, 'it has no primary key');
  const columns = definition.columns.map(({ name, type, nullable }) => ({
    name,
    type,
    ...(nullable && { nullable }),
  }));
  refuseRepeats(
    name,
    'column',
    columns.map((column) => column.name),
  );
  for (const column of columns) {
    if (!isName(column.name)) refuse(name, 'a column has no name');
    if (!isColumnType(column.type)) refuse(name, `column ${column.name} has the unknown type ${column.type}`);
    if (column.name === '__proto__') refuse(name, 'no column can be called __proto__');
    if (column.nullable && primaryKey.columns.includes(column.name)) {
      refuse(name, `column ${column.name} is in the primary key and cannot be nullable`);
    }
  }
  return withIndexes(
    { name, columns, countRows, ...(rowChecksums && { rowChecksums: true }), indexes: [] },
    [{ ...primaryKey, name: PRIMARY }, ...indexes],
    place,
  );
}

export function withIndexes(
  table: StoredTable,
  added: readonly IndexDefinition[],
  place: ChangePlace,
): Table {
  const indexes = [...table.indexes];
  for (const [position, { name, columns, columnFamily, unique }] of added.entries()) {
    if (!isName(name)) refuse(table.name, 'an index has no name');
    if (!isName(columnFamily)) refuse(table.name, `index ${name} names no column family`);
    if (columns.length === 0) refuse(table.name, `index ${name} has no column`);
    if (columnFamily === SYSTEM_FAMILY) refuse(table.name, `index ${name} cannot live in ${SYSTEM_FAMILY}`);
    refuseRepeats(table.name, `in index ${name}, column`, columns);
    const unknown = columns.find((column) => !table.columns.some((candidate) => candidate.name === column));
    if (unknown !== undefined) refuse(table.name, `index ${name} names the unknown column ${unknown}`);
    indexes.push({
      name,
      columns: [...columns],
      columnFamily,
      ...(unique && { unique: true }),
      id: place.nextIndexId + position,
      createdAt: place.tsn,
    });
  }
  refuseRepeats(
    table.name,
    'index',
    indexes.filter((index) => index.droppedAt === undefined).map((index) => index.name),
  );
  return new Table({ ...table, indexes });
}

export function withoutIndexes({ stored }: Table, dropped: readonly Index[], { tsn }: ChangePlace): Table {
  const indexes = stored.indexes.map((index) =>
    dropped.some(({ id }) => id === index.id) ? { ...index, droppedAt: tsn } : index,
  );
  return new Table({ ...stored, indexes });
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '';
}

function refuseRepeats(table: string, what: string, names: readonly string[]): void {
  const repeated = names.find((name, position) => names.indexOf(name) !== position);
  if (repeated !== undefined) refuse(table, `${what} ${repeated} stands twice`);
}

function refuse(table: string, problem: string): never {
  throw new EngineError('invalid-argument', `table ${table}: ${problem}`);
}
