import type { ResolvedFamilyOptions } from '../options/options.js';
import { type Level, totalBytes } from './version.js';

export interface LevelTargets {
  /** Where level 0 compacts to. The levels between are empty. */
  readonly baseLevel: number;
  /** The size from which the base level, or one below it, is compacted. */
  maxBytes(level: number): number;
}

export function levelTargets(options: ResolvedFamilyOptions, levels: readonly Level[]): LevelTargets {
  const { maxBytesForLevelBase: base, maxBytesForLevelMultiplier: multiplier } = options;
  if (!options.levelCompactionDynamicLevelBytes) {
    return { baseLevel: 1, maxBytes: (level) => base * multiplier ** (level - 1) };
  }
  const last = levels.length - 1;
  let baseLevel = levels.findIndex((tables, level) => level > 0 && tables.length > 0);
  if (baseLevel < 0) return { baseLevel: last, maxBytes: () => base };
  // The largest level stands in for the last, which may not have been filled yet.
  let size = Math.max(...levels.slice(1).map(totalBytes)) / multiplier ** (last - baseLevel);
  for (; baseLevel > 1 && size > base; baseLevel--) size /= multiplier;
  const baseSize = Math.min(base, Math.max(size, base / multiplier));
  return { baseLevel, maxBytes: (level) => Math.max(base, baseSize * multiplier ** (level - baseLevel)) };
}

/** Level 0 is due by its count of tables or by its size, from a score of 1 on. */
export function levelZeroScore(options: ResolvedFamilyOptions, tables: Level): number {
  return Math.max(
    tables.length / options.level0FileNumCompactionTrigger,
    totalBytes(tables) / options.maxBytesForLevelBase,
  );
}

/** About how many bytes leveled compaction must rewrite to bring every level within its target. */
export function pendingCompactionBytes(options: ResolvedFamilyOptions, levels: readonly Level[]): number {
  if (options.compactionStyle !== 'level') return 0;
  const { baseLevel, maxBytes } = levelTargets(options, levels);
  let arriving = levelZeroScore(options, levels[0]) >= 1 ? totalBytes(levels[0]) : 0;
  let pending = arriving === 0 ? 0 : arriving + totalBytes(levels[baseLevel]);
  for (let level = baseLevel; level < levels.length - 1; level++) {
    const size = totalBytes(levels[level]) + arriving;
    arriving = Math.max(0, size - maxBytes(level));
    if (arriving > 0) pending += arriving * (1 + totalBytes(levels[level + 1]) / size);
  }
  return Math.round(pending);
}
