import type { Failure, Phase, ViolationKind } from '../../../analysis/results/results.js';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import type { Choice, CrashPoint } from '../../../faultfs/models/crash-point.js';
import { search } from '../../../faultfs/search/search.js';
import type { CrashState, SearchCoverage, StateSearch } from '../../../faultfs/search/state-search.js';
import { answer } from '../../../faultfs/search/subject.js';
import type { FaultKind, Plan } from '../../plan/plan-schema.js';
import type { RecoveryCost } from '../host/store-host.js';
import { causeOf, kindsOf, liveCause } from './cause.js';
import { crashLosingAll, evenCrashes } from './chosen-crashes.js';
import { searchedRuns } from './fault-plan.js';
import { type Reach, takeReach } from './reach.js';
import type { RunCosts } from './run-recorder.js';
import { RunSearch } from './run-search.js';
import type { DamageOutcome } from './state-checker.js';

/** Enough to find a failed state again. Without a cut, the run failed by itself or was a real kill. */
export interface FailedState {
  readonly theme?: string;
  readonly run: number;
  readonly cause: string;
  readonly kinds: readonly ViolationKind[];
  readonly transactions: number;
  readonly cut?: number;
  readonly choice?: Choice;
  /** Of a real kill, which its threads keep from being repeated exactly. */
  readonly failure?: Failure;
}

export interface StateReport {
  readonly fingerprint: string;
  readonly nested: boolean;
  readonly rounds: number;
  /** The fault that was put into this very state. */
  readonly fault?: FaultKind;
  readonly damage?: DamageOutcome;
  readonly failed?: FailedState;
}

/** What a worker sends back of one block of a run. */
export interface RunReport extends Omit<SearchCoverage, 'coveredCuts'> {
  /** Of a varied run. */
  readonly theme?: string;
  readonly run: number;
  readonly costs: RunCosts;
  /** The kind of each fault that struck before some crash point that was reached. */
  readonly strikes: readonly string[];
  /** Calls that the fault `slow` delayed. */
  readonly delays: number;
  /** Of the crashes that are measured, in the one report of a plan that has them. */
  readonly recoveries: readonly (RecoveryCost & { readonly transactions: number })[];
  /** Of each point that was reached. */
  readonly phases: readonly Phase[];
  readonly possiblePoints: number;
  readonly states: readonly StateReport[];
  /** Missing for a real kill. */
  readonly reach?: Reach;
  readonly milliseconds: number;
}

export interface SearchTask {
  /** For a varied run, that of its theme. */
  readonly plan: Plan;
  readonly theme?: string;
  readonly run: number;
  /** The part of the run's crash points. Blocks share no verdict, so none depends on who does the others. */
  readonly block: { readonly index: number; readonly of: number };
  /** With it, the task ends at its first failure, or once an earlier task has put its own `place` into `lowest`. */
  readonly firstFailure?: { readonly place: number; readonly lowest: Int32Array };
}

export const WHOLE_RUN = { index: 0, of: 1 };
const MEASURED_CRASHES = 40;
/** Neighbouring points have many states in common, so those of so many commits stay in one block. */
const COMMITS_PER_STRIPE = 2;
/** With fewer, one block could be short of states while another has some left over. */
const FEWEST_STRIPES_PER_BLOCK = 6;

export function noFailureYet(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4)).fill(2 ** 31 - 1);
}

/** Part `index` of an amount that is split into `of` equal ones. */
function partOf(amount: number, index: number, of: number): number {
  return index < 0 || index >= of ? 0 : Math.floor(amount / of) + Number(index < amount % of);
}

/** The stripes of a run are dealt to its blocks in turn. Runs, and the blocks of one, get equal limits on states. */
function blockOf({ points, recorded: { trace } }: RunSearch, { plan, run, block }: SearchTask) {
  const runs = searchedRuns(plan);
  let commits = 0;
  const stripeAt = trace.moments.map(({ acknowledges }) => {
    commits += Number(acknowledges !== undefined);
    return Math.floor(commits / COMMITS_PER_STRIPE);
  });
  const stripes = new Map(
    [...new Set(points.map(({ cut }) => stripeAt[cut]))].map((stripe, at) => [stripe, at]),
  );
  const of = Math.max(1, Math.min(block.of, Math.floor(stripes.size / FEWEST_STRIPES_PER_BLOCK)));
  const isOwn = ({ cut }: CrashPoint): boolean => (stripes.get(stripeAt[cut]) as number) % of === block.index;
  return {
    points: runs.includes(run) ? points.filter(isOwn) : [],
    maxStates: partOf(partOf(plan.maxStates, runs.indexOf(run), runs.length), block.index, of),
  };
}

/** A thread tends to get several blocks of one run in a row. */
let last: { readonly key: string; readonly runSearch: RunSearch; readonly reach: Reach } | undefined;

function recorded({ plan, run, block }: SearchTask): NonNullable<typeof last> {
  const key = JSON.stringify([plan, run]);
  takeReach();
  if (block.of > 1 && last?.key === key) return last;
  const made = { key, runSearch: new RunSearch(plan, run), reach: takeReach() };
  if (block.of > 1) last = made;
  return made;
}

export function searchRun(task: SearchTask, onState = (): void => {}): RunReport {
  const { plan, theme, run, block, firstFailure } = task;
  const startMs = performance.now();
  const { runSearch, reach } = recorded(task);
  const { trace, costs, strikes, failure } = runSearch.recorded;
  const states: StateReport[] = [];
  if (failure !== undefined && block.index === 0) {
    const transactions = trace.expectation.submitted;
    const failed = { theme, run, cause: liveCause(failure), kinds: kindsOf(failure), transactions };
    states.push({
      fingerprint: fingerprint(trace.disk.image(), 'running'),
      nested: false,
      rounds: 0,
      failed,
    });
  }

  const stores = new Set<string>();
  const judge = (found: CrashState): StateReport[] => {
    const crash = runSearch.crashAt(found.point, found.choice);
    const { cut } = found.point;
    const state = runSearch.stateOf(crash, {
      image: found.image,
      expectation: trace.moments[cut].expectation,
    });
    const isStale =
      found.choice.fill === 'garbage' &&
      found.choice.lost.some(
        (at) => found.point.effects[at - 1]?.stale && !found.choice.lost.includes(at - 1),
      );
    const fault = isStale ? 'stale' : state.damage?.kind;
    onState();
    return runSearch.checker.check(state, { ...found, stores }).map(({ finding, ...outcome }) => {
      const failed = finding && {
        ...{ theme, run, cut, choice: crash.choice },
        cause: causeOf(runSearch.checker, crash, state, finding),
        kinds: kindsOf(finding.verdict),
        transactions: state.expectation.submitted,
      };
      return { ...outcome, fault: outcome.nested ? undefined : fault, failed };
    });
  };
  const endsWith = (reports: readonly StateReport[]): boolean => {
    if (firstFailure === undefined) return false;
    const lowest = Atomics.load(firstFailure.lowest, 0);
    if (!reports.some(({ failed }) => failed)) return firstFailure.place > lowest;
    // If two tasks race here, others may go on for longer than they need to, and no more.
    if (firstFailure.place < lowest) Atomics.store(firstFailure.lowest, 0, firstFailure.place);
    return true;
  };
  const { points, maxStates } = blockOf(runSearch, task);
  const start = (): StateSearch => runSearch.search(Number.POSITIVE_INFINITY, points);
  const searching = search({ start, maxStates: endsWith(states) ? 0 : maxStates, batch: 1, endsWith });
  const { judged, coverage } = answer(searching, (batch) => batch.map(judge));
  const { coveredCuts, ...counts } = coverage;
  const isMeasured = block.index === 0 && theme === undefined && run === searchedRuns(plan)[0];
  return {
    ...{ theme, run, costs, ...counts },
    strikes: strikes
      .filter(({ cut }) => coveredCuts.some((covered) => covered >= cut))
      .map(({ fault }) => fault.kind),
    delays: trace.host.delays,
    recoveries: isMeasured ? measureRecoveries(runSearch) : [],
    phases: coveredCuts.map((cut) => trace.moments[cut].phase),
    possiblePoints: points.length,
    states: [...states, ...judged.flatMap(({ outcome }) => outcome)],
    reach: takeReach(reach),
    milliseconds: performance.now() - startMs,
  };
}

function measureRecoveries({
  recorded: { settings, trace },
  points,
  checker,
}: RunSearch): RunReport['recoveries'] {
  const isScripted = settings.plan.crashes !== undefined;
  const crashes = isScripted
    ? points.map((point) => crashLosingAll(trace, point))
    : evenCrashes(trace, MEASURED_CRASHES);
  return crashes.flatMap(({ transactions, state }) => {
    const cost = checker.costOf(state);
    return cost === undefined ? [] : { ...cost, transactions };
  });
}
