import type { Plan } from '../plan/plan-schema.js';
import { searchedRuns } from '../search/fault-plan.js';
import { dealtTo, type Shard } from './shard.js';

/** What is dealt to a shard: a run of a plan, a share of one, or one real kill. */
export interface Piece {
  /** The index of its plan. */
  readonly result: number;
  readonly run: number;
  readonly share: { readonly index: number; readonly of: number };
  /** Its part of the plan's limit on states, which is all that is known of its cost beforehand. */
  readonly weight: number;
}

/** Every piece of a run records the run again, so runs are cut only until a shard has about this many. */
const PIECES_PER_SHARD = 8;
/** A real kill starts a process, and costs about as much as this many states. */
const KILL_WEIGHT = 100;

/** All the work of each plan, cut for `shardCount` shards. It does not depend on the threads that they have. */
export function piecesOf(plans: readonly Plan[], shardCount: number): Piece[][] {
  const runs = plans.map(weighedRuns);
  const total = runs.flat().reduce((sum, { weight }) => sum + weight, 0);
  return runs.map((ofPlan, result) =>
    ofPlan.flatMap(({ run, weight }) => {
      const wanted = Math.ceil((weight * PIECES_PER_SHARD * shardCount) / total);
      const of = plans[result].sigkills > 0 ? 1 : Math.min(wanted, shardCount);
      return Array.from({ length: of }, (_, index) => ({
        result,
        run,
        share: { index, of },
        weight: weight / of,
      }));
    }),
  );
}

/** Each plan's pieces that fall to the shard. */
export function piecesFor(plans: readonly Plan[], shard: Shard): Piece[][] {
  const all = piecesOf(plans, shard.of);
  // Schemes and workloads differ in what a state costs, so those of one kind are dealt in a row.
  const kindOf = ({ result }: Piece): string => `${plans[result].workload} ${plans[result].scheme}`;
  const byKind = all
    .flat()
    .sort((one, other) => Number(kindOf(one) > kindOf(other)) - Number(kindOf(one) < kindOf(other)));
  const own = new Set(dealtTo(shard, byKind, ({ weight }) => weight));
  return all.map((pieces) => pieces.filter((piece) => own.has(piece)));
}

function weighedRuns(plan: Plan): { run: number; weight: number }[] {
  if (plan.sigkills > 0)
    return Array.from({ length: plan.sigkills }, (_, run) => ({ run, weight: KILL_WEIGHT }));
  const searched = searchedRuns(plan);
  const weight = Math.ceil(plan.maxStates / searched.length);
  // Run 0 gives the costs, also where it is not searched.
  return [...new Set([0, ...searched])].map((run) => ({ run, weight: searched.includes(run) ? weight : 1 }));
}
