import type { IndexDefinition, Row, TableDefinition } from '../engine/relational/schema.js';
import type { Transaction } from '../engine/relational/transaction.js';
import type { Steps } from '../engine/transactions/steps.js';
import type { Random } from '../faultfs/random.js';

/** One transaction. All its random choices are already made, so it can be run again after a failure. */
export interface Request {
  /** Its kind, such as `add-link`. */
  readonly operation: string;
  /** One short line for a failure report. */
  readonly description: string;
  /** Whether it may write. One that finds nothing to change commits nothing. */
  readonly writes: boolean;
  /** Returns `'rollback'` if what it wrote must be dropped. It is then over, and is not tried again. */
  run(transaction: Transaction): Steps | Steps<'rollback' | undefined>;
}

export type SchemaChange =
  /** Only a table of `Workload.tables` that has been dropped. */
  | { readonly type: 'create table'; readonly definition: TableDefinition }
  | { readonly type: 'create index'; readonly table: string; readonly definition: IndexDefinition }
  | { readonly type: 'drop table'; readonly table: string }
  | { readonly type: 'drop index'; readonly table: string; readonly index: string };

export interface Workload {
  /** In the order in which they are created. */
  readonly tables: readonly TableDefinition[];
  /** Made in this order, at even intervals of the run. No request may use a table that one of them drops. */
  readonly schemaChanges?: readonly SchemaChange[];
  /** The transactions that fill the empty tables. Each of them writes. */
  load(random: Random): Iterable<Request>;
  /**
   * An endless stream of requests, to be run once the whole load is committed. Streams of
   * different `generation` (0, then one more after each crash) never generate the same new key.
   */
  requests(random: Random, generation: number): Iterator<Request, never>;
  /** One line for each broken consistency condition. They hold after every commit once the load is done. */
  brokenInvariants(rows: (table: string) => readonly Row[]): string[];
}

export interface WorkloadSettings {
  /** The size of the load: LinkBench's ids, kv's keys, tpcc's warehouses. */
  readonly load: number;
  /** LinkBench: no id is loaded with a higher out-degree. */
  readonly maxDegree?: number;
  /** tpcc: the fraction of the specification's items and customers, above 0 and at most 1. */
  readonly scale?: number;
  /** tpcc: the column family of a `table`'s rows or of a `table.index`, in place of the default. */
  readonly columnFamilies?: Readonly<Record<string, string>>;
  /** The most rows in one transaction of the load. */
  readonly loadBatchRows?: number;
}

export interface WorkloadDefinition {
  readonly name: string;
  readonly description: string;
  /** A load small enough for a crash search. */
  readonly defaultLoad: number;
  /** `random` fixes what the load and the requests share, such as permutations of ids. */
  create(settings: WorkloadSettings, random: Random): Workload;
}

/** All the indexes but the primary that a table has at any time. */
export function secondaryIndexes(
  { schemaChanges = [] }: Workload,
  table: TableDefinition,
): IndexDefinition[] {
  const later = schemaChanges.flatMap((it) =>
    it.type === 'create index' && it.table === table.name ? it.definition : [],
  );
  return [...(table.indexes ?? []), ...later];
}
