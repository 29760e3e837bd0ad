import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { MergingIterator } from '../read/merging-iterator.js';
import { TableRuns, type TableUser } from '../read/table-runs.js';
import type { KeySlice } from '../scheduling/subcompactions.js';
import type { TableCache } from '../version/table-cache.js';
import type { TableMetadata } from '../version/version-edit.js';
import type { CompactionInput } from './compaction.js';
import { type TablePlan, writeTables } from './table-output.js';

/** The long part of a flush, on whichever thread. */
export function flushItems(memtables: InternalIterator[], plan: TablePlan): Generator<void, TableMetadata[]> {
  return writeTables(joined(plan.comparator, memtables), plan);
}

/** The long part of a compaction, on whichever thread. */
export function* mergeTables(
  cache: TableCache,
  family: TableUser,
  inputs: readonly CompactionInput[],
  plan: TablePlan,
  slice: KeySlice,
): Generator<void, TableMetadata[]> {
  const runs = new TableRuns(cache, family, { fillCache: false });
  try {
    const iterators = inputs.flatMap(({ level, tables }) => runs.of(level, tables));
    return yield* writeTables(new MergingIterator(family.comparator, iterators), plan, slice);
  } finally {
    runs.close();
  }
}

function joined(comparator: Comparator, runs: InternalIterator[]): InternalIterator {
  return runs.length === 1 ? runs[0] : new MergingIterator(comparator, runs);
}
