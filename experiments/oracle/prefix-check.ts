import type { RowDifference } from '../../analysis/results.js';
import { type Expectation, rowsAfter } from './history.js';
import { splitRowName } from './table-shapes.js';

/** For each prefix of the submitted transactions, the empty one first: in how many rows it differs. */
export function distancesToPrefixes(rows: ReadonlyMap<string, string>, expectation: Expectation): number[] {
  const matching = new Map<string, boolean>();
  const distances = [rows.size];
  let distance = rows.size;
  for (let at = 0; at < expectation.submitted; at++) {
    for (const [name, text] of expectation.history[at].changes) {
      const recovered = rows.get(name) ?? null;
      const matches = recovered === text;
      distance += Number(matching.get(name) ?? recovered === null) - Number(matches);
      matching.set(name, matches);
    }
    distances.push(distance);
  }
  return distances;
}

/** The first promised transaction with a row that is back at an older value, if there is one. */
export function firstUndone(rows: ReadonlyMap<string, string>, expectation: Expectation): number | undefined {
  const { history, promised, submitted } = expectation;
  const undoneBy = new Map<string, number>();
  const showsRecovered = new Map<string, boolean>();
  for (let tsn = 1; tsn <= submitted; tsn++) {
    for (const [name, text] of new Map(history[tsn - 1].changes)) {
      const recovered = rows.get(name) ?? null;
      if (recovered === text) undoneBy.delete(name);
      else if (tsn <= promised && (showsRecovered.get(name) ?? recovered === null)) undoneBy.set(name, tsn);
      showsRecovered.set(name, recovered === text);
    }
  }
  return undoneBy.size === 0
    ? undefined
    : [...undoneBy.values()].reduce((one, other) => Math.min(one, other));
}

export function rowDifferences(
  rows: ReadonlyMap<string, string>,
  { history }: Expectation,
  prefix: number,
): RowDifference[] {
  const expected = rowsAfter(history, prefix);
  return [...new Set([...expected.keys(), ...rows.keys()])]
    .filter((name) => expected.get(name) !== rows.get(name))
    .sort()
    .map((name) => ({
      ...splitRowName(name),
      expected: expected.get(name) ?? null,
      recovered: rows.get(name) ?? null,
    }));
}
