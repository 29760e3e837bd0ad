import type { ExactValue } from '../../../analysis/paper/records.js';
import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import { kindOfPath } from '../../plan/file-kinds.js';
import { RunSearch } from '../../subjects/crashes/run-search.js';
import type { Trace } from '../../subjects/crashes/trace.js';
import type { Counted } from './counted-run.js';
import { rowsOf } from './measured-store.js';
import type { Setup } from './setup.js';

/** Of the paper's Figure 8: not yet committed to the binlog; committed and not flushed; committed and flushed. */
const PERIODS = [1, 2, 3] as const;
export type Period = (typeof PERIODS)[number];

/**
 * For each cut, the period of the newest transaction. It is in the first from its first write to a log until
 * the binlog's sync has returned, then in the second, and in the third once a flush is in the MANIFEST.
 * Undefined before the first transaction, and while the store opens or closes.
 */
export function periodsOf(trace: Trace): (Period | undefined)[] {
  const changes = new Map<number, Period | 'flushed'>();
  for (const { name, cut } of trace.events) if (name === 'flush-installed') changes.set(cut, 'flushed');
  for (const { name, cut } of trace.events) if (name === 'binlog-synced') changes.set(cut, 2);
  let seen = 0;
  for (const { name, path, after } of trace.calls) {
    const { submitted } = trace.moments[after].expectation;
    if (name !== 'write' || submitted === seen || !['binlog', 'wal'].includes(kindOfPath(path))) continue;
    changes.set(after, 1);
    seen = submitted;
  }
  let period: Period | undefined;
  return trace.moments.map(({ phase }, cut) => {
    const change = changes.get(cut);
    if (change !== 'flushed') period = change ?? period;
    else if (period === 2) period = 3;
    return phase === 'open' || phase === 'close' ? undefined : period;
  });
}

/** Searches each period's crash points with a third of the states, and counts the distinct ones that it checks. */
export function countPeriods({ cell, plan }: Setup): Counted {
  const search = new RunSearch(plan, 0);
  const { trace, failure } = search.recorded;
  const periods = periodsOf(trace);
  const values: ExactValue[] = [];
  const violations = failure?.violations.map(({ kind, message }) => `${kind}: ${message}`) ?? [];
  // A state that two periods can leave counts once, in the earlier.
  const checked = new Set<string>();
  for (const period of PERIODS) {
    const points = search.points.filter(({ cut }) => periods[cut] === period);
    const counts = { crashPoints: points.length, states: 0, statesInFlush: 0, violations: 0 };
    const states = newStates(search, points, Math.ceil(plan.maxStates / PERIODS.length), checked);
    for (const state of states) {
      const [{ finding }] = search.checker.check(state);
      counts.states++;
      if (trace.moments[state.cut].phase === 'flush') counts.statesInFlush++;
      if (finding === undefined || counts.violations++ > 0) continue;
      const [{ kind, message }] = finding.verdict.violations;
      violations.push(`period ${period}: ${kind}: ${message}`);
    }
    values.push(...rowsOf({ ...cell, phase: 'recovery', variable: 'period', level: period }, counts));
  }
  return { values, violations };
}

function* newStates(search: RunSearch, points: readonly CrashPoint[], wanted: number, checked: Set<string>) {
  const goal = checked.size + wanted;
  for (const { point, image, fingerprint } of search.search(goal, points).states()) {
    if (checked.size === goal) return;
    if (checked.has(fingerprint)) continue;
    checked.add(fingerprint);
    yield { cut: point.cut, image, expectation: search.recorded.trace.moments[point.cut].expectation };
  }
}
