/** The search for one planted bug, and the worker thread that runs it. */

import { parsePlan } from '../plan/parse-plan.js';
import type { Plan } from '../plan/plan-schema.js';
import { serving, TASKS, type Tasks } from '../runner/worker.js';
import { searchedRuns } from '../subjects/crashes/fault-plan.js';
import { noFailureYet, type RunReport, searchRun, WHOLE_RUN } from '../subjects/crashes/search-task.js';
import type { PlantedBug } from './planted-bug.js';
import { withBug } from './planted-bugs.js';

/** Many short runs, so that options, interleavings and faults vary a lot. The same for every bug. */
const HUNT = { workload: 'kv', load: 8, transactions: 48, nested: 1, nestedStates: 2 };
const STATES_PER_RUN = 24;
/** Under `posix`, which allows all that the others do. */
export const RUNS_TO_FIND = 200;
export const RUNS_PER_OTHER_MODEL = 16;

export function huntPlan(bug: PlantedBug, model: string, seed: number, runs: number): Plan {
  const limits = { runs, maxStates: runs * STATES_PER_RUN };
  return parsePlan({ ...HUNT, ...limits, ...bug.setting, part: bug.name, model, seed, expect: 'violations' });
}

/** The ordinary search, run after run, until a state fails. */
export function huntUntilFailure(plan: Plan, onState?: () => void, runs = searchedRuns(plan)): RunReport[] {
  const reports: RunReport[] = [];
  for (const run of runs) {
    reports.push(
      searchRun({ plan, run, block: WHOLE_RUN, firstFailure: { place: 0, lowest: noFailureYet() } }, onState),
    );
    if (foundIn(reports)) break;
  }
  return reports;
}

export function foundIn(reports: readonly RunReport[]): boolean {
  return reports.at(-1)?.states.some(({ failed }) => failed !== undefined) ?? false;
}

export const HUNT_TASKS = {
  ...TASKS,
  hunt: ({ plan, bug }: { plan: Plan; bug: string }, { onState }) =>
    withBug(bug, () => huntUntilFailure(plan, onState)),
  explain: (task: Parameters<typeof TASKS.explain>[0]) => withBug(task.bug, () => TASKS.explain(task)),
} satisfies Tasks;

export default serving(HUNT_TASKS);
