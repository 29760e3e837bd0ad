import type { Plan } from '../plan/plan-schema.js';
import { searchedRuns } from '../subjects/crashes/fault-plan.js';
import { noFailureYet, type RunReport } from '../subjects/crashes/search-task.js';
import { dealtTo, type Shard } from './progress/shard.js';
import type { Unit, Units } from './progress/units.js';
import type { WorkerPool } from './worker-pool.js';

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

const PART_KEY = /^(.*) part \d+\/(\d+)$/;

/** Does pieces on the pool's threads, but for what is finished already. */
export class PieceRunner {
  readonly #pool: WorkerPool;
  readonly #units: Units;
  /** A piece that was begun stays in as many parts as it was, whatever the threads are now. */
  readonly #partCounts = new Map<string, number>();

  constructor(pool: WorkerPool, units: Units) {
    this.#pool = pool;
    this.#units = units;
    for (const key of units.keys()) {
      const match = PART_KEY.exec(key);
      if (match) this.#partCounts.set(match[1], Number(match[2]));
    }
  }

  /** The reports of some pieces of one plan, in their order. */
  run(plan: Plan, pieces: readonly Piece[]): Promise<Unit<RunReport>[]> {
    const { jobs } = this.#pool;
    const wantedParts = pieces.length < 2 * jobs ? jobs : 1;
    return Promise.all(pieces.flatMap((piece) => this.#start(plan, piece, wantedParts)));
  }

  /** Up to the first state that fails, which is the same for any number of jobs. */
  async runUntilFailure(plan: Plan, pieces: readonly Piece[]): Promise<Unit<RunReport>[]> {
    const reports: Unit<RunReport>[] = [];
    const firstIn = ({ value }: Unit<RunReport>): number =>
      value.states.find(({ failed }) => failed)?.ordinal ?? Number.MAX_VALUE;
    for (const piece of pieces) {
      // The coverage of a run is taken from its last report, so that must be the one that failed first.
      const shares = (await Promise.all(this.#start(plan, piece, this.#pool.jobs, noFailureYet()))).sort(
        (one, other) => firstIn(other) - firstIn(one),
      );
      const first = firstIn(shares[shares.length - 1]);
      for (const { value, host } of shares)
        reports.push({
          host,
          value: { ...value, states: value.states.filter(({ ordinal }) => ordinal <= first) },
        });
      if (first < Number.MAX_VALUE) break;
    }
    return reports;
  }

  #start(
    plan: Plan,
    { result, run, share }: Piece,
    wantedParts: number,
    firstFailure?: Int32Array,
  ): Promise<Unit<RunReport>>[] {
    if (plan.sigkills > 0)
      return [this.#units.once(`result ${result} kill ${run}`, () => this.#pool.run('kill', { plan, run }))];
    const name = `result ${result} run ${run} piece ${share.index + 1}/${share.of}`;
    const parts = this.#partCounts.get(name) ?? wantedParts;
    return Array.from({ length: parts }, (_, part) => {
      // Shares are remainders, so these make up the piece whatever `parts` is in other shards.
      const own = { index: share.index + part * share.of, of: parts * share.of };
      return this.#units.once(`${name} part ${part + 1}/${parts}`, () =>
        this.#pool.run('search', { plan, run, share: own, firstFailure }),
      );
    });
  }
}
