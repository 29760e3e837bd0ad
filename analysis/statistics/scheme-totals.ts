import { sum } from 'simple-statistics';
import type { Result } from '../results/results.js';
import { type Verdict, verdictOf } from '../results/verdict.js';
import { groupBy } from './group-by.js';

/** One scheme's results added up. Only counts of checks add up; costs of unlike runs do not. */
export interface SchemeTotal {
  readonly scheme: string;
  readonly control: boolean;
  readonly results: readonly Result[];
  readonly states: number;
  readonly violations: number;
  /** The worst among its results, so that no sum hides one. */
  readonly verdict: Verdict;
  readonly resultsWithVerdict: number;
}

const WORST_FIRST: readonly Verdict[] = ['failed', 'control-missed', 'unchecked', 'control-caught', 'held'];

/** A scheme that is a control in some results and expected to be safe in others has two totals. */
export function schemeTotals(all: readonly Result[]): SchemeTotal[] {
  return groupBy(all, (result) => [result.scheme, result.expected]).map((results) => {
    const verdicts = results.map(verdictOf);
    const [verdict] = WORST_FIRST.filter((candidate) => verdicts.includes(candidate));
    return {
      scheme: results[0].scheme,
      control: results[0].expected === 'violations',
      results,
      states: sum(results.map((result) => result.states)),
      violations: sum(results.map((result) => result.violations)),
      verdict,
      resultsWithVerdict: verdicts.filter((candidate) => candidate === verdict).length,
    };
  });
}
