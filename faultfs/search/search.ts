/** Has the states of a search judged, and crashes the recoveries that pass. */

import { extremeChoices, randomChoice, singleEffectChoices } from '../models/choices.js';
import type { Choice, CrashPoint } from '../models/crash-point.js';
import type { Random } from '../random.js';
import type { CrashState, SearchCoverage, StateSearch } from './state-search.js';
import type { Crash } from './subject.js';

/** The figures that results hold of a search's points. `exhaustivePoints` is the older name of `completePoints`. */
export function pointFigures(possiblePoints: number, reached: number, completePoints: number) {
  return {
    completePoints,
    possiblePoints,
    exhaustivePoints: completePoints,
    sampledPoints: reached - completePoints,
  };
}

export interface SearchPlan<Outcome> {
  /** Gives the same search at each call, with no limit on states. */
  readonly start: () => StateSearch;
  readonly maxStates: number;
  /** The fingerprints of states that other searches have judged. */
  readonly known?: ReadonlySet<string>;
  /** States that are asked about together. Only with 1 can their judge `report` what it did not observe. */
  readonly batch: number;
  /** Sees the outcomes in the order of the states. After a true, later ones are dropped even if they were judged. */
  readonly endsWith?: (outcome: Outcome) => boolean;
}

export interface Searched<Outcome> {
  readonly judged: readonly (Crash & { readonly fingerprint: string; readonly outcome: Outcome })[];
  readonly coverage: SearchCoverage;
  /** Why states were left out, if any were. */
  readonly truncated: 'max-states' | 'ended' | null;
}

/** Yields batches of states, and takes an outcome for each: at least up to the one that ends the search. */
export function* search<Outcome>(
  plan: SearchPlan<Outcome>,
): Generator<CrashState[], Searched<Outcome>, readonly Outcome[]> {
  const running = plan.start();
  const states = running.states(plan.known);
  const judged: Searched<Outcome>['judged'][number][] = [];
  for (let isDone = false; !isDone && judged.length < plan.maxStates; ) {
    const batch: CrashState[] = [];
    while (!isDone && batch.length < Math.min(plan.batch, plan.maxStates - judged.length)) {
      const { done, value } = states.next();
      if (done) isDone = true;
      else batch.push(value);
    }
    const outcomes = yield batch;
    for (const [at, { point, choice, fingerprint }] of batch.entries()) {
      judged.push({ point, choice, fingerprint, outcome: outcomes[at] });
      if (!plan.endsWith?.(outcomes[at])) continue;
      if (plan.batch === 1) return { judged, ...conclusion(running, states, 'ended') };
      // The rest of the batch must not count as covered.
      const again = plan.start();
      const repeated = again.states(plan.known);
      for (const _ of judged) repeated.next();
      return { judged, ...conclusion(again, repeated, 'ended') };
    }
  }
  return { judged, ...conclusion(running, states, 'max-states') };
}

function conclusion(
  running: StateSearch,
  rest: Iterator<unknown>,
  reason: 'max-states' | 'ended',
): Omit<Searched<unknown>, 'judged'> {
  const coverage = running.coverage();
  // Choices that only repeat states count too, if no new state is left.
  return rest.next().done
    ? { coverage: running.coverage(), truncated: null }
    : { coverage, truncated: reason };
}

/** How a subject's recovery is crashed. A `Recovery` is one that has run, on a disk that recorded it. */
export interface Nesting<Recovery> {
  /** Crashes in each recovery. */
  readonly count: number;
  /** Its cuts after an operation, and the generator that draws among them. */
  drawsOf(recovery: Recovery): { cuts: readonly number[]; random: Random };
  pointsAt(recovery: Recovery, cuts: readonly number[]): readonly CrashPoint[];
  /** Undefined for a state that has been seen. */
  recover(crashed: Recovery, crash: Crash): Recovery | undefined;
  passed(recovery: Recovery): boolean;
}

/** The recoveries after crashes in a recovery, and to this `depth` after crashes in those that pass. */
export function* nestedRecoveries<Recovery>(
  crashed: Recovery,
  depth: number,
  nesting: Nesting<Recovery>,
): Generator<Recovery, void> {
  if (depth === 0) return;
  const { cuts, random } = nesting.drawsOf(crashed);
  for (const point of nesting.pointsAt(crashed, random.shuffled(cuts).slice(0, nesting.count))) {
    const recovery = nesting.recover(crashed, { point, choice: drawChoice(point, random) });
    if (recovery === undefined) continue;
    yield recovery;
    if (nesting.passed(recovery)) yield* nestedRecoveries(recovery, depth - 1, nesting);
  }
}

/** An extreme, a single effect or a random sample, with equal chances. */
export function drawChoice(point: CrashPoint, random: Random): Choice {
  const way = random.below(3);
  if (way === 0) return random.pick(extremeChoices(point));
  return (way === 1 && singleEffectChoices(point, random).next().value) || randomChoice(point, random);
}
