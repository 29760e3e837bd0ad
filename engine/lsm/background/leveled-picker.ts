import { areDisjoint, overlapping, rangeOf } from '../version/key-range.js';
import { levelTargets, levelZeroScore } from '../version/level-targets.js';
import { type Level, totalBytes } from '../version/version.js';
import { type Compaction, type FamilyShape, isBottommost, isPastTtl } from './compaction.js';

/** A table that moved onto more than so many tables' worth would make its own compaction too large. */
const MAX_OVERLAP_OF_A_MOVE = 25;

/** The level that is furthest over its target gives tables to the next. The last level has no target. */
export function pickLeveled(shape: FamilyShape): Compaction | undefined {
  const { options, levels } = shape;
  const { baseLevel, maxBytes } = levelTargets(options, levels);
  let fullest = 0;
  let score = levelZeroScore(options, levels[0]);
  for (let level = baseLevel; level < levels.length - 1; level++) {
    const fullness = levels[level].length === 0 ? 0 : totalBytes(levels[level]) / maxBytes(level);
    if (fullness <= score) continue;
    fullest = level;
    score = fullness;
  }
  if (score < 1) return options.ttl > 0 ? pickPastTtl(shape) : undefined;
  const merge = mergeDown(shape, fullest, fullest === 0 ? levels[0] : cheapestTable(shape, fullest));
  return { ...merge, score, action: canMove(shape, merge) ? 'move' : 'merge' };
}

/** Merges some tables of a level, and all that must go with them, into the next level in use. */
export function mergeDown(shape: FamilyShape, level: number, chosen: Level): Compaction {
  const { comparator, options, levels } = shape;
  // All of level 0 goes down together, so that no older item stays above a newer one.
  const upper = level === 0 ? levels[0] : overlapping(comparator, levels[level], rangeOf(comparator, chosen));
  const outputLevel = level === 0 ? levelTargets(options, levels).baseLevel : level + 1;
  const lower = overlapping(comparator, levels[outputLevel], rangeOf(comparator, upper));
  const inputs = [
    { level, tables: upper },
    { level: outputLevel, tables: lower },
  ];
  return { action: 'merge', inputs, outputLevel, olderRuns: levels.slice(outputLevel + 1), score: 0 };
}

/** The table that has the fewest bytes below it for its size. */
function cheapestTable({ comparator, levels }: FamilyShape, level: number): Level {
  let cheapest: Level = [];
  let lowestRatio = Number.POSITIVE_INFINITY;
  for (const table of levels[level]) {
    const ratio = totalBytes(overlapping(comparator, levels[level + 1], table)) / table.size;
    if (ratio >= lowestRatio) continue;
    cheapest = [table];
    lowestRatio = ratio;
  }
  return cheapest;
}

function canMove({ comparator, options }: FamilyShape, compaction: Compaction): boolean {
  const [upper, lower] = compaction.inputs;
  if (lower.tables.length > 0 || (upper.level === 0 && !areDisjoint(comparator, upper.tables))) return false;
  const { compression, bottommostCompression = compression } = options;
  if (bottommostCompression !== compression && isBottommost(comparator, compaction)) return false;
  const [next = []] = compaction.olderRuns;
  const limit = MAX_OVERLAP_OF_A_MOVE * options.targetFileSizeBase;
  return upper.tables.every((table) => totalBytes(overlapping(comparator, next, table)) <= limit);
}

/** Old data sinks to the deepest level in use, where its deletions and overwrites free their space. */
function pickPastTtl(shape: FamilyShape): Compaction | undefined {
  const { levels } = shape;
  const deepest = levels.findLastIndex((tables) => tables.length > 0);
  for (let level = 0; level < Math.max(1, deepest); level++) {
    const old = levels[level].find((table) => isPastTtl(shape, table));
    if (old !== undefined) return mergeDown(shape, level, [old]);
  }
  return undefined;
}
