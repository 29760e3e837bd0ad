import { oracleFor, type Verdict } from '../oracle/oracle.js';
import { runSettings } from '../plan/run-settings.js';
import { RunSearch } from '../search/run-search.js';
import { notReusable, StateChecker } from '../search/state-checker.js';
import type { Reproduction } from './reproduction.js';

/** Recovers the stored files with today's code, and judges them. Undefined if nothing is wrong any more. */
export function replayFailure({ plan, run, stage, state }: Reproduction): Verdict | undefined {
  if (stage === 'run') return new RunSearch(plan, run).recorded.failure;
  const settings = runSettings(plan, Math.max(0, run));
  const checker = new StateChecker(settings, oracleFor(settings));
  const verdict = checker.check(state).find(({ finding }) => finding !== undefined)?.finding?.verdict;
  return verdict !== undefined && stage === 'more work' ? notReusable(verdict) : verdict;
}
