import type { Failure, Phase, ViolationKind } from '../../../analysis/results/results.js';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import type { Choice } from '../../../faultfs/models/crash-point.js';
import { search } from '../../../faultfs/search/search.js';
import type { CrashState } from '../../../faultfs/search/state-search.js';
import { answer } from '../../../faultfs/search/subject.js';
import type { Plan } from '../../plan/plan-schema.js';
import type { RecoveryCost } from '../host/store-host.js';
import { STATES_PER_BATCH } from './batches.js';
import { causeOf, kindsOf, liveCause } from './cause.js';
import { crashLosingAll, evenCrashes } from './chosen-crashes.js';
import { searchedRuns } from './fault-plan.js';
import type { RunCosts } from './run-recorder.js';
import { RunSearch } from './run-search.js';
import type { DamageOutcome } from './state-checker.js';

/** Enough to find a failed state again. Without a cut, the run failed by itself or was a real kill. */
export interface FailedState {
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
  /** Its place in the run's search, which is the same however the work is shared out. */
  readonly ordinal: number;
  readonly fingerprint: string;
  readonly nested: boolean;
  readonly rounds: number;
  readonly rotten?: boolean;
  readonly damage?: DamageOutcome;
  readonly failed?: FailedState;
}

/** What a worker sends back of one run, or of its share of one. All but `states` and `recoveries` is the same in each share. */
export interface RunReport {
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
  readonly exhaustivePoints: number;
  readonly choicesTried: number;
  readonly choicesPossibleLog10: number;
  readonly states: readonly StateReport[];
  readonly milliseconds: number;
}

export interface SearchTask {
  readonly plan: Plan;
  readonly run: number;
  /** This task checks every `of`th state, starting with number `index`. */
  readonly share: { readonly index: number; readonly of: number };
  /** With it, the task ends at its first failure. The shares of a run keep there the lowest ordinal that has failed. */
  readonly firstFailure?: Int32Array;
}

const MEASURED_CRASHES = 40;

export function noFailureYet(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4)).fill(2 ** 31 - 1);
}

/** The runs get equal parts of the limit on states. */
function stateBudget(plan: Plan, run: number): number {
  const runs = searchedRuns(plan);
  if (!runs.includes(run)) return 0;
  return (
    Math.floor(plan.maxStates / runs.length) + (runs.indexOf(run) < plan.maxStates % runs.length ? 1 : 0)
  );
}

export function searchRun(
  { plan, run, share, firstFailure }: SearchTask,
  onState = (): void => {},
): RunReport {
  const startMs = performance.now();
  const runSearch = new RunSearch(plan, run);
  const { trace, costs, strikes, failure } = runSearch.recorded;
  const states: StateReport[] = [];
  if (failure !== undefined && share.index === 0) {
    const failed = {
      run,
      cause: liveCause(failure),
      kinds: kindsOf(failure),
      transactions: trace.expectation.submitted,
    };
    states.push({
      ordinal: -1,
      fingerprint: fingerprint(trace.disk.image(), 'running'),
      nested: false,
      rounds: 0,
      failed,
    });
  }

  const judge = (batch: readonly CrashState[]): Omit<StateReport, 'ordinal'>[][] => {
    const crashes = batch.map(({ point, choice, image }) => {
      const crash = runSearch.crashAt(point, choice);
      return {
        crash,
        state: runSearch.stateOf(crash, { image, expectation: trace.moments[point.cut].expectation }),
      };
    });
    return runSearch.checker.checkEach(crashes.map(({ state }) => state)).map((outcomes, at) => {
      const { crash, state } = crashes[at];
      onState();
      return outcomes.map(({ finding, fingerprint, nested, rounds, damage }) => {
        const failed = finding && {
          run,
          cause: causeOf(runSearch.checker, crash, state, finding),
          kinds: kindsOf(finding.verdict),
          transactions: state.expectation.submitted,
          cut: crash.point.cut,
          choice: crash.choice,
        };
        return { fingerprint, nested, rounds, damage, rotten: state.damage?.bit !== undefined, failed };
      });
    });
  };
  const points = searchedRuns(plan).includes(run) ? runSearch.points : [];
  const searched = search<Omit<StateReport, 'ordinal'>[]>({
    start: () => runSearch.search(Number.POSITIVE_INFINITY, points),
    maxStates: firstFailure && failure ? 0 : stateBudget(plan, run),
    batch: firstFailure ? 1 : STATES_PER_BATCH,
    share,
    endsWith: (reports, ordinal) => {
      if (firstFailure === undefined) return false;
      const lowest = Atomics.load(firstFailure, 0);
      if (!reports.some(({ failed }) => failed)) return ordinal > lowest;
      // If two shares race here, others may go on for longer than they need to, and no more.
      if (ordinal < lowest) Atomics.store(firstFailure, 0, ordinal);
      return true;
    },
  });
  const {
    judged,
    coverage: { coveredCuts, ...coverage },
  } = answer(searched, judge);
  for (const { ordinal, outcome } of judged)
    states.push(...outcome.map((report) => ({ ...report, ordinal })));

  return {
    run,
    costs,
    strikes: strikes
      .filter(({ cut }) => coveredCuts.some((covered) => covered >= cut))
      .map(({ fault }) => fault.kind),
    delays: trace.host.delays,
    recoveries: share.index === 0 && run === searchedRuns(plan)[0] ? measureRecoveries(runSearch) : [],
    phases: coveredCuts.map((cut) => trace.moments[cut].phase),
    possiblePoints: searchedRuns(plan).includes(run) ? runSearch.points.length : 0,
    ...coverage,
    states,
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
