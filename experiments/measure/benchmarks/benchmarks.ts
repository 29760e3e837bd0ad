import { type BenchResults, benchResult } from './bench-results.js';
import { BenchRun, type BenchSettings } from './bench-run.js';
import type { Benchmark } from './benchmark.js';
import { CHECK_OVERHEAD } from './check-overhead.js';
import { keyValueComparisons, measureSequence } from './key-value-benchmarks.js';
import { GROWTH, LINKBENCH_LOAD, MEMORY } from './scaling-benchmarks.js';
import { CRASH_STATES, JOBS, SEARCH_MEMORY } from './search-benchmarks.js';
import { KEY_VALUE_WORKLOADS, type KeyValueWorkload, sequencesOf } from './sequences.js';

const FURTHER_BENCHMARKS: Readonly<Record<string, Benchmark>> = {
  'crash-states': CRASH_STATES,
  jobs: JOBS,
  'search-memory': SEARCH_MEMORY,
  'linkbench-load': LINKBENCH_LOAD,
  growth: GROWTH,
  memory: MEMORY,
  'check-overhead': CHECK_OVERHEAD,
};

export const BENCHMARK_NAMES: readonly string[] = [
  ...KEY_VALUE_WORKLOADS,
  ...Object.keys(FURTHER_BENCHMARKS),
];

export async function runBenchmarks(
  names: readonly string[],
  settings: BenchSettings,
): Promise<BenchResults> {
  const run = new BenchRun(settings);
  const sequences = sequencesOf(names.filter(isKeyValue), settings.keys, settings.disableWal);
  // Repetitions are the outer loop, so that a slow minute of the machine does not fall on one store alone.
  for (let repetition = 0; repetition < settings.repetitions; repetition++) {
    for (const sequence of sequences) await measureSequence(run, sequence);
    for (const name of names) await FURTHER_BENCHMARKS[name]?.measure(run);
  }
  const results = names.map((name) =>
    benchResult(
      name,
      run.samples,
      isKeyValue(name) ? keyValueComparisons(name) : FURTHER_BENCHMARKS[name].comparisons,
    ),
  );
  return { results, notes: [...run.notes] };
}

function isKeyValue(name: string): name is KeyValueWorkload {
  return KEY_VALUE_WORKLOADS.includes(name as KeyValueWorkload);
}
