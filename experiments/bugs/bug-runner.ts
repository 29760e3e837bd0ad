import type { ResultFiles } from '../../analysis/results/result-files.js';
import { formatCount } from '../../analysis/wording.js';
import { MODEL_NAMES } from '../../faultfs/models/models.js';
import { UNSTORED } from '../runner/progress/units.js';
import { concludePlan, type PlanOutcome, type RunnerOptions, resultFilesOf } from '../runner/runner.js';
import { WorkerPool } from '../runner/worker-pool.js';
import { foundIn, type HUNT_TASKS, huntPlan, RUNS_PER_OTHER_MODEL, RUNS_TO_FIND } from './hunt.js';
import type { PlantedBug } from './planted-bug.js';

export interface BugOutcome extends PlanOutcome {
  readonly bug: PlantedBug;
  /** Those that allow the state that was found, and those under which a shorter hunt found another. */
  readonly models: readonly string[];
}

const DESCRIPTION =
  'Each part plants one known bug in a safe scheme, and searches until a state fails. ' +
  'Here a failure is the good outcome, and the costs are those of a broken store.';

export async function huntBugs(
  bugs: readonly PlantedBug[],
  seed: number,
  options: RunnerOptions,
): Promise<{ outcomes: BugOutcome[]; files: ResultFiles }> {
  const pool = new WorkerPool<typeof HUNT_TASKS>(
    options.jobs,
    options.scratch,
    new URL('./hunt.js', import.meta.url),
  );
  let finished = 0;
  options.showProgress?.(
    () => `${formatCount(pool.statesChecked)} crash states checked, ${finished} of ${bugs.length} bugs done`,
  );
  try {
    const outcomes = await Promise.all(
      bugs.map(async (bug, index) => {
        const { value } = await (options.units ?? UNSTORED).once(bug.name, async () => ({
          ...(await huntBug(bug, index, seed, pool)),
          // It holds functions, which cannot be stored.
          bug: undefined,
        }));
        finished++;
        return { ...value, bug };
      }),
    );
    return { outcomes, files: resultFilesOf({ name: 'Planted bugs', description: DESCRIPTION }, outcomes) };
  } finally {
    await pool.close();
  }
}

async function huntBug(
  bug: PlantedBug,
  index: number,
  seed: number,
  pool: WorkerPool<typeof HUNT_TASKS>,
): Promise<BugOutcome> {
  const plan = huntPlan(bug, 'posix', seed, RUNS_TO_FIND);
  const reports = await pool.run('hunt', { plan, bug: bug.name });
  const outcome = await concludePlan(plan, index, reports, pool, bug.name);
  if (!foundIn(reports)) return { ...outcome, bug, models: [] };
  const allowing = ['posix', ...outcome.failures.flatMap(([, failure]) => failure.models)];
  const exposes = async (model: string): Promise<boolean> =>
    allowing.includes(model) ||
    foundIn(
      await pool.run('hunt', { plan: huntPlan(bug, model, seed, RUNS_PER_OTHER_MODEL), bug: bug.name }),
    );
  const exposed = await Promise.all(MODEL_NAMES.map(exposes));
  return { ...outcome, bug, models: MODEL_NAMES.filter((_, at) => exposed[at]) };
}
