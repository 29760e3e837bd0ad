import type { Choice, CrashPoint } from '../../../faultfs/models/crash-point.js';
import { fewerLosses } from '../../../faultfs/search/causes.js';
import { answer } from '../../../faultfs/search/subject.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { causeOf, HANGS, liveCause, POWER_ON } from './cause.js';
import { faultsOfRun, SCRIPTED_RUN } from './fault-plan.js';
import { RunSearch } from './run-search.js';
import type { FailedState } from './search-task.js';
import { type Crash, type Finding, HUNG, type State } from './state-checker.js';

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
  { load: 3, transactions: 14, writeBufferSize: 384 },
  { load: 4, transactions: 28, writeBufferSize: 512 },
];
const STATES_PER_RUN = 16;
/** Recording a small run costs about as much as checking this many states. */
const STATES_PER_RECORDING = 3;

/**
 * Finds a failed state again, and then the same cause with as few transactions and lost effects as it can
 * by checking about `effort` states.
 */
export function shrinkFailure(
  plan: Plan,
  failed: FailedState,
  effort: number,
): { original: Witness; smallest: Witness } {
  const { run, cause, cut, choice } = failed;
  const place = { plan, run, search: new RunSearch(plan, run) };
  const point = place.search.points.find((candidate) => candidate.cut === cut);
  if (point && choice && cause.endsWith(HANGS)) {
    // Each hang costs a time limit, and need not come again on a machine that is less busy.
    const crash = place.search.crashAt(point, choice);
    const hung = {
      ...place,
      transactions: failed.transactions,
      crashed: { crash, state: place.search.stateOf(crash), finding: HUNG },
    };
    return { original: hung, smallest: hung };
  }
  const original = point && choice ? tryCrash(place, point, choice, cause) : liveWitness(place, cause);
  if (original === undefined)
    throw new Error(`a failure did not come again, so the search is not deterministic: ${cause}`);
  if (cause.endsWith('hung')) return { original, smallest: original };
  const isScripted = run === SCRIPTED_RUN || plan.crashes !== undefined;
  const smaller = (isScripted ? undefined : inSmallerRun(original, cause, effort)) ?? original;
  const earliest = earlierWitness(smaller, cause, smaller.transactions, Math.ceil(effort / 6)) ?? smaller;
  return { original, smallest: withFewerLosses(earliest, cause) };
}

type Place = Pick<Witness, 'plan' | 'run' | 'search'>;

/** Keeps the failing run's clients, pace and options, and draws new requests and faults of the same kind. */
function inSmallerRun(original: Witness, cause: string, effort: number): Witness | undefined {
  const { plan, run, transactions: toBeat } = original;
  const { load: fullLoad, clients, isolation, stepsPerTurn, engine } = runSettings(plan, run);
  const { blockSize: _block, targetFileSizeBase: _table, maxBytesForLevelBase: _level, ...unsized } = engine;
  const nested = original.crashed?.finding.laterCrashes[0]?.during === 'recovery' ? plan.nested : 0;
  const faults = JSON.stringify(faultsOfRun(plan, run));
  const runCount =
    effort / SMALLER.length / (STATES_PER_RECORDING + (cause.includes(POWER_ON) ? 0 : STATES_PER_RUN));
  const runs = [run];
  for (let other = 1; runs.length < runCount && other < 10 * runCount; other++) {
    if (other !== run && JSON.stringify(faultsOfRun(plan, other)) === faults) runs.push(other);
  }
  for (const { load, transactions, writeBufferSize } of SMALLER) {
    if (transactions >= Math.min(toBeat, plan.transactions)) break;
    const sizes = { load: Math.min(load, fullLoad), transactions, engine: { ...unsized, writeBufferSize } };
    const small = { ...plan, ...sizes, clients, isolation, stepsPerTurn, nested };
    for (const candidate of runs) {
      const place = { plan: small, run: candidate, search: new RunSearch(small, candidate) };
      const witness = liveWitness(place, cause) ?? earlierWitness(place, cause, toBeat, STATES_PER_RUN);
      if (witness !== undefined && witness.transactions < toBeat) return witness;
    }
  }
  return undefined;
}

/** The failed state with the fewest transactions, if it has fewer than `limit`. */
function earlierWitness(place: Place, cause: string, limit: number, budget: number): Witness | undefined {
  if (cause.includes(POWER_ON)) return undefined;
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
  const fewest = answer(
    fewerLosses(point, choice),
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
