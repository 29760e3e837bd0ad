import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import { loadLength } from '../../oracle/ledger.js';
import type { ScriptedCrash } from '../../plan/plan-schema.js';
import { matcher } from './fault-plan.js';
import { type State, stateAfter } from './state-checker.js';
import type { Trace } from './trace.js';

/** Every cut at which the crash could fall if it were the first, second, third of its kind. */
export function candidateCuts(trace: Trace, crash: ScriptedCrash): number[] {
  if ('transaction' in crash) {
    const acknowledgements = trace.cuts().flatMap((cut) => {
      const { acknowledges = 0, expectation } = trace.moments[cut];
      return acknowledges > loadLength(expectation.history) ? { cut, acknowledges } : [];
    });
    return acknowledgements.sort((one, other) => one.acknowledges - other.acknowledges).map(({ cut }) => cut);
  }
  if ('event' in crash) {
    const matching = trace.events.filter(
      ({ name, family }) => name === crash.event && (crash.family ?? family) === family,
    );
    return matching.map(({ cut }) => cut);
  }
  return trace.calls.filter(matcher(crash.operation, crash.file)).map((call) => call[crash.when]);
}

export function ordinalOf(crash: ScriptedCrash): number {
  return 'transaction' in crash ? crash.transaction : crash.nth;
}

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
