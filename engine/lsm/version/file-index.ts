import type { Comparator } from '../encoding/comparator.js';
import { compareUserKeys, type Level, type Version } from './version.js';

const built = new WeakMap<Version, readonly IndexedLevel[]>();

/**
 * A level below 0 that has tables, with fractional cascading. Its tables' bounds, in order, cut the keys
 * into stretches: `2i` lies before table `i`, and `2i + 1` within it. For a key of stretch `s`, the first
 * table that reaches it in the next such level has an index from `fences[s]` to `fences[s + 1]`.
 */
export interface IndexedLevel {
  readonly level: number;
  readonly tables: Level;
  readonly fences: Int32Array;
}

/** Built at a version's first point read. */
export function fileIndexOf(comparator: Comparator, version: Version): readonly IndexedLevel[] {
  let index = built.get(version);
  if (index === undefined) {
    const filled = version.levels
      .map((tables, level) => ({ level, tables }))
      .filter(({ level, tables }) => level > 0 && tables.length > 0);
    index = filled.map(({ level, tables }, at) => ({
      level,
      tables,
      fences: fencesOf(comparator, tables, filled[at + 1]?.tables ?? []),
    }));
    built.set(version, index);
  }
  return index;
}

function fencesOf(comparator: Comparator, upper: Level, lower: Level): Int32Array {
  const fences = new Int32Array(2 * upper.length + 2);
  let reaching = 0;
  for (let bound = 0; bound < 2 * upper.length; bound++) {
    const key = bound % 2 === 0 ? upper[bound >> 1].smallest : upper[bound >> 1].largest;
    while (reaching < lower.length && compareUserKeys(comparator, lower[reaching].largest, key) < 0)
      reaching++;
    fences[bound + 1] = reaching;
  }
  fences[fences.length - 1] = lower.length;
  return fences;
}
