import { type Level, totalBytes } from '../version/version.js';
import { type Compaction, type CompactionInput, type FamilyShape, isPastTtl } from './compaction.js';

/** The runs from `start` up to, but without, `end`. */
type Span = readonly [start: number, end: number];

/** Merges sorted runs that are neighbours in age: each table of level 0 is one, and each other level. */
export function pickUniversal(shape: FamilyShape): Compaction | undefined {
  const runs = runsOf(shape.levels);
  const span = chooseSpan(shape, runs);
  return span && mergeRuns(shape, runs, span);
}

export function mergeAllRuns(shape: FamilyShape): Compaction | undefined {
  const runs = runsOf(shape.levels);
  return runs.length === 0 ? undefined : mergeRuns(shape, runs, [0, runs.length]);
}

/** Newest first. */
function runsOf(levels: readonly Level[]): CompactionInput[] {
  return levels.flatMap((tables, level) => {
    if (level === 0) return tables.map((table) => ({ level, tables: [table] }));
    return tables.length === 0 ? [] : [{ level, tables }];
  });
}

function chooseSpan(shape: FamilyShape, runs: readonly CompactionInput[]): Span | undefined {
  const { level0FileNumCompactionTrigger: trigger, compactionOptionsUniversal: universal } = shape.options;
  const count = runs.length;
  if (runs.slice(0, -1).some((run) => run.tables.some((table) => isPastTtl(shape, table)))) return [0, count];
  if (count < Math.max(2, trigger)) return undefined;

  const sizes = runs.map((run) => totalBytes(run.tables));
  const newerBytes = sizes.slice(0, -1).reduce((sum, size) => sum + size);
  if (100 * newerBytes >= universal.maxSizeAmplificationPercent * sizes[count - 1]) return [0, count];

  for (let start = 0; start < count; start++) {
    let end = start + 1;
    let bytes = sizes[start];
    while (end < count && end - start < universal.maxMergeWidth) {
      if (100 * sizes[end] > (100 + universal.sizeRatio) * bytes) break;
      bytes += sizes[end++];
    }
    if (end - start >= universal.minMergeWidth) return [start, end];
  }

  const width = Math.min(count - trigger + 1, universal.maxMergeWidth);
  return width >= universal.minMergeWidth ? [0, width] : undefined;
}

/** The output goes as deep as it can while staying above the next older run. */
function mergeRuns(
  { options, levels }: FamilyShape,
  runs: readonly CompactionInput[],
  [start, end]: Span,
): Compaction {
  return {
    action: 'merge',
    inputs: runs.slice(start, end),
    outputLevel: end === runs.length ? levels.length - 1 : Math.max(0, runs[end].level - 1),
    olderRuns: runs.slice(end).map((run) => run.tables),
    score: runs.length / options.level0FileNumCompactionTrigger,
  };
}
