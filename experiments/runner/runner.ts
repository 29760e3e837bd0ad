import type { ResultFiles } from '../../analysis/results/result-files.js';
import {
  type Failure,
  FORMAT_VERSION,
  type Result,
  type Summary,
  type Timing,
} from '../../analysis/results/results.js';
import { formatCount } from '../../analysis/wording.js';
import type { Experiment } from '../plan/experiment-file.js';
import type { Plan } from '../plan/plan-schema.js';
import { planOfTheme } from '../plan/varied-runs.js';
import type { RunReport } from '../subjects/crashes/search-task.js';
import { type PartialTally, partialTally, tally } from '../subjects/crashes/tally.js';
import { type Piece, piecesFor, piecesOf, runPieces } from './pieces.js';
import type { Shard } from './progress/shard.js';
import { hostLabel, UNSTORED, type Unit, type Units } from './progress/units.js';
import { auditSyncs } from './sync-audit.js';
import { WorkerPool } from './worker-pool.js';

export interface RunnerOptions {
  readonly jobs: number;
  /** An existing folder on the disk that is to be used for real kills and timed recoveries. */
  readonly scratch: string;
  /** Gets a function that tells, whenever it is called, how far the work has come. */
  readonly showProgress?: (status: () => string) => void;
  /** Where finished work is kept and found again. */
  readonly units?: Units;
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

/** Runs every plan of an experiment. All but the timings is the same for any number of jobs and of shards. */
export async function runExperiment(
  { name, description, plans, stopsAt }: Experiment,
  options: RunnerOptions,
): Promise<ResultFiles> {
  const { units = UNSTORED } = options;
  const pool = new WorkerPool(options.jobs, options.scratch);
  const fingerprints = new Set<string>();
  try {
    const pieces = piecesOf(plans);
    const outcomes = await searchPlans(
      { plans, stopsAt },
      pieces,
      pool,
      options,
      async (plan, index, reports) => {
        for (const { value } of reports)
          for (const { fingerprint } of value.states) fingerprints.add(fingerprint);
        const outcome = await concludeUnits(plan, index, reports, pool, units);
        if (!plan.auditSyncs) return outcome;
        const values = reports.map(({ value }) => value);
        const syncAudit =
          outcome.result.violations > 0 ? null : await auditSyncs(pieces[index], values, pool, units);
        return { ...outcome, result: { ...outcome.result, syncAudit } };
      },
    );
    const isStopped = stopsAt !== undefined && outcomes.some(({ result }) => result.violations > 0);
    const stopped = `With --stop-at-first, a search ends at its first violation. ${outcomes.length} of ${plans.length} were begun, and no recovery was timed.`;
    const about = { name, description: isStopped ? `${description}\n${stopped}`.trim() : description };
    const files = resultFilesOf({ ...about, distinctStates: fingerprints.size }, outcomes);
    if (isStopped || plans.every((plan) => plan.timedRecoveries === 0)) return files;
    // Only now, with the other threads idle, does nothing of ours compete for the processor.
    // It is one unit, so that the schemes take turns on one host.
    const { value, host } = await units.once('timed recoveries', () => pool.run('time', plans));
    return { ...files, timings: [...value.map((timing) => ({ ...timing, host })), ...files.timings] };
  } finally {
    await pool.close();
  }
}

/** Searches a shard's part of each plan. Explaining failures and timing recoveries is left to the merge. */
export async function runShard(
  { plans }: Experiment,
  options: RunnerOptions,
  shard: Shard,
): Promise<PartialTally[]> {
  const pool = new WorkerPool(options.jobs, options.scratch);
  try {
    return await searchPlans({ plans }, piecesFor(plans, shard), pool, options, (plan, _, reports) =>
      partialTally(
        plan,
        reports.map(({ value }) => value),
      ),
    );
  } finally {
    await pool.close();
  }
}

async function searchPlans<Outcome>(
  { plans, stopsAt }: Pick<Experiment, 'plans' | 'stopsAt'>,
  pieces: readonly (readonly Piece[])[],
  pool: WorkerPool,
  { units = UNSTORED, showProgress }: RunnerOptions,
  conclude: (plan: Plan, index: number, reports: readonly Unit<RunReport>[]) => Outcome | Promise<Outcome>,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  let finished = 0;
  showProgress?.(
    () =>
      `${formatCount(pool.statesChecked)} crash states checked, ${finished} of ${plans.length} results done`,
  );
  // Two plans at a time keep the threads busy without holding every plan's states at once.
  const queue = plans.entries();
  const takePlans = async (): Promise<void> => {
    for (const [index, plan] of queue) {
      const reports = await runPieces(pieces[index], pool, units, stopsAt !== undefined);
      outcomes[index] = await conclude(plan, index, reports);
      finished++;
      if (stopsAt === undefined) continue;
      const { violations, expected } = partialTally(
        plan,
        reports.map(({ value }) => value),
      );
      if (violations > 0 && (stopsAt === 'any' || expected === 'safe')) return;
    }
  };
  await Promise.all(stopsAt ? [takePlans()] : [takePlans(), takePlans()]);
  return outcomes;
}

/** Tallies the reports of the plan that gives result number `index`, and explains its failures. */
export function concludePlan(
  plan: Plan,
  index: number,
  reports: readonly RunReport[],
  pool: WorkerPool,
  bug?: string,
): Promise<PlanOutcome> {
  const host = hostLabel();
  return concludeUnits(
    plan,
    index,
    reports.map((value) => ({ value, host })),
    pool,
    UNSTORED,
    bug,
  );
}

async function concludeUnits(
  plan: Plan,
  index: number,
  reports: readonly Unit<RunReport>[],
  pool: WorkerPool,
  units: Units,
  bug?: string,
): Promise<PlanOutcome> {
  const { result, examples } = tally(
    plan,
    reports.map(({ value }) => value),
  );
  const isSurprise = bug !== undefined || result.expected === 'safe';
  const explanations = examples.slice(0, FAILURES_PER_RESULT).map(async (failed, at) => {
    // A real kill brings its own, and one that is done again may fail in another way.
    if (failed.failure !== undefined) return failed.failure;
    const effort = at < 2 && isSurprise ? FULL_EFFORT : SMALL_EFFORT;
    const explain = () => pool.run('explain', { plan: planOfTheme(plan, failed.theme), failed, bug, effort });
    return (await units.once(`result ${index} failure ${at + 1}`, explain)).value;
  });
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

/** The measured recoveries, and the time that all threads of each host spent on the search. */
function timingsOf(plan: Plan, result: number, reports: readonly Unit<RunReport>[]): Timing[] {
  const common = { result, scheme: plan.scheme, medium: plan.sigkills > 0 ? 'disk' : 'simulator' } as const;
  const searchMs = new Map<string, number>();
  for (const { value, host } of reports) searchMs.set(host, (searchMs.get(host) ?? 0) + value.milliseconds);
  return [
    ...reports.flatMap(({ value, host }) =>
      value.recoveries.map(
        ({ transactions, milliseconds }) =>
          ({ ...common, measure: 'recovery', transactions, milliseconds, host }) as const,
      ),
    ),
    ...[...searchMs].map(
      ([host, milliseconds]) =>
        ({ ...common, measure: 'search', transactions: plan.transactions, milliseconds, host }) as const,
    ),
  ];
}
