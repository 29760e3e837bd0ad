import assert from 'node:assert/strict';
import type { Key, Row } from '../../engine/relational/schema.js';
import { Random } from '../../faultfs/random.js';
import { MemoryStore } from '../memory-store.fixture.js';
import type { Workload, WorkloadSettings } from '../workload.js';
import { TPCC } from './tpcc.js';

/** A store with the whole load, whose rows a test can change directly. */
export class LoadedStore extends MemoryStore {
  readonly workload: Workload;

  constructor(settings: Partial<WorkloadSettings> = {}) {
    const workload = TPCC.create({ load: TPCC.defaultLoad, ...settings }, new Random(1));
    super(workload.tables);
    this.workload = workload;
    this.commitAll(workload.load(new Random(2)));
  }

  row(table: string, key: Key): Row {
    return this.get(table, key) ?? assert.fail(`no row (${key}) in ${table}`);
  }

  /** Changes to the key's columns make a copy of the row. */
  change(table: string, key: Key, changes: Row): void {
    const row = { ...this.row(table, key), ...changes };
    this.apply([{ table, key: this.definition(table).primaryKey.columns.map((column) => row[column]), row }]);
  }

  add(table: string, key: Key, column: string, amount: number): void {
    this.change(table, key, { [column]: Number(this.row(table, key)[column]) + amount });
  }

  remove(table: string, key: Key): void {
    this.apply([{ table, key }]);
  }

  lineKeys(orderKey: Key): Key[] {
    const length = Number(this.row('orders', orderKey).o_ol_cnt);
    return Array.from({ length }, (_, index) => [...orderKey, index + 1]);
  }

  broken(): string[] {
    return this.workload.brokenInvariants(this.rows);
  }
}
