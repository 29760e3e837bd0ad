import { EngineError } from '../lsm/errors.js';
import { runAlone } from '../transactions/steps.js';
import type { DefinitionEvent } from './binlog/logged-transaction.js';
import type { Commit, CommitPipeline, PipelineParts } from './commit-pipeline.js';
import { prefixRange } from './key-range.js';
import type { IndexDefinition, TableDefinition } from './schema.js';
import { type ChangePlace, newTable, withIndexes, withoutIndexes } from './schema-change.js';
import type { Index, Table } from './table.js';
import { refuseDuplicates } from './unique-check.js';

/**
 * Creates and drops tables and indexes. Each change is a transaction and a commit group of its own, after
 * all who were waiting. What it needs of the rows goes into the binlog, so that replay need not read them.
 */
export class SchemaEditor {
  readonly #parts: PipelineParts;
  readonly #pipeline: CommitPipeline;

  constructor(parts: PipelineParts, pipeline: CommitPipeline) {
    this.#parts = parts;
    this.#pipeline = pipeline;
  }

  createTable(definition: TableDefinition): Commit {
    const place = this.#takePlace();
    if (this.#parts.catalog.find(definition.name) !== undefined) {
      throw new EngineError('invalid-argument', `there is already a table ${definition.name}`);
    }
    return this.#commit({ type: 'schema', table: newTable(definition, place), rows: [] });
  }

  createIndex(tableName: string, definition: IndexDefinition): Commit {
    const place = this.#takePlace();
    const table = withIndexes(this.#parts.catalog.named(tableName).stored, [definition], place);
    const rows = this.#parts.reader.entries(table).map((entry) => entry.row);
    refuseDuplicates(table, table.index(definition.name), rows);
    return this.#commit({ type: 'schema', table, rows });
  }

  dropTable(name: string): Commit {
    const place = this.#takePlace();
    const table = this.#parts.catalog.named(name);
    return this.#drop(table, table.indexes, place);
  }

  dropIndex(tableName: string, name: string): Commit {
    const place = this.#takePlace();
    const table = this.#parts.catalog.named(tableName);
    const index = table.index(name);
    if (index === table.primary) {
      throw new EngineError('invalid-argument', `the primary key of ${tableName} goes only with its table`);
    }
    return this.#drop(table, [index], place);
  }

  /**
   * If the last transaction was a drop, compacts its deletes together with their entries. A family that
   * nothing writes to any more would never get round to it. After a crash, the next open calls this again.
   */
  reclaimSpace(): void {
    const { binlog, catalog, database } = this.#parts;
    if (catalog.lastDropTsn !== binlog.lastTsn) return;
    for (const index of catalog.indexesDroppedAt(binlog.lastTsn)) {
      const { lowerBound: begin, upperBound: end } = prefixRange(index);
      database.compactRange(catalog.family(index.columnFamily), { begin, end });
    }
  }

  #takePlace(): ChangePlace {
    this.#pipeline.drain();
    this.#pipeline.checkWritable();
    return { tsn: this.#parts.binlog.lastTsn + 1, nextIndexId: this.#parts.catalog.nextIndexId };
  }

  /** The keys are not decoded, so a table whose rows fail their checksums can be dropped. */
  #drop(table: Table, indexes: readonly Index[], place: ChangePlace): Commit {
    const keys = indexes.map((index) => {
      const found: Uint8Array[] = [];
      this.#parts.reader.walk(table, prefixRange(index), { fillCache: false }, (key) => found.push(key) > 0);
      return found;
    });
    const commit = this.#commit({ type: 'drop', table: withoutIndexes(table, indexes, place), keys });
    this.reclaimSpace();
    return commit;
  }

  #commit(event: DefinitionEvent): Commit {
    const { database } = this.#parts;
    // Families are durable before the binlog names them, so replay never has to create one.
    for (const { columnFamily } of event.table.indexes) {
      if (database.columnFamily(columnFamily) === undefined) database.createColumnFamily(columnFamily);
    }
    return runAlone(this.#pipeline.commit([event]));
  }
}
