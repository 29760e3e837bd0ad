import { checkSettings, loadBatchRows } from '../settings.js';
import type { WorkloadDefinition } from '../workload.js';
import { cardinalities, DEFAULT_SCALE } from './cardinalities.js';
import { withColumnFamilies } from './column-families.js';
import { brokenConditions } from './invariants.js';
import { loadTables } from './load.js';
import { drawSkews } from './non-uniform-random.js';
import { drawRequests } from './requests.js';
import { TABLES } from './tables.js';

/** Derived from TPC-C; docs/workloads.md lists the deviations. */
export const TPCC: WorkloadDefinition = {
  name: 'tpcc',
  description: 'Orders, payments and deliveries; derived from TPC-C, and not comparable with TPC-C results',
  // With one warehouse nothing would be remote.
  defaultLoad: 2,
  create(settings, random) {
    checkSettings(settings);
    const sizes = cardinalities(settings.load, settings.scale ?? DEFAULT_SCALE);
    const skews = drawSkews(sizes, random);
    const batchRows = loadBatchRows(settings, sizes.warehouses * sizes.items);
    return {
      tables: withColumnFamilies(TABLES, settings.columnFamilies ?? {}),
      load: (loadRandom) => loadTables(sizes, skews, batchRows, loadRandom),
      requests: (requestRandom, generation) => drawRequests(sizes, skews, requestRandom, generation),
      brokenInvariants: (rows) => brokenConditions(sizes, rows),
    };
  },
};
