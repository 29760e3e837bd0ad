/** Figures that are derived from results, in one place so that tables, charts and CSV agree. */

import { sum } from 'simple-statistics';
import type { Result } from '../results/results.js';
import { type Verdict, verdictOf } from '../results/verdict.js';
import { groupBy } from './group-by.js';

export function totalBytes(result: Result): number {
  return sum(Object.values(result.bytesWritten));
}

/** False where the replay figures are zeros that stand for nothing. */
export function anyRecoveryEnded({
  states,
  violationKinds,
  replayedItems,
  recoveryBytesRead,
}: Result): boolean {
  return replayedItems.max > 0 || recoveryBytesRead.max > 0 || states > violationKinds['open-failed'];
}

/** The known keys in their order, then any that a later version of the format added. */
export function keysOf<Item>(
  known: readonly string[],
  items: readonly Item[],
  recordOf: (item: Item) => object,
): string[] {
  return [...new Set([...known, ...items.flatMap((item) => Object.keys(recordOf(item)))])];
}

export function countAt(record: Readonly<Record<string, number | undefined>>, key: string): number {
  return Object.hasOwn(record, key) ? (record[key] ?? 0) : 0;
}

/** The checks that some state broke, each with its number of states, the commonest first. */
export function brokenChecks(results: readonly Result[]): [kind: string, states: number][] {
  const records = results.map((result) => result.violationKinds);
  return keysOf([], records, Object)
    .map((kind): [string, number] => [kind, sum(records.map((record) => countAt(record, kind)))])
    .filter(([, states]) => states > 0)
    .sort((left, right) => right[1] - left[1]);
}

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
