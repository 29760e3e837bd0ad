import { EngineError } from '../lsm/errors.js';
import type { Snapshot } from '../lsm/snapshots.js';
import type { LockMode } from '../transactions/lock-manager.js';
import type { Steps } from '../transactions/steps.js';
import type { Binlog } from './binlog/binlog.js';
import type { RowEvent } from './binlog/logged-transaction.js';
import type { Commit, CommitPipeline } from './commit-pipeline.js';
import { OwnWrites } from './own-writes.js';
import { type Plan, planQuery } from './query/planner.js';
import type { Explanation, Query } from './query/query.js';
import { runPlan } from './query/run-plan.js';
import { type LockParts, RowLocks } from './row-locks.js';
import type { Key, Row } from './schema.js';
import type { Index, Table } from './table.js';
import type { ReadView, TableReader } from './table-reader.js';
import type { TableStatistics } from './table-statistics.js';
import {
  ISOLATION_LEVELS,
  type IsolationLevel,
  type ScanOptions,
  type Transaction,
  type TransactionOptions,
} from './transaction.js';
import { UniqueCheck } from './unique-check.js';

export interface TransactionParts extends LockParts {
  readonly binlog: Binlog;
  readonly reader: TableReader;
  readonly statistics: TableStatistics;
  readonly pipeline: CommitPipeline;
}

interface SavePoint {
  readonly changes: number;
  readonly lockMark: number;
}

/** Buffers its changes until it commits. An operation that fails has changed no row, and others may follow. */
export class RowTransaction implements Transaction {
  readonly isolation: IsolationLevel;
  readonly #parts: TransactionParts;
  readonly #own: OwnWrites;
  readonly #locks: RowLocks;
  readonly #unique: UniqueCheck;
  readonly #savePoints: SavePoint[] = [];
  #snapshot: Snapshot | undefined;
  /** The last transaction that the snapshot holds. */
  #snapshotTsn = Number.POSITIVE_INFINITY;
  #ended = false;

  constructor(parts: TransactionParts, { isolation = 'read-committed', lockTimeoutMs }: TransactionOptions) {
    if (!ISOLATION_LEVELS.includes(isolation)) {
      const problem = `isolation must be ${ISOLATION_LEVELS.join(' or ')}, not ${isolation}`;
      throw new EngineError('invalid-argument', problem);
    }
    if (lockTimeoutMs !== undefined && !(typeof lockTimeoutMs === 'number' && lockTimeoutMs >= 0)) {
      throw new EngineError('invalid-argument', `lockTimeoutMs must be 0 or more, not ${lockTimeoutMs}`);
    }
    this.isolation = isolation;
    this.#parts = parts;
    this.#own = new OwnWrites(parts.database, parts.catalog);
    this.#locks = new RowLocks(parts, lockTimeoutMs);
    this.#unique = new UniqueCheck(parts.reader, this.#locks, this.#own);
  }

  get(tableName: string, key: Key): Row | undefined {
    const table = this.#table(tableName);
    return this.#parts.reader.get(table, table.checkedKey(key), this.#view);
  }

  scan(tableName: string, options?: ScanOptions): Row[] {
    const table = this.#table(tableName);
    this.#checkInSnapshot(table, table.index(options?.index));
    return this.#parts.reader.entries(table, options, this.#view).map((entry) => entry.row);
  }

  /** The rows that meet the conditions, read through the index that the statistics make cheapest. */
  select(tableName: string, query: Query = {}): Row[] {
    return runPlan(this.#plan(tableName, query), this.#parts.reader, this.#view);
  }

  /** How `select` would read. */
  explain(tableName: string, query: Query = {}): Explanation {
    return this.#plan(tableName, query).explanation;
  }

  getForUpdate(tableName: string, key: Key): Steps<Row | undefined> {
    return this.#getLocked(tableName, key, 'exclusive');
  }

  /** As `getForUpdate`, but others may hold the same lock. A later write upgrades it. */
  getForShare(tableName: string, key: Key): Steps<Row | undefined> {
    return this.#getLocked(tableName, key, 'shared');
  }

  insert(tableName: string, row: Row): Steps {
    return this.#write(tableName, row, false);
  }

  put(tableName: string, row: Row): Steps {
    return this.#write(tableName, row, true);
  }

  *delete(tableName: string, values: Key): Steps<boolean> {
    const table = this.#table(tableName);
    const key = table.checkedKey(values);
    const before = yield* this.#lockAndRead(table, key, 'exclusive');
    if (before !== undefined) yield* this.#change(key, { type: 'row', table, before, after: undefined });
    return before !== undefined;
  }

  setSavePoint(): void {
    this.#checkOpen();
    this.#savePoints.push({ changes: this.#own.events.length, lockMark: this.#locks.mark() });
  }

  /** Undoes the changes and frees the locks since the newest save point, and removes it. The snapshot stays. */
  rollbackToSavePoint(): void {
    const { changes, lockMark } = this.#takeSavePoint();
    this.#own.truncate(changes);
    this.#locks.releaseTo(lockMark);
  }

  /** Removes the newest save point, and keeps the changes. */
  popSavePoint(): void {
    this.#takeSavePoint();
  }

  /**
   * Takes its place in the commit order at its first step. Undefined if it changed nothing. If a schema
   * change has made its writes wrong, it fails at that step, and is rolled back.
   */
  *commit(): Steps<Commit | undefined> {
    this.#checkOpen();
    this.#end();
    try {
      const { events } = this.#own;
      if (events.length === 0) return undefined;
      // A schema change first commits all who wait, so none can come between this check and the binlog.
      for (const event of events) {
        const table = this.#parts.catalog.current(event.table);
        if (table !== event.table) this.#unique.checkLate(event, table);
      }
      return yield* this.#parts.pipeline.commit(events);
    } finally {
      this.#locks.releaseAll();
    }
  }

  /** Harmless once the transaction has ended. */
  rollback(): void {
    if (this.#ended) return;
    this.#end();
    this.#locks.releaseAll();
  }

  get #view(): ReadView {
    return { snapshot: this.#snapshot, own: this.#own };
  }

  #plan(tableName: string, query: Query): Plan {
    const table = this.#table(tableName);
    if (query.index !== undefined) this.#checkInSnapshot(table, table.index(query.index));
    const readable = table.indexes.filter((index) => index.createdAt <= this.#snapshotTsn);
    return planQuery(table, readable, query, this.#parts.statistics.indexes);
  }

  *#getLocked(tableName: string, key: Key, mode: LockMode): Steps<Row | undefined> {
    const table = this.#table(tableName);
    return yield* this.#lockAndRead(table, table.checkedKey(key), mode);
  }

  *#write(tableName: string, row: Row, mayReplace: boolean): Steps {
    const table = this.#table(tableName);
    const after = table.checkedRow(row);
    const key = table.primary.keyOf(after);
    const before = yield* this.#lockAndRead(table, key, 'exclusive');
    if (before !== undefined && !mayReplace) {
      throw new EngineError('duplicate-key', `${tableName} already has a row with this primary key`);
    }
    yield* this.#change(key, { type: 'row', table, before, after });
  }

  /** The schema may change during each wait. An event names the definition that it was checked against. */
  *#change(key: Uint8Array, asked: RowEvent): Steps {
    const table = this.#parts.catalog.current(asked.table);
    const change = table === asked.table ? asked : { ...asked, table };
    if (table.uniqueIndexes.length > 0) {
      yield* this.#unique.lock(change);
      this.#checkOpen();
      if (this.#parts.catalog.current(table) !== table) return yield* this.#change(key, change);
      this.#unique.check(change);
    }
    this.#own.add(key, change);
  }

  /** Under its lock the newest version of a row is also the snapshot's, or else the lock is refused. */
  *#lockAndRead(table: Table, key: Uint8Array, mode: LockMode): Steps<Row | undefined> {
    yield* this.#locks.lockRow(table, key, mode, this.#snapshot);
    this.#checkOpen();
    return this.#parts.reader.get(this.#parts.catalog.current(table), key, { own: this.#own });
  }

  /** Every operation on rows begins here. */
  #table(name: string): Table {
    this.#checkOpen();
    const { database, binlog, catalog } = this.#parts;
    if (this.isolation === 'repeatable-read' && this.#snapshot === undefined) {
      this.#snapshot = database.snapshot();
      this.#snapshotTsn = binlog.lastTsn;
    }
    const table = catalog.named(name);
    this.#checkInSnapshot(table, table.primary);
    return table;
  }

  /** At an older snapshot the index would look empty. */
  #checkInSnapshot(table: Table, index: Index): void {
    if (index.createdAt <= this.#snapshotTsn) return;
    throw new EngineError('busy', `${table.name}.${index.name} was created after the transaction's snapshot`);
  }

  #takeSavePoint(): SavePoint {
    this.#checkOpen();
    const savePoint = this.#savePoints.pop();
    if (savePoint === undefined) throw new EngineError('not-found', 'there is no save point');
    return savePoint;
  }

  #end(): void {
    this.#ended = true;
    this.#snapshot?.release();
  }

  #checkOpen(): void {
    if (this.#ended) throw new EngineError('closed', 'the transaction has ended');
  }
}
