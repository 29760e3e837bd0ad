import type { EngineParts } from '../engine-parts.js';
import type { Family } from '../family.js';
import type { Level } from '../version/version.js';
import type { TablePlan } from './table-output.js';

/** A memtable becomes one table, whatever its size. */
export function flushPlan(parts: EngineParts, family: Family): TablePlan {
  return {
    folder: parts.folder,
    purpose: 'flush',
    family: family.handle,
    tableOptions: family.tableOptions,
    targetFileSize: Number.POSITIVE_INFINITY,
    comparator: family.comparator,
    mergeOperator: family.options.mergeOperator,
    // A snapshot that is taken later sees all of the input, and so needs nothing kept for it.
    snapshots: parts.snapshots.sequences(),
    deeperLevels: undefined,
    newFileNumber: parts.versions.newFileNumber,
    tableWritten: () => parts.observer.event?.('table-written', family.handle),
  };
}

export function compactionPlan(
  parts: EngineParts,
  family: Family,
  deeperLevels: readonly Level[],
): TablePlan {
  const targetFileSize = family.options.targetFileSizeBase;
  return { ...flushPlan(parts, family), purpose: 'compaction', targetFileSize, deeperLevels };
}
