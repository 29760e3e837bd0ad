import { nowSeconds } from '../clock.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import type { TableOptions } from '../table/table-options.js';
import { levelTargets } from '../version/level-targets.js';
import type { TableMetadata } from '../version/version-edit.js';
import { type Compaction, inputTables, isBottommost } from './compaction.js';
import { FilterPass } from './filter-pass.js';
import type { TablePlan } from './table-output.js';

/** A flush makes one table, whatever its size. */
export function flushPlan(parts: EngineParts, family: Family): TablePlan {
  const now = nowSeconds(parts.clock);
  return {
    folder: parts.folder,
    purpose: 'flush',
    family: family.handle,
    tableOptions: family.tableOptions,
    targetFileSize: Number.POSITIVE_INFINITY,
    comparator: family.comparator,
    mergeOperator: family.mergeOperator,
    // A snapshot that is taken later sees all of the input, and so needs nothing kept for it.
    snapshots: parts.snapshots.stripeBounds(parts.wal.unsettled),
    keepsSingleDeletes: parts.versions.wasWritePrepared,
    deeperLevels: undefined,
    // In the files, 0 stands for a time that is not known.
    oldestAncestorTime: now === undefined ? undefined : Math.max(1, now),
    newFileNumber: parts.versions.newFileNumber,
    tableWritten: (table) => tableWritten(parts, family, table, 'flushWriteBytes'),
  };
}

export function compactionPlan(parts: EngineParts, family: Family, compaction: Compaction): TablePlan {
  const plan = flushPlan(parts, family);
  const times = inputTables(compaction).flatMap((table) => table.oldestAncestorTime ?? []);
  return {
    ...plan,
    purpose: 'compaction',
    tableOptions: outputOptions(family, compaction),
    targetFileSize: targetFileSize(family, compaction.outputLevel),
    deeperLevels: compaction.olderRuns,
    filter: FilterPass.of(parts, family, compaction.inputs[0].level),
    oldestAncestorTime: times.length === 0 ? plan.oldestAncestorTime : times.reduce((a, b) => Math.min(a, b)),
    tableWritten: (table) => tableWritten(parts, family, table, 'compactWriteBytes'),
  };
}

function tableWritten(
  { observer, counters, tableCache }: EngineParts,
  family: Family,
  table: TableMetadata,
  counter: 'flushWriteBytes' | 'compactWriteBytes',
): void {
  counters[counter] += table.size;
  observer.event?.('table-written', family.handle);
  if (family.options.paranoidFileChecks) tableCache.verify(table, family.tableOptions);
}

function outputOptions({ options, tableOptions, comparator }: Family, compaction: Compaction): TableOptions {
  if (!isBottommost(comparator, compaction)) return tableOptions;
  return {
    ...tableOptions,
    compression: options.bottommostCompression ?? options.compression,
    bloomBitsPerKey: options.optimizeFiltersForHits ? 0 : options.bloomBitsPerKey,
  };
}

/** In level 0 each table is a sorted run of its own, so an output there is never split. */
function targetFileSize({ options, version }: Family, level: number): number {
  if (level === 0) return Number.POSITIVE_INFINITY;
  const baseLevel = options.compactionStyle === 'level' ? levelTargets(options, version.levels).baseLevel : 1;
  return options.targetFileSizeBase * options.targetFileSizeMultiplier ** Math.max(0, level - baseLevel);
}
