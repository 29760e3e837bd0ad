import { BUILT_IN_COMPARATORS } from '../encoding/comparator.js';
import type { Memtable } from '../memtable/memtable.js';
import { BUILT_IN_COMPACTION_FILTERS } from '../options/compaction-filter.js';
import { StringAppendOperator, UInt64AddOperator } from '../options/merge-operator.js';
import type { KeySlice } from '../scheduling/subcompactions.js';
import type { TableTask, TableWorkers } from '../scheduling/table-task.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { isBuiltInExtractor } from '../table/prefix-extractor.js';
import { totalBytes } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';
import { type CompactionInput, inputTables } from './compaction.js';
import type { TablePlan } from './table-output.js';

export interface JobInput {
  readonly memtables?: readonly Memtable[];
  readonly inputs?: readonly CompactionInput[];
  readonly slice?: KeySlice;
}

/** Steps that have a worker write the plan's tables. Undefined if that is for the main thread to do. */
export function delegate(
  parts: EngineParts,
  family: Family,
  plan: TablePlan,
  input: JobInput,
): Generator<void, TableMetadata[]> | undefined {
  const { workers } = parts.scheduler;
  if (workers === undefined || !hasOnlyBuiltIns(family, plan)) return undefined;
  const { memtables = [], inputs = [] } = input;
  const bytes = memtables.reduce((sum, each) => sum + each.usedBytes, totalBytes(inputTables({ inputs })));
  if (bytes < workers.smallestJobBytes) return undefined;
  return throughWorker(parts, workers, plan, describeTask(parts, family, plan, input));
}

function* throughWorker(
  { counters }: EngineParts,
  workers: TableWorkers,
  plan: TablePlan,
  task: TableTask,
): Generator<void, TableMetadata[]> {
  const result = yield* workers.run(task);
  counters.workerJobs++;
  counters.tableOpens += result.tableOpens;
  plan.filter?.absorb(result);
  for (const table of result.tables) {
    plan.tableWritten(table);
    yield;
  }
  return result.tables;
}

/** Code cannot cross threads. A name proves nothing, since a custom object may borrow a built-in one's. */
function hasOnlyBuiltIns({ comparator, options }: Family, plan: TablePlan): boolean {
  const { mergeOperator: operator, compactionFilter, prefixExtractor } = options;
  const isAmong = (builtIn: object, given: unknown) => Object.values(builtIn).includes(given);
  return (
    isAmong(BUILT_IN_COMPARATORS, comparator) &&
    (operator === undefined || isAmong([UInt64AddOperator, StringAppendOperator], operator.constructor)) &&
    (plan.filter === undefined ||
      compactionFilter === undefined ||
      isAmong(BUILT_IN_COMPACTION_FILTERS, compactionFilter)) &&
    (prefixExtractor === undefined || isBuiltInExtractor(prefixExtractor))
  );
}

function describeTask(
  { versions }: EngineParts,
  { options, stampsValues }: Family,
  plan: TablePlan,
  { memtables = [], inputs = [], slice = {} }: JobInput,
): TableTask {
  const { comparator, prefixExtractor, blockCache: _, ...tableOptions } = plan.tableOptions;
  const operator = options.mergeOperator;
  return {
    directory: plan.folder.directory,
    purpose: plan.purpose,
    family: plan.family,
    memtables: memtables.flatMap((memtable) => memtable.image() ?? []),
    inputs,
    slice,
    comparatorName: comparator.name,
    prefixExtractorName: prefixExtractor?.name,
    mergeOperator:
      operator instanceof StringAppendOperator ? { delimiter: operator.delimiter } : operator && 'uint64add',
    stampsValues,
    filterName: options.compactionFilter?.name,
    filterScope: plan.filter?.scope,
    tableOptions,
    targetFileSize: plan.targetFileSize,
    oldestAncestorTime: plan.oldestAncestorTime,
    snapshots: plan.snapshots,
    keepsSingleDeletes: plan.keepsSingleDeletes,
    deeperLevels: plan.deeperLevels,
    fileNumbers: versions.fileNumbers.share(),
  };
}
