import { EngineError } from '../../engine/lsm/errors.js';
import type { TableDefinition } from '../../engine/relational/schema.js';
import { SYSTEM_FAMILY } from '../../engine/relational/system-family.js';

/** The same tables in other column families. `table` moves the rows alone, and `table.index` one index. */
export function withColumnFamilies(
  tables: readonly TableDefinition[],
  families: Readonly<Record<string, string>>,
): TableDefinition[] {
  checkFamilies(tables, families);
  return tables.map(({ primaryKey, indexes = [], ...table }) => ({
    ...table,
    primaryKey: { ...primaryKey, columnFamily: families[table.name] ?? primaryKey.columnFamily },
    indexes: indexes.map((index) => ({
      ...index,
      columnFamily: families[`${table.name}.${index.name}`] ?? index.columnFamily,
    })),
  }));
}

function checkFamilies(tables: readonly TableDefinition[], families: Readonly<Record<string, string>>): void {
  const known = tables.flatMap(({ name, indexes = [] }) => [
    name,
    ...indexes.map((index) => `${name}.${index.name}`),
  ]);
  for (const [name, family] of Object.entries(families)) {
    if (!known.includes(name)) refuse(`unknown table or index "${name}"; use one of ${known.join(', ')}`);
    if (typeof family !== 'string' || family === '') refuse(`${name} needs the name of a column family`);
    if (family === SYSTEM_FAMILY) refuse(`${name} cannot live in ${SYSTEM_FAMILY}, which is the store's own`);
  }
}

function refuse(problem: string): never {
  throw new EngineError('invalid-argument', `columnFamilies: ${problem}`);
}
