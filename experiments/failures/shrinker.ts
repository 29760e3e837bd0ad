import type { Choice, CrashPoint } from '../../faultfs/crash/crash-point.js';
import { shrinkChoice } from '../../faultfs/crash/explanation.js';
import type { Plan } from '../plan/plan-schema.js';
import { runSettings } from '../plan/run-settings.js';
import { faultsOfRun, SCRIPTED_RUN } from '../search/fault-plan.js';
import type { FailedState } from '../search/run-report.js';
import { RunSearch } from '../search/run-search.js';
import type { Crash, Finding, State } from '../search/state-checker.js';
import { causeOf, liveCause } from './cause.js';

/** One way to make a cause show. Without a crash, the run fails by itself. */
export interface Witness {
  readonly plan: Plan;
  readonly run: number;
  readonly search: RunSearch;
  readonly transactions: number;
  readonly crashed?: { readonly crash: Crash; readonly state: State; readonly finding: Finding };
}

/** Smaller workloads to try in turn. Memtables shrink with them, so that flushes still come. */
const SMALLER = [
  { load: 1, transactions: 2, writeBufferSize: 128 },
  { load: 2, transactions: 6, writeBufferSize: 256 },
  { load: 3, transactions: 16, writeBufferSize: 512 },
  { load: 6, transactions: 40, writeBufferSize: 1024 },
];
const RUNS_PER_SIZE = 6;
const STATES_PER_RUN = 60;
const STATES_IN_BEST_RUN = 300;

/** Finds a failed state again, and then the same cause with as few transactions and lost effects as it can. */
export function shrinkFailure(plan: Plan, failed: FailedState): { original: Witness; smallest: Witness } {
  const { run, cause, cut, choice } = failed;
  const place = { plan, run, search: new RunSearch(plan, run) };
  const point = place.search.points.find((candidate) => candidate.cut === cut);
  const original = point && choice ? tryCrash(place, point, choice, cause) : liveWitness(place, cause);
  if (original === undefined)
    throw new Error(`a failure did not come again, so the search is not deterministic: ${cause}`);
  // Each hang costs a time limit.
  if (original.crashed?.finding.hung || cause.endsWith('hung')) return { original, smallest: original };
  const isScripted = run === SCRIPTED_RUN || plan.crashes !== undefined;
  const smaller = (isScripted ? undefined : inSmallerRun(original, cause)) ?? original;
  const earliest = earlierWitness(smaller, cause, smaller.transactions, STATES_IN_BEST_RUN) ?? smaller;
  return { original, smallest: withFewerLosses(earliest, cause) };
}

type Place = Pick<Witness, 'plan' | 'run' | 'search'>;

function inSmallerRun({ plan, run, transactions: toBeat }: Witness, cause: string): Witness | undefined {
  const { load: fullLoad } = runSettings(plan, run);
  const faults = JSON.stringify(faultsOfRun(plan, run));
  const runs = [run];
  for (let other = 1; runs.length < RUNS_PER_SIZE && other < 100; other++) {
    if (other !== run && JSON.stringify(faultsOfRun(plan, other)) === faults) runs.push(other);
  }
  for (const { load, transactions, writeBufferSize } of SMALLER) {
    if (transactions >= plan.transactions) break;
    const small = {
      ...plan,
      load: Math.min(load, fullLoad),
      transactions,
      engine: { ...plan.engine, writeBufferSize },
    };
    for (const candidate of runs) {
      const place = { plan: small, run: candidate, search: new RunSearch(small, candidate) };
      const witness = liveWitness(place, cause) ?? earlierWitness(place, cause, toBeat + 1, STATES_PER_RUN);
      if (witness !== undefined && witness.transactions <= toBeat) return witness;
    }
  }
  return undefined;
}

/** The failed state with the fewest transactions, if it has fewer than `limit`. */
function earlierWitness(place: Place, cause: string, limit: number, budget: number): Witness | undefined {
  if (cause.includes('with the power on')) return undefined;
  const { moments } = place.search.recorded.trace;
  const points = place.search.points.filter(({ cut }) => moments[cut].expectation.submitted < limit);
  let best: Witness | undefined;
  let checked = 0;
  for (const { point, choice } of place.search.search(10 * budget, points).states()) {
    if (moments[point.cut].expectation.submitted >= (best?.transactions ?? limit)) continue;
    best = tryCrash(place, point, choice, cause) ?? best;
    if (++checked === budget) break;
  }
  return best;
}

function withFewerLosses(witness: Witness, cause: string): Witness {
  // The last crash is shrunk when it is written down. This is for the first of several.
  if (witness.crashed === undefined || witness.crashed.finding.laterCrashes.length === 0) return witness;
  const { point, choice } = witness.crashed.crash;
  const fewest = shrinkChoice(
    point,
    choice,
    (candidate) => tryCrash(witness, point, candidate, cause) !== undefined,
  );
  return tryCrash(witness, point, fewest, cause) ?? witness;
}

function tryCrash(
  { plan, run, search }: Place,
  point: CrashPoint,
  choice: Choice,
  cause: string,
): Witness | undefined {
  const crash = search.crashAt(point, choice);
  const state = search.stateOf(crash);
  const finding = search.checker
    .check(state)
    .map((outcome) => outcome.finding)
    .find((found) => found !== undefined && causeOf(search.checker, crash, state, found) === cause);
  return (
    finding && {
      plan,
      run,
      search,
      transactions: state.expectation.submitted,
      crashed: { crash, state, finding },
    }
  );
}

function liveWitness(place: Place, cause: string): Witness | undefined {
  const { failure, trace } = place.search.recorded;
  if (failure === undefined || liveCause(failure) !== cause) return undefined;
  return { ...place, transactions: trace.expectation.submitted };
}
