import type { Database } from '../lsm/database.js';
import { text } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import { successor } from './codec/key-codec.js';
import { FIRST_INDEX_ID, recordKey, SYSTEM_FAMILY } from './system-family.js';
import { type StoredTable, Table } from './table.js';

/** The tables that exist, and the column families that their indexes live in. */
export class Catalog {
  readonly system: ColumnFamily;
  readonly #database: Database;
  readonly #byId = new Map<number, Table>();
  readonly #byName = new Map<string, Table>();

  /** Reads what the system family holds, which before recovery may be older or newer than the rows. */
  constructor(database: Database) {
    this.#database = database;
    this.system = this.family(SYSTEM_FAMILY);
    const lowerBound = recordKey('table');
    const iterator = database.iterator(this.system, { lowerBound, upperBound: successor(lowerBound) });
    try {
      for (iterator.seekToFirst(); iterator.valid; iterator.next()) {
        this.install(new Table(JSON.parse(text(iterator.value())) as StoredTable));
      }
    } finally {
      iterator.close();
    }
  }

  get tables(): Table[] {
    return [...this.#byId.values()];
  }

  get nextIndexId(): number {
    return Math.max(
      FIRST_INDEX_ID,
      ...this.tables.flatMap((table) => table.indexes.map((index) => index.id + 1)),
    );
  }

  install(table: Table): void {
    this.#byId.set(table.id, table);
    this.#byName.set(table.name, table);
  }

  find(name: string): Table | undefined {
    return this.#byName.get(name);
  }

  named(name: string): Table {
    const table = this.#byName.get(name);
    if (table === undefined) throw new EngineError('not-found', `there is no table ${name}`);
    return table;
  }

  withId(id: number): Table {
    const table = this.#byId.get(id);
    if (table === undefined)
      throw new EngineError('corruption', `the binlog names table ${id}, which the engine lacks`);
    return table;
  }

  family(name: string): ColumnFamily {
    const family = this.#database.columnFamily(name);
    if (family === undefined)
      throw new EngineError('corruption', `the MANIFEST lacks the column family ${name}`);
    return family;
  }

  /** For each family in use, the TSN of the first transaction that can have written to it. */
  creationPoints(): Map<ColumnFamily, number> {
    const points = new Map([[this.system, 1]]);
    for (const { columnFamily, createdAt } of this.tables.flatMap((table) => table.indexes)) {
      const family = this.family(columnFamily);
      points.set(family, Math.min(createdAt, points.get(family) ?? createdAt));
    }
    return points;
  }
}
