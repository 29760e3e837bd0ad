import type { Database } from '../lsm/database.js';
import { text } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import type { ColumnFamily } from '../lsm/hooks.js';
import { successor } from './codec/key-codec.js';
import { FIRST_INDEX_ID, recordKey, SYSTEM_FAMILY } from './system-family.js';
import { type Index, type StoredTable, Table } from './table.js';

/** The transactions during which a family held an index without a break. Both ends are included. */
export interface FamilyUse {
  readonly family: ColumnFamily;
  readonly from: number;
  /** Infinity while it lasts. */
  until: number;
}

/**
 * The tables, and the column families that their indexes live in. What is dropped stays on record: replay
 * may meet transactions from before the drop, and its index numbers must not be given out again.
 */
export class Catalog {
  readonly system: ColumnFamily;
  readonly #database: Database;
  readonly #byId = new Map<number, Table>();
  readonly #byName = new Map<string, Table>();
  #uses: FamilyUse[] | undefined;
  #lastDropTsn: number | undefined;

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
    return this.allTables.filter((table) => !table.isDropped);
  }

  /** The dropped ones too. */
  get allTables(): Table[] {
    return [...this.#byId.values()];
  }

  get nextIndexId(): number {
    return this.#allIndexes.reduce((next, index) => Math.max(next, index.id + 1), FIRST_INDEX_ID);
  }

  /** Of the newest transaction that dropped a table or an index. */
  get lastDropTsn(): number | undefined {
    return this.#lastDropTsn;
  }

  /** By rising start. */
  get familyUses(): readonly Readonly<FamilyUse>[] {
    this.#uses ??= this.#findUses();
    return this.#uses;
  }

  /** An older definition, as replay brings it, changes nothing: each one holds the table's whole past. */
  install(table: Table): void {
    if (table.changedAt <= (this.#byId.get(table.id)?.changedAt ?? 0)) return;
    this.#byId.set(table.id, table);
    this.#uses = undefined;
    if (!table.isDropped) this.#byName.set(table.name, table);
    else if (this.#byName.get(table.name)?.id === table.id) this.#byName.delete(table.name);
    for (const { droppedAt, isDropped } of table.allIndexes) {
      if (isDropped) this.#lastDropTsn = Math.max(droppedAt, this.#lastDropTsn ?? 0);
    }
  }

  find(name: string): Table | undefined {
    return this.#byName.get(name);
  }

  named(name: string): Table {
    const table = this.#byName.get(name);
    if (table === undefined) throw new EngineError('not-found', `there is no table ${name}`);
    return table;
  }

  /** The table's newest definition. A later table of the same name is another table. */
  current({ id, name }: Table): Table {
    const table = this.withId(id);
    if (table.isDropped) throw new EngineError('not-found', `table ${name} has been dropped`);
    return table;
  }

  /** Also finds a dropped table. */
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

  indexesDroppedAt(tsn: number): Index[] {
    return this.#allIndexes.filter((index) => index.droppedAt === tsn);
  }

  /** For each family in use at `tsn` or later, the TSN of the transaction with which that use began. */
  creationPoints(tsn: number): Map<ColumnFamily, number> {
    const points = new Map([[this.system, 1]]);
    for (const { family, from, until } of this.familyUses) {
      if (until >= tsn && !points.has(family)) points.set(family, from);
    }
    return points;
  }

  get #allIndexes(): Index[] {
    return this.allTables.flatMap((table) => table.allIndexes);
  }

  #findUses(): FamilyUse[] {
    const uses: FamilyUse[] = [];
    const indexes = this.#allIndexes.sort((one, other) => one.createdAt - other.createdAt);
    for (const { columnFamily, createdAt, droppedAt } of indexes) {
      const last = uses.findLast(({ family }) => family.name === columnFamily);
      if (last !== undefined && last.until > createdAt) last.until = Math.max(last.until, droppedAt);
      else uses.push({ family: this.family(columnFamily), from: createdAt, until: droppedAt });
    }
    return uses;
  }
}
