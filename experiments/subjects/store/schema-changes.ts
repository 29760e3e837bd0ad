import type { Commit } from '../../../engine/relational/commit-pipeline.js';
import type { Store } from '../../../engine/relational/store.js';
import type { SchemaChange } from '../../../workloads/workload.js';
import type { Change } from '../../oracle/history.js';
import { rowName, SCHEMA_TABLE, schemaRow } from '../../oracle/table-shapes.js';

export interface AskedSchemaChange {
  readonly description: string;
  readonly changes: readonly Change[];
  apply(store: Store): Commit;
}

/** What a schema change means for the oracle's `rows`, and how the store is asked for it. */
export function askedSchemaChange(
  change: SchemaChange,
  rows: ReadonlyMap<string, string>,
): AskedSchemaChange {
  switch (change.type) {
    case 'create table': {
      const { name, indexes = [] } = change.definition;
      const changes = [schemaRow(name), ...indexes.map((index) => schemaRow(name, index.name))];
      return {
        description: `create table ${name}`,
        changes,
        apply: (store) => store.createTable(change.definition),
      };
    }
    case 'create index': {
      const { table, definition } = change;
      return {
        description: `create index ${table}.${definition.name}`,
        changes: [schemaRow(table, definition.name)],
        apply: (store) => store.createIndex(table, definition),
      };
    }
    case 'drop index': {
      const { table, index } = change;
      const changes: Change[] = [[schemaRow(table, index)[0], null]];
      return {
        description: `drop index ${table}.${index}`,
        changes,
        apply: (store) => store.dropIndex(table, index),
      };
    }
    case 'drop table': {
      const { table } = change;
      const starts = [rowName(table, ''), rowName(SCHEMA_TABLE, `${table}.`)];
      const gone = [...rows.keys()].filter((name) => starts.some((start) => name.startsWith(start)));
      return {
        description: `drop table ${table}`,
        changes: gone.map((name) => [name, null]),
        apply: (store) => store.dropTable(table),
      };
    }
  }
}
