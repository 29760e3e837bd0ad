import type { CrashPoint } from '../../faultfs/crash/crash-point.js';
import { loadLength } from '../oracle/history.js';
import { candidateCuts } from './scripted-crashes.js';
import { type State, stateAfter } from './state-checker.js';
import type { Trace } from './trace.js';

/** A crash whose recovery is measured. */
export interface MeasuredCrash {
  /** Acknowledged before it, after the load. */
  readonly transactions: number;
  readonly state: State;
}

/** Crashes after evenly spaced transactions. They are the same for every scheme, as a sample of states is not. */
export function evenCrashes(trace: Trace, wanted: number): MeasuredCrash[] {
  const cuts = candidateCuts(trace, { transaction: 1 });
  const count = Math.min(wanted, cuts.length);
  // Mid-way in each stretch, so that round numbers do not land on the flush points of act-N.
  const places = Array.from({ length: count }, (_, at) => Math.ceil(((at + 0.5) * cuts.length) / count));
  const points = new Map(trace.pointsAt(places.map((place) => cuts[place - 1])).map((it) => [it.cut, it]));
  return places.map((transactions) => ({
    ...crashLosingAll(trace, points.get(cuts[transactions - 1]) as CrashPoint),
    transactions,
  }));
}

export function crashLosingAll(trace: Trace, point: CrashPoint): MeasuredCrash {
  const state = stateAfter({ during: 'run', trace, point, choice: point.losing(() => true) });
  return { transactions: transactionsAfterLoad(state), state };
}

export function transactionsAfterLoad({ expectation }: State): number {
  return Math.max(0, expectation.promised - loadLength(expectation.history));
}
