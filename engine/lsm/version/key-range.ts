import type { Comparator } from '../encoding/comparator.js';
import { compareUserKeys, firstTableReaching, type Level } from './version.js';

/** Both ends are internal keys, of which only the user keys count, and both are included. */
export interface KeyRange {
  readonly smallest: Uint8Array;
  readonly largest: Uint8Array;
}

/** There must be a table. */
export function rangeOf(comparator: Comparator, tables: readonly KeyRange[]): KeyRange {
  let { smallest, largest } = tables[0];
  for (const table of tables) {
    if (compareUserKeys(comparator, table.smallest, smallest) < 0) smallest = table.smallest;
    if (compareUserKeys(comparator, table.largest, largest) > 0) largest = table.largest;
  }
  return { smallest, largest };
}

export function overlaps(comparator: Comparator, a: KeyRange, b: KeyRange): boolean {
  return (
    compareUserKeys(comparator, a.smallest, b.largest) <= 0 &&
    compareUserKeys(comparator, b.smallest, a.largest) <= 0
  );
}

/** The tables of a sorted run that lie in the range, and the neighbours that share a key with them. */
export function overlapping(comparator: Comparator, run: Level, { smallest, largest }: KeyRange): Level {
  const joinsPrevious = (index: number) =>
    index > 0 &&
    index < run.length &&
    compareUserKeys(comparator, run[index - 1].largest, run[index].smallest) === 0;
  let start = firstTableReaching(comparator, run, smallest);
  let end = start;
  while (end < run.length && compareUserKeys(comparator, run[end].smallest, largest) <= 0) end++;
  while (joinsPrevious(start)) start--;
  while (joinsPrevious(end)) end++;
  return run.slice(start, end);
}

export function areDisjoint(comparator: Comparator, tables: Level): boolean {
  const sorted = tables.toSorted((a, b) => compareUserKeys(comparator, a.smallest, b.smallest));
  return sorted.every((table, index) => index === 0 || !overlaps(comparator, sorted[index - 1], table));
}
