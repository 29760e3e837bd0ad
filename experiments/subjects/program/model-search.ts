import type { CheckResult, Rejection } from '../../../analysis/results/check-results.js';
import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { Random } from '../../../faultfs/random.js';
import type { SearchCoverage, StateSearch } from '../../../faultfs/search/state-search.js';
import type { CheckSettings } from './check-settings.js';
import { crashPoints } from './crash-points.js';
import type { Crash, StateJudge } from './state-judge.js';

export interface FailedCrash extends Crash {
  readonly rejection: Rejection;
}

export interface ModelSearch {
  readonly model: PersistenceModel;
  readonly points: readonly CrashPoint[];
  readonly failed: readonly FailedCrash[];
  readonly result: Omit<CheckResult, 'causes'>;
}

/** Each costs the whole time limit. */
export const MOST_HANGS = 3;

/** Judges the crash states of a record under one model. The outcome is the same for any number of jobs. */
export async function searchModel(
  judge: StateJudge,
  model: PersistenceModel,
  { seed, maxStates }: Pick<CheckSettings, 'seed' | 'maxStates'>,
  onState = (): void => {},
): Promise<ModelSearch> {
  const { recording } = judge.record;
  const points = crashPoints(recording, model, new Random(seed, 'points'));
  const newSearch = (): StateSearch => judge.search(points, new Random(seed, 'search'));
  const search = newSearch();
  const states = search.states();
  const outcomes: (FailedCrash | undefined)[] = [];
  const hangs: number[] = [];
  let taken = 0;
  let coverageAtLimit: SearchCoverage | undefined;
  const work = async (): Promise<void> => {
    while (taken < maxStates && hangs.length < MOST_HANGS) {
      const { value: state } = states.next();
      if (state === undefined) return;
      const ordinal = taken++;
      if (taken === maxStates) coverageAtLimit = search.coverage();
      const rejection = await judge.judge(state);
      outcomes[ordinal] = rejection && { point: state.point, choice: state.choice, rejection };
      if (rejection?.kind === 'verify-hung') hangs.push(ordinal);
      onState();
    }
  };
  await Promise.all(Array.from({ length: judge.verifier.jobs }, work));

  // Other jobs may have gone past the last hang. What they found is dropped, as one job would not have.
  const lastHang = hangs.sort((one, other) => one - other).at(MOST_HANGS - 1);
  const count = lastHang === undefined ? taken : lastHang + 1;
  const hasMore = count < taken || !states.next().done;
  const stop = lastHang === undefined ? 'max-states' : 'hangs';
  const coverage = !hasMore
    ? search.coverage()
    : lastHang === undefined
      ? (coverageAtLimit as SearchCoverage)
      : coverageAfter(newSearch(), count);
  const failed = outcomes.slice(0, count).filter((outcome) => outcome !== undefined);
  const hung = failed.filter(({ rejection }) => rejection.kind === 'verify-hung').length;
  const possiblePoints = recording.operations.length + 1;
  const result = {
    model: model.name,
    seed,
    crashPoints: coverage.coveredCuts.length,
    states: count,
    violations: failed.length,
    violationKinds: { 'verify-failed': failed.length - hung, 'verify-hung': hung },
    truncated: hasMore ? stop : points.length < possiblePoints ? 'record-size' : null,
    coverage: {
      possiblePoints,
      exhaustivePoints: coverage.exhaustivePoints,
      sampledPoints: coverage.coveredCuts.length - coverage.exhaustivePoints,
      choicesTried: coverage.choicesTried,
      // Rounded, since the last digits of a logarithm may differ from one machine to another.
      choicesPossibleLog10: Number(coverage.choicesPossibleLog10.toFixed(6)),
    },
  } as const;
  return { model, points, failed, result };
}

function coverageAfter(search: StateSearch, count: number): SearchCoverage {
  const states = search.states();
  for (let taken = 0; taken < count; taken++) states.next();
  return search.coverage();
}
