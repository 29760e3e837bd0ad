import type { Comparator } from '../encoding/comparator.js';
import { userKeyOf } from '../encoding/internal-key.js';
import { compareUserKeys, type Level, totalBytes } from '../version/version.js';

/** User keys from `begin` up to, but without, `end`. A side that is left out is open. */
export interface KeySlice {
  readonly begin?: Uint8Array;
  readonly end?: Uint8Array;
}

/** Cuts the keys of `tables`, at their bounds, into slices of about equal size and at least one table's worth. */
export function sliceKeys(
  comparator: Comparator,
  tables: Level,
  most: number,
  targetFileSize: number,
): KeySlice[] {
  const bytes = totalBytes(tables);
  const count = Math.min(most, Math.floor(bytes / targetFileSize));
  if (count < 2) return [{}];
  // Half of a table is counted at each of its bounds, which is as much as its metadata tells.
  const bounds = tables
    .flatMap(({ smallest, largest, size }) => [smallest, largest].map((key) => ({ key, bytes: size / 2 })))
    .sort((a, b) => compareUserKeys(comparator, a.key, b.key));
  const cuts: Uint8Array[] = [];
  let previous = bounds[0].key;
  let passed = 0;
  for (const bound of bounds) {
    const isDue = passed >= (bytes * (cuts.length + 1)) / count;
    if (isDue && compareUserKeys(comparator, bound.key, previous) > 0) {
      cuts.push(userKeyOf(bound.key));
      previous = bound.key;
    }
    passed += bound.bytes;
  }
  return [undefined, ...cuts].map((begin, index) => ({ begin, end: cuts[index] }));
}
