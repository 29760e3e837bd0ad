/** The public entry point, `powercut/workloads`. Whatever is added here has to be kept for good. */
export type { Row, TableDefinition } from '../engine/relational/schema.js';
export type { Transaction } from '../engine/relational/transaction.js';
export type { Random } from '../faultfs/random.js';
export { KV } from './kv.js';
export { LINKBENCH } from './linkbench/linkbench.js';
export { readRequest, writeRequest } from './request.js';
export { TPCC } from './tpcc/tpcc.js';
export type { Request, Workload, WorkloadDefinition, WorkloadSettings } from './workload.js';
