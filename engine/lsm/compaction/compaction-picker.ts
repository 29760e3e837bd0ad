import type { Comparator } from '../encoding/comparator.js';
import type { ColumnFamilyOptions } from '../options.js';
import {
  compareUserKeys,
  firstTableReaching,
  type Level,
  totalBytes,
  type Version,
} from '../version/version.js';

/** Tables of `level`, to be merged with those of the next level that they overlap. */
export interface Compaction {
  readonly level: number;
  readonly upper: Level;
  readonly lower: Level;
}

/** Leveled compaction: the level that is furthest over its limit gives tables to the next. */
export class CompactionPicker {
  readonly #comparator: Comparator;
  readonly #options: ColumnFamilyOptions;
  readonly #levels: readonly Level[];

  constructor(comparator: Comparator, options: ColumnFamilyOptions, version: Version) {
    this.#comparator = comparator;
    this.#options = options;
    this.#levels = version.levels;
  }

  /** The fullest level and its score. A compaction is due from 1 on. The last level has no limit. */
  fullestLevel(): { level: number; score: number } {
    const { level0FileNumCompactionTrigger, maxBytesForLevelBase, maxBytesForLevelMultiplier } =
      this.#options;
    let fullest = { level: 0, score: this.#levels[0].length / level0FileNumCompactionTrigger };
    let limit = maxBytesForLevelBase;
    for (let level = 1; level < this.#levels.length - 1; level++) {
      const score = totalBytes(this.#levels[level]) / limit;
      if (score > fullest.score) fullest = { level, score };
      limit *= maxBytesForLevelMultiplier;
    }
    return fullest;
  }

  pick(): Compaction | undefined {
    const { level, score } = this.fullestLevel();
    if (score < 1) return undefined;
    // All of level 0 goes down together, so that no older item stays above a newer one.
    const upper = level === 0 ? this.#levels[0] : this.#overlapping(level, this.#cheapestTable(level));
    return { level, upper, lower: this.#overlapping(level + 1, upper) };
  }

  /** The table that has the fewest bytes below it for its size. */
  #cheapestTable(level: number): Level {
    let cheapest: Level = [];
    let lowestRatio = Number.POSITIVE_INFINITY;
    for (const table of this.#levels[level]) {
      const ratio = totalBytes(this.#overlapping(level + 1, [table])) / table.size;
      if (ratio >= lowestRatio) continue;
      cheapest = [table];
      lowestRatio = ratio;
    }
    return cheapest;
  }

  /** The tables of a level below 0 in the key range of `tables`, and neighbours that share a key with them. */
  #overlapping(level: number, tables: Level): Level {
    const compare = (a: Uint8Array, b: Uint8Array) => compareUserKeys(this.#comparator, a, b);
    const smallest = tables.map((table) => table.smallest).reduce((a, b) => (compare(a, b) <= 0 ? a : b));
    const largest = tables.map((table) => table.largest).reduce((a, b) => (compare(a, b) >= 0 ? a : b));
    const members = this.#levels[level];
    const joinsPrevious = (index: number) =>
      index > 0 &&
      index < members.length &&
      compare(members[index - 1].largest, members[index].smallest) === 0;
    let start = firstTableReaching(this.#comparator, members, smallest);
    let end = start;
    while (end < members.length && compare(members[end].smallest, largest) <= 0) end++;
    while (joinsPrevious(start)) start--;
    while (joinsPrevious(end)) end++;
    return members.slice(start, end);
  }
}
