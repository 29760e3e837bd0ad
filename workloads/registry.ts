import { KV } from './kv.js';
import { LINKBENCH } from './linkbench/linkbench.js';
import { TPCC } from './tpcc/tpcc.js';
import type { WorkloadDefinition } from './workload.js';

export const WORKLOADS: readonly WorkloadDefinition[] = [LINKBENCH, TPCC, KV];
