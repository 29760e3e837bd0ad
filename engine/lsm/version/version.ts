import type { Comparator } from '../encoding/comparator.js';
import { compareInternal, TRAILER_LENGTH } from '../encoding/internal-key.js';
import type { TableMetadata, VersionEdit } from './version-edit.js';

export type Level = readonly TableMetadata[];

/** One family's tables at one moment. It never changes. */
export class Version {
  /** Level 0 is newest first, and its tables overlap. The other levels are in key order, and do not. */
  readonly levels: readonly Level[];
  /** The same for all versions of one family. */
  readonly lineage: object;
  readonly #comparator: Comparator;

  private constructor(comparator: Comparator, levels: readonly Level[], lineage: object) {
    this.lineage = lineage;
    this.#comparator = comparator;
    this.levels = levels;
  }

  static empty(comparator: Comparator, levelCount: number): Version {
    return new Version(comparator, new Array<Level>(levelCount).fill([]), {});
  }

  /** A table below the last level adds levels, so that lowering `numLevels` hides nothing. */
  with({ deletedTables = [], newTables = [] }: VersionEdit): Version {
    const levels = [...this.levels];
    for (const level of new Set([...deletedTables, ...newTables].map((change) => change.level))) {
      while (levels.length <= level) levels.push([]);
      const gone = new Set(deletedTables.filter((each) => each.level === level).map((each) => each.number));
      levels[level] = levels[level]
        .filter((table) => !gone.has(table.number))
        .concat(newTables.filter((each) => each.level === level).map((each) => each.table))
        .sort(level === 0 ? newestFirst : (a, b) => this.#bySmallestKey(a, b));
    }
    return new Version(this.#comparator, levels, this.lineage);
  }

  #bySmallestKey(a: TableMetadata, b: TableMetadata): number {
    return compareInternal(this.#comparator, a.smallest, a.smallest.length, b.smallest, b.smallest.length);
  }
}

function newestFirst(a: TableMetadata, b: TableMetadata): number {
  return b.largestSequence - a.largestSequence || b.number - a.number;
}

export function totalBytes(tables: Level): number {
  return tables.reduce((sum, table) => sum + table.size, 0);
}

/** Compares two internal keys by their user keys alone. */
export function compareUserKeys(comparator: Comparator, a: Uint8Array, b: Uint8Array): number {
  return comparator.compare(a, 0, a.length - TRAILER_LENGTH, b, 0, b.length - TRAILER_LENGTH);
}

/**
 * In a level below 0: the index of the first table that does not end before `internalKey`'s user key.
 * The caller may know that it lies from `least` to `most`.
 */
export function firstTableReaching(
  comparator: Comparator,
  level: Level,
  internalKey: Uint8Array,
  least = 0,
  most = level.length,
): number {
  let low = least;
  let high = most;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareUserKeys(comparator, level[middle].largest, internalKey) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
