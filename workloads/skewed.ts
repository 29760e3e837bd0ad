import type { TableDefinition } from '../engine/relational/schema.js';
import type { Random } from '../faultfs/random.js';
import { LoadBatch, putAll } from './load-batch.js';
import { writeRequest } from './request.js';
import { checkSettings, loadBatchRows } from './settings.js';
import { WeightedChoice } from './weighted-choice.js';
import type { Request, Workload, WorkloadSettings } from './workload.js';

const ROWS_PER_REQUEST = 4;
const VALUE_BYTES = 100;

const TABLES: readonly TableDefinition[] = ['a', 'b', 'c', 'd'].map((name) => ({
  name,
  columns: [
    { name: 'id', type: 'int64' },
    { name: 'value', type: 'bytes' },
  ],
  primaryKey: { columns: ['id'], columnFamily: `${name}_primary` },
}));

/**
 * Overwrites random rows of four like tables, each in a family of its own. The first fills `skew` times
 * as fast as the last, and the two between at geometric steps. All else is the same at every skew.
 */
export function skewedWorkload(settings: WorkloadSettings, skew: number): Workload {
  checkSettings(settings);
  const tables = new WeightedChoice(
    Object.fromEntries(TABLES.map((_, at) => [at, skew ** (-at / (TABLES.length - 1))])),
  );
  return {
    tables: TABLES,
    *load(random: Random): Generator<Request> {
      const batch = new LoadBatch('load', loadBatchRows(settings));
      for (let id = 0; id < settings.load; id++) {
        for (const table of TABLES) yield* batch.add(table, { id, value: random.bytes(VALUE_BYTES) });
      }
      yield* batch.drain();
    },
    *requests(random: Random): Generator<Request, never> {
      for (;;) {
        const writes = Array.from({ length: ROWS_PER_REQUEST }, () => ({
          table: TABLES[Number(tables.draw(random))],
          row: { id: random.below(settings.load), value: random.bytes(VALUE_BYTES) },
        }));
        const subject = writes.map(({ table, row }) => `${table.name} ${row.id}`).join(', ');
        yield writeRequest('overwrite', subject, (transaction) => putAll(transaction, writes));
      }
    },
    brokenInvariants: (rows) =>
      TABLES.flatMap(({ name }) =>
        rows(name).length === settings.load
          ? []
          : `${name} has ${rows(name).length} rows, not ${settings.load}`,
      ),
  };
}
