import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parsePlan } from './plan/parse-plan.js';
import { searchedRuns } from './subjects/crashes/fault-plan.js';
import { searchRun, WHOLE_RUN } from './subjects/crashes/search-task.js';
import { tally } from './subjects/crashes/tally.js';

export const MAIN = fileURLToPath(new URL('./main.js', import.meta.url));

/** A plan that is over in a moment. */
export function smallPlan(settings) {
  return parsePlan({ workload: 'kv', load: 6, transactions: 24, maxStates: 60, ...settings });
}

/** Searches a plan on this thread. */
export function searchHere(plan) {
  const runs = [...new Set([0, ...searchedRuns(plan)])];
  return tally(
    plan,
    runs.map((run) => searchRun({ plan, run, block: WHOLE_RUN })),
  );
}

export function kindsFound(result) {
  return Object.keys(result.violationKinds).filter((kind) => result.violationKinds[kind] > 0);
}

export function powercut(cwd, ...parameters) {
  const env = { ...process.env, POWERCUT_DEBUG: '' };
  return spawnSync(process.execPath, [MAIN, ...parameters], {
    cwd,
    env,
    encoding: 'latin1',
    maxBuffer: 2 ** 28,
  });
}
