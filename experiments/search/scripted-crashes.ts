import { loadLength } from '../oracle/history.js';
import type { ScriptedCrash } from '../plan/plan-schema.js';
import { matcher } from './fault-plan.js';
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
