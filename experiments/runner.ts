import type { ResultFiles } from '../analysis/result-files.js';
import { type Failure, FORMAT_VERSION, type Result, type Summary, type Timing } from '../analysis/results.js';
import type { Experiment } from './plan/experiment-file.js';
import type { Plan } from './plan/plan-schema.js';
import { searchedRuns } from './search/fault-plan.js';
import type { RunReport } from './search/run-report.js';
import { tally } from './search/tally.js';
import { WorkerPool } from './worker-pool.js';

export interface RunnerOptions {
  readonly jobs: number;
  /** An existing folder on the disk that is to be used for real kills and timed recoveries. */
  readonly scratch: string;
  /** Gets a function that tells, whenever it is called, how far the work has come. */
  readonly showProgress?: (status: () => string) => void;
}

export interface PlanOutcome {
  readonly result: Result;
  readonly timings: readonly Timing[];
  readonly failures: readonly (readonly [string, Failure])[];
}

const FAILURES_PER_RESULT = 6;
/** States that shrinking may check. */
const FULL_EFFORT = 600;
/** For the lesser causes, and for a control, which fails at once and is known to. */
const SMALL_EFFORT = 40;

/** Runs every plan of an experiment. All but the timings is the same for any number of jobs. */
export async function runExperiment(
  { name, description, plans }: Experiment,
  options: RunnerOptions,
): Promise<ResultFiles> {
  const pool = new WorkerPool(options.jobs, options.scratch);
  const fingerprints = new Set<string>();
  const outcomes: PlanOutcome[] = [];
  let finished = 0;
  options.showProgress?.(
    () =>
      `${pool.statesChecked.toLocaleString('en-US')} crash states checked, ${finished} of ${plans.length} results done`,
  );
  // Two plans at a time keep the threads busy without holding every plan's states at once.
  const queue = plans.entries();
  const takePlans = async (): Promise<void> => {
    for (const [index, plan] of queue) {
      const reports = await Promise.all(startRuns(plan, pool));
      for (const { fingerprint } of reports.flatMap(({ states }) => states)) fingerprints.add(fingerprint);
      outcomes[index] = await concludePlan(plan, index, reports, pool);
      finished++;
    }
  };
  try {
    await Promise.all([takePlans(), takePlans()]);
    const files = resultFilesOf({ name, description, distinctStates: fingerprints.size }, outcomes);
    // Only now, with the other threads idle, does nothing of ours compete for the processor.
    return { ...files, timings: [...(await pool.run('time', { plans })), ...files.timings] };
  } finally {
    await pool.close();
  }
}

/** Tallies the reports of the plan that gives result number `index`, and explains its failures. */
export async function concludePlan(
  plan: Plan,
  index: number,
  reports: readonly RunReport[],
  pool: WorkerPool,
  bug?: string,
): Promise<PlanOutcome> {
  const { result, examples } = tally(plan, reports);
  const isSurprise = bug !== undefined || result.expected === 'safe';
  const explanations = examples
    .slice(0, FAILURES_PER_RESULT)
    .map((failed, at) =>
      pool.run('explain', { plan, failed, bug, effort: at < 2 && isSurprise ? FULL_EFFORT : SMALL_EFFORT }),
    );
  const failures = (await Promise.all(explanations)).map(
    (failure, at) => [`${bug ?? `${plan.scheme}-${index + 1}`}-${at + 1}`, failure] as const,
  );
  const causes = result.causes.map((cause, at) => ({ ...cause, failure: failures[at]?.[0] ?? null }));
  return { result: { ...result, causes }, timings: timingsOf(plan, index, reports), failures };
}

export function resultFilesOf(
  about: Omit<Summary, 'formatVersion' | 'results'>,
  outcomes: readonly PlanOutcome[],
): ResultFiles {
  return {
    summary: { formatVersion: FORMAT_VERSION, ...about, results: outcomes.map((outcome) => outcome.result) },
    timings: outcomes.flatMap((outcome) => outcome.timings),
    failures: new Map(outcomes.flatMap((outcome) => outcome.failures)),
  };
}

function startRuns(plan: Plan, pool: WorkerPool): Promise<RunReport>[] {
  if (plan.sigkills > 0)
    return Array.from({ length: plan.sigkills }, (_, run) => pool.run('kill', { plan, run }));
  // Run 0 gives the costs, also where it is not searched.
  const runs = [...new Set([0, ...searchedRuns(plan)])];
  const of = runs.length < 2 * pool.jobs ? pool.jobs : 1;
  return runs.flatMap((run) =>
    Array.from({ length: of }, (_, index) => pool.run('search', { plan, run, share: { index, of } })),
  );
}

/** The measured recoveries, and the time that all threads together spent on the search. */
function timingsOf(plan: Plan, result: number, reports: readonly RunReport[]): Timing[] {
  const common = { result, scheme: plan.scheme, medium: plan.sigkills > 0 ? 'disk' : 'simulator' } as const;
  const searchMs = reports.reduce((sum, report) => sum + report.milliseconds, 0);
  return [
    ...reports
      .flatMap(({ recoveries }) => recoveries)
      .map(
        ({ transactions, milliseconds }) =>
          ({ ...common, measure: 'recovery', transactions, milliseconds }) as const,
      ),
    { ...common, measure: 'search', transactions: plan.transactions, milliseconds: searchMs },
  ];
}
