/** Figures that are derived from results, in one place so that tables, charts and CSV agree. */

import { sum } from 'simple-statistics';
import type { Result } from '../results/results.js';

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

export function countAt(record: Readonly<Record<string, number>>, key: string): number {
  return Object.hasOwn(record, key) ? record[key] : 0;
}

/** The checks that some state broke, each with its number of states, the commonest first. */
export function brokenChecks(results: readonly Result[]): [kind: string, states: number][] {
  const records = results.map((result) => result.violationKinds);
  return keysOf([], records, Object)
    .map((kind): [string, number] => [kind, sum(records.map((record) => countAt(record, kind)))])
    .filter(([, states]) => states > 0)
    .sort((left, right) => right[1] - left[1]);
}
