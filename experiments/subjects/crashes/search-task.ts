import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import type { Plan } from '../../plan/plan-schema.js';
import { batchesOf, STATES_PER_BATCH } from './batches.js';
import { causeOf, kindsOf, liveCause } from './cause.js';
import { crashLosingAll, evenCrashes } from './chosen-crashes.js';
import { searchedRuns } from './fault-plan.js';
import type { RunReport, StateReport } from './run-report.js';
import { RunSearch } from './run-search.js';

export interface SearchTask {
  readonly plan: Plan;
  readonly run: number;
  /** This task checks every `of`th state, starting with number `index`. */
  readonly share: { readonly index: number; readonly of: number };
  readonly stopAtFirstFailure?: boolean;
}

const MEASURED_CRASHES = 40;

/** The runs get equal parts of the limit on states. */
function stateBudget(plan: Plan, run: number): number {
  const runs = searchedRuns(plan);
  if (!runs.includes(run)) return 0;
  return (
    Math.floor(plan.maxStates / runs.length) + (runs.indexOf(run) < plan.maxStates % runs.length ? 1 : 0)
  );
}

export function searchRun(
  { plan, run, share, stopAtFirstFailure }: SearchTask,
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

  const budget = stateBudget(plan, run);
  const search = runSearch.search(budget, searchedRuns(plan).includes(run) ? runSearch.points : []);
  function* ownStates() {
    let ordinal = -1;
    for (const { point, choice, image } of search.states()) {
      if (stopAtFirstFailure && states.some(({ failed }) => failed !== undefined)) break;
      if (++ordinal % share.of !== share.index) continue;
      const crash = runSearch.crashAt(point, choice);
      const state = runSearch.stateOf(crash, { image, expectation: trace.moments[point.cut].expectation });
      yield { ordinal, crash, state };
    }
  }
  for (const batch of batchesOf(ownStates(), stopAtFirstFailure ? 1 : STATES_PER_BATCH)) {
    const outcomes = runSearch.checker.checkEach(batch.map(({ state }) => state));
    for (const [at, { ordinal, crash, state }] of batch.entries()) {
      for (const { finding, fingerprint, nested, rounds, damage } of outcomes[at]) {
        const failed = finding && {
          run,
          cause: causeOf(runSearch.checker, crash, state, finding),
          kinds: kindsOf(finding.verdict),
          transactions: state.expectation.submitted,
          cut: crash.point.cut,
          choice: crash.choice,
        };
        states.push({
          ordinal,
          fingerprint,
          nested,
          rounds,
          damage,
          rotten: state.damage?.bit !== undefined,
          failed,
        });
      }
      onState();
    }
  }

  const { coveredCuts, ...coverage } = search.coverage();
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
