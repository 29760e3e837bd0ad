import { shareOut } from '../../faultfs/jobs.js';
import type { Plan } from '../plan/plan-schema.js';
import { variedPlans } from '../plan/varied-runs.js';
import { searchedRuns } from '../subjects/crashes/fault-plan.js';
import { noFailureYet, type RunReport, type SearchTask, WHOLE_RUN } from '../subjects/crashes/search-task.js';
import { dealtTo, type Shard } from './progress/shard.js';
import type { Unit, Units } from './progress/units.js';
import type { WorkerPool } from './worker-pool.js';

/** What is dealt to a shard, and to a thread: a block of a run, or one real kill. */
export interface Piece extends Omit<SearchTask, 'firstFailure'> {
  /** The index of the plan that it belongs to. */
  readonly result: number;
  /** Its part of the limit on states, which is all that is known of its cost beforehand. */
  readonly weight: number;
}

/** Each thread that gets a block of a run must record that run, so a plan is cut only until it has about this many. */
const PIECES_PER_PLAN = 16;
const [FEWEST_STATES_PER_BLOCK, MOST_STATES_PER_BLOCK, MOST_BLOCKS] = [50, 4000, 1024];
/** A real kill starts a process, and costs about as much as this many states. */
const KILL_WEIGHT = 100;

/**
 * All the work of each plan, whatever threads and shards will do it. The themes take turns, and the long run follows
 * with a lag, so that a search which ends at its first failure soon has a look at each.
 */
export function piecesOf(plans: readonly Plan[]): Piece[][] {
  return plans.map((plan, result) => {
    const varied = variedPlans(plan).map((it) =>
      searchedRuns(it.plan)
        .slice(1)
        .map((run) => ({ ...it, run, block: WHOLE_RUN, weight: it.plan.maxStates / (it.plan.runs ?? 1) })),
    );
    const own = ownPieces(plan);
    return [own, ...varied]
      .flatMap((pieces) =>
        pieces.map((piece, at) => ({
          piece,
          progress: (pieces === own ? 3 * at + 0.5 : at) / pieces.length,
        })),
      )
      .sort((one, other) => one.progress - other.progress)
      .map(({ piece }) => ({ ...piece, result }));
  });
}

function ownPieces(plan: Plan): Omit<Piece, 'result'>[] {
  if (plan.sigkills > 0)
    return Array.from({ length: plan.sigkills }, (_, run) => ({
      plan,
      run,
      block: WHOLE_RUN,
      weight: KILL_WEIGHT,
    }));
  const searched = searchedRuns(plan);
  const states = Math.ceil(plan.maxStates / searched.length);
  const wanted = Math.max(
    PIECES_PER_PLAN / searched.length,
    Math.min(MOST_BLOCKS, states / MOST_STATES_PER_BLOCK),
  );
  const of = Math.ceil(Math.min(wanted, states / FEWEST_STATES_PER_BLOCK));
  // Run 0 gives the costs, also where it is not searched.
  return [...new Set([0, ...searched])].flatMap((run) =>
    searched.includes(run)
      ? Array.from({ length: of }, (_, index) => ({ plan, run, block: { index, of }, weight: states / of }))
      : { plan, run, block: WHOLE_RUN, weight: 1 },
  );
}

/** Each plan's pieces that fall to the shard. */
export function piecesFor(plans: readonly Plan[], shard: Shard): Piece[][] {
  const all = piecesOf(plans);
  // Schemes and workloads differ in what a state costs, so those of one kind are dealt in a row.
  const kindOf = ({ plan }: Piece): string => `${plan.workload} ${plan.scheme}`;
  const byKind = all
    .flat()
    .sort((one, other) => Number(kindOf(one) > kindOf(other)) - Number(kindOf(one) < kindOf(other)));
  const own = new Set(dealtTo(shard, byKind, ({ weight }) => weight));
  return all.map((pieces) => pieces.filter((piece) => own.has(piece)));
}

/**
 * The reports of some pieces, in their order; each is done on a thread of the pool unless it is finished already. With
 * `untilFailure` they end with the first state that fails, which is the same for any number of jobs.
 */
export async function runPieces(
  pieces: readonly Piece[],
  pool: Pick<WorkerPool, 'run' | 'jobs'>,
  units: Units,
  untilFailure = false,
): Promise<Unit<RunReport>[]> {
  const lowest = noFailureYet();
  const start = ([place, { result, weight: _, ...task }]: [number, Piece]): Promise<Unit<RunReport>> => {
    const { plan, theme, run, block } = task;
    if (plan.sigkills > 0) return units.once(`result ${result} kill ${run}`, () => pool.run('kill', task));
    const without = plan.droppedSync === undefined ? '' : ` without the ${plan.droppedSync}`;
    return units.once(
      `result ${result} ${theme ?? 'run'} ${run} block ${block.index + 1}/${block.of}${without}`,
      () => pool.run('search', { ...task, firstFailure: untilFailure ? { place, lowest } : undefined }),
    );
  };
  if (!untilFailure) return Promise.all([...pieces.entries()].map(start));
  const fails = ({ value }: Unit<RunReport>): boolean => value.states.some(({ failed }) => failed);
  let hasFailed = false;
  const work = async (piece: [number, Piece]): Promise<Unit<RunReport>> => {
    const report = await start(piece);
    hasFailed ||= fails(report);
    return report;
  };
  const reports = await shareOut([...Array(pool.jobs)], pieces.entries(), work, () => hasFailed);
  return hasFailed ? reports.slice(0, 1 + reports.findIndex(fails)) : reports;
}
