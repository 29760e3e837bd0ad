import { TRAILER_LENGTH } from '../encoding/internal-key.js';
import { checkKey } from '../encoding/limits.js';
import { EngineError } from '../errors.js';
import { OptionCheck } from '../options/option-check.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { overlapping, rangeOf } from '../version/key-range.js';
import type { Level } from '../version/version.js';
import type { Compaction } from './compaction.js';
import { pickCompaction, shapeOf } from './compaction-picker.js';
import { mergeDown } from './leveled-picker.js';
import { mergeAllRuns } from './universal-picker.js';

const BOTTOMMOST_CHOICES = ['skip', 'if-have-compaction-filter', 'force'] as const;

export interface CompactRangeOptions {
  /** The first and the last key. One that is left out is the end of the family. */
  readonly begin?: Uint8Array;
  readonly end?: Uint8Array;
  /** Whether tables that are in the deepest level already are rewritten too. */
  readonly bottommostLevelCompaction?: (typeof BOTTOMMOST_CHOICES)[number];
}

/** The compactions that bring a range of keys into one level. */
export class ManualCompaction {
  readonly #parts: EngineParts;
  readonly #family: Family;
  readonly #range: CompactRangeOptions;
  readonly #rewritesBottom: boolean;

  constructor(parts: EngineParts, family: Family, options: CompactRangeOptions) {
    const { begin, end, bottommostLevelCompaction: bottom = 'if-have-compaction-filter' } = options;
    new OptionCheck('').oneOf('bottommostLevelCompaction', bottom, BOTTOMMOST_CHOICES);
    for (const key of [begin, end]) if (key !== undefined) checkKey(key);
    if (begin && end && family.comparator.compare(begin, 0, begin.length, end, 0, end.length) > 0) {
      throw new EngineError('invalid-argument', 'the range to compact ends before it begins');
    }
    this.#parts = parts;
    this.#family = family;
    this.#range = options;
    const hasFilter = family.options.compactionFilter !== undefined || family.stampsValues;
    this.#rewritesBottom = bottom === 'force' || (bottom !== 'skip' && hasFilter);
  }

  /** Each must be installed before the next is asked for, and no other may run meanwhile. */
  *compactions(): Generator<Compaction, void> {
    const style = this.#family.options.compactionStyle;
    if (style === 'level') return yield* this.#levelByLevel();
    const parts = this.#parts;
    const only =
      style === 'fifo' ? pickCompaction(parts, this.#family) : mergeAllRuns(shapeOf(parts, this.#family));
    if (only !== undefined) yield only;
  }

  *#levelByLevel(): Generator<Compaction, void> {
    const family = this.#family;
    let deepest = family.version.levels.findLastIndex((_, level) => this.#inRange(level).length > 0);
    if (deepest < 0) return;
    const before = new Set(family.version.levels[deepest]);
    for (let level = 0; level < Math.max(1, deepest); level++) {
      const chosen = this.#inRange(level);
      if (chosen.length === 0) continue;
      const compaction = mergeDown(shapeOf(this.#parts, family), level, chosen);
      deepest = Math.max(deepest, compaction.outputLevel);
      yield compaction;
    }
    const untouched = this.#inRange(deepest).filter((table) => before.has(table));
    if (!this.#rewritesBottom || untouched.length === 0) return;
    const { comparator, version } = family;
    const tables = overlapping(comparator, version.levels[deepest], rangeOf(comparator, untouched));
    const olderRuns = version.levels.slice(deepest + 1);
    yield {
      action: 'merge',
      inputs: [{ level: deepest, tables }],
      outputLevel: deepest,
      olderRuns,
      score: 0,
    };
  }

  #inRange(level: number): Level {
    const { begin, end } = this.#range;
    const { comparator, version } = this.#family;
    const compare = (bound: Uint8Array, key: Uint8Array) =>
      comparator.compare(bound, 0, bound.length - TRAILER_LENGTH, key, 0, key.length);
    return version.levels[level].filter(
      ({ smallest, largest }) =>
        (begin === undefined || compare(largest, begin) >= 0) &&
        (end === undefined || compare(smallest, end) <= 0),
    );
  }
}
