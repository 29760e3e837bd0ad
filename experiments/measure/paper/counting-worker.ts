/** The threads of the deterministic parts. They also keep the simulator out of the timed thread's compiled code. */

import { serving } from '../../runner/worker.js';
import { WorkerPool } from '../../runner/worker-pool.js';
import { countRun } from './counted-run.js';
import { countPeriods } from './crash-periods.js';
import type { Setup } from './setup.js';

const TASKS = {
  count: ({ setup, keepIn }: { setup: Setup; keepIn?: string }) =>
    setup.settings.states > 0 ? countPeriods(setup) : countRun(setup, keepIn),
};

export function countingPool(jobs: number): WorkerPool<typeof TASKS> {
  return new WorkerPool(jobs, '', new URL(import.meta.url));
}

export default serving(TASKS);
