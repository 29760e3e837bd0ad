import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { FilterPass } from '../background/filter-pass.js';
import type { TablePlan } from '../background/table-output.js';
import { flushItems, mergeTables } from '../background/table-work.js';
import { BUILT_IN_COMPARATORS } from '../encoding/comparator.js';
import { EngineError } from '../errors.js';
import { DatabaseFolder } from '../files/folder.js';
import { imageIterator } from '../memtable/memtable.js';
import { BUILT_IN_COMPACTION_FILTERS } from '../options/compaction-filter.js';
import {
  BUILT_IN_MERGE_OPERATORS,
  type MergeOperator,
  StringAppendOperator,
} from '../options/merge-operator.js';
import { stampedOperator } from '../options/value-ttl.js';
import type { TableTask, TaskResult } from '../scheduling/table-task.js';
import { Counters } from '../statistics.js';
import { prefixExtractorNamed } from '../table/prefix-extractor.js';
import { takeSharedNumber } from '../version/file-numbers.js';
import { TableCache } from '../version/table-cache.js';

/** A worker's side of a job: the plan made anew from the task, and the steps that the main thread would take. */
export function* taskSteps(fs: FileSystem, task: TableTask): Generator<void, TaskResult> {
  const plan = planOf(fs, task);
  const { comparator, tableOptions, folder } = plan;
  const counters = new Counters();
  const cache = new TableCache(folder, 1, counters);
  try {
    const memtables = task.memtables.map((image) => imageIterator(comparator, image));
    const family = { comparator, readerOptions: () => tableOptions };
    const tables = yield* task.purpose === 'flush'
      ? flushItems(memtables, plan)
      : mergeTables(cache, family, task.inputs, plan, task.slice);
    return {
      tables,
      tableOpens: counters.tableOpens,
      oldestChanged: plan.filter?.oldestChanged ?? Number.POSITIVE_INFINITY,
      newestDropped: plan.filter?.newestDropped ?? 0,
    };
  } finally {
    cache.close();
  }
}

function planOf(fs: FileSystem, task: TableTask): TablePlan {
  const { filterScope, filterName, prefixExtractorName } = task;
  const comparator = builtIn(BUILT_IN_COMPARATORS, task.comparatorName);
  const prefixExtractor =
    prefixExtractorName === undefined ? undefined : prefixExtractorNamed(prefixExtractorName);
  return {
    folder: new DatabaseFolder(fs, task.directory),
    purpose: task.purpose,
    family: task.family,
    tableOptions: { ...task.tableOptions, comparator, prefixExtractor },
    targetFileSize: task.targetFileSize,
    comparator,
    mergeOperator: operatorOf(task),
    snapshots: task.snapshots,
    keepsSingleDeletes: task.keepsSingleDeletes,
    deeperLevels: task.deeperLevels,
    filter:
      filterScope &&
      FilterPass.within(
        filterScope,
        filterName === undefined ? undefined : builtIn(BUILT_IN_COMPACTION_FILTERS, filterName),
      ),
    oldestAncestorTime: task.oldestAncestorTime,
    newFileNumber: () => takeSharedNumber(task.fileNumbers),
    // The main thread hears of the tables with the result.
    tableWritten: () => {},
  };
}

function operatorOf({ mergeOperator: choice, stampsValues }: TableTask): MergeOperator | undefined {
  if (choice === undefined) return undefined;
  const operator =
    choice === 'uint64add' ? BUILT_IN_MERGE_OPERATORS.uint64add : new StringAppendOperator(choice.delimiter);
  return stampsValues ? stampedOperator(operator) : operator;
}

function builtIn<PlugIn extends { readonly name: string }>(
  all: Record<string, PlugIn>,
  name: string,
): PlugIn {
  const found = Object.values(all).find((each) => each.name === name);
  if (found === undefined) throw new EngineError('not-supported', `a worker thread has no ${name}`);
  return found;
}
