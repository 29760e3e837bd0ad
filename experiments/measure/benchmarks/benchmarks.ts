import { parsePlan } from '../../plan/parse-plan.js';
import type { Plan } from '../../plan/plan-schema.js';
import { BenchRun, type BenchSettings } from './bench-run.js';
import { CHECK_OVERHEAD } from './check-overhead.js';
import { type Benchmark, type BenchResults, benchResult, type Comparison, comparing } from './comparisons.js';
import { keyValueComparisons, measureSequence, sequenceRates } from './key-value-benchmarks.js';
import { KEY_VALUE_WORKLOADS, type KeyValueWorkload, sequencesOf } from './key-value-driver.js';

const KV_KEYS = 500;
/** An account, its index entry and its owner for each key, with half a hold and a quarter of a draft. */
const KV_ITEMS = 3.75 * KV_KEYS;
const PEER = `classic-level, ${KV_KEYS} keys`;
const PEER_OF_EQUAL_SIZE = `classic-level, ${KV_ITEMS} keys`;

/** That of the default experiment, under `pasv`. */
function linkbenchPlan(maxStates: number): Plan {
  return parsePlan({ scheme: 'pasv', workload: 'linkbench', load: 25, maxStates });
}

const CRASH_STATES: Benchmark = {
  async measure(run) {
    const { states, memoryScratch } = run.settings;
    const plan = parsePlan({ scheme: 'pasv', workload: 'kv', load: KV_KEYS, maxStates: states });
    run.addRate('crash-states', 'search', await run.trial('the search', 'search', { plan, jobs: 1 }));
    run.addRate('crash-states', 'recoveries', await run.trial('recoveries', 'recoveries', { plan }));
    if (!run.includes('classic-level')) return;
    if (memoryScratch === undefined) {
      run.notes.add('There is no tmpfs to write to, so classic-level was skipped in crash-states.');
      return;
    }
    for (const [series, keys] of [
      [PEER, KV_KEYS],
      [PEER_OF_EQUAL_SIZE, KV_ITEMS],
    ] as const) {
      const rate = await run.trial(series, 'copyOpenScan', { keys, copies: states }, memoryScratch);
      run.addRate('crash-states', series, rate);
    }
  },
  comparisons: [
    comparing('search', PEER, { atLeast: 0.3 }),
    comparing('recoveries', PEER),
    comparing('recoveries', PEER_OF_EQUAL_SIZE, { atLeast: 1 }),
  ],
};

const JOBS: Benchmark = {
  async measure(run) {
    const plan = linkbenchPlan(run.settings.states);
    for (const jobs of [1, 2])
      run.addRate('jobs', `--jobs ${jobs}`, await run.trial(`--jobs ${jobs}`, 'search', { plan, jobs }));
  },
  comparisons: [comparing('--jobs 2', '--jobs 1', { atLeast: 1.7 })],
};

const SEARCH_MEMORY: Benchmark = {
  async measure(run) {
    for (const [series, states] of [
      ['states', run.settings.states],
      ['ten times the states', 10 * run.settings.states],
    ] as const) {
      // Both sizes search the same recorded run, which must have states enough for the larger.
      const transactions = Math.max(200, Math.ceil(run.settings.states / 4));
      const plan = { ...linkbenchPlan(states), transactions, samples: 1000 };
      const { operations, peakResidentBytes } = await run.trial(`${states} states`, 'search', {
        plan,
        jobs: 1,
      });
      if (operations < states)
        throw new Error(`search-memory needs ${states} states, and its run has ${operations}`);
      run.addBytes('search-memory', series, peakResidentBytes, operations);
    }
  },
  comparisons: [comparing('ten times the states', 'states', { atMost: 1.2 })],
};

const TENFOLD = ', ten times the keys';
const KEYS_PER_LINKBENCH_ID = 50;
/** Small enough that the load seals memtables, which is where `pasv` does more than `wal-off`. */
const LOAD_BUFFER_BYTES = 2 ** 20;
const MEMORY_FIGURES = {
  'peak resident': 'peakResidentBytes',
  'peak live': 'peakLiveBytes',
  'on disk': 'diskBytes',
} as const;

function sizes(keys: number): [suffix: string, keys: number][] {
  return [
    ['', keys],
    [TENFOLD, 10 * keys],
  ];
}

function slowdown(name: string): Comparison {
  return { ...comparing(name, name + TENFOLD), name: `growth of ${name}'s time per write` };
}

const GROWTH: Benchmark = {
  async measure(run) {
    const names = run.includes('db_bench') ? (['powercut', 'db_bench'] as const) : (['powercut'] as const);
    for (const [suffix, keys] of sizes(run.settings.keys)) {
      const [sequence] = sequencesOf(['fillrandom'], keys, run.settings.disableWal);
      for (const name of names)
        run.addRate('growth', name + suffix, (await sequenceRates(run, name, sequence))[0]);
    }
  },
  comparisons: [
    slowdown('powercut'),
    slowdown('db_bench'),
    {
      name: "powercut's growth / db_bench's",
      ratio: (medianOf) => slowdown('powercut').ratio(medianOf) / slowdown('db_bench').ratio(medianOf),
      atMost: 1,
    },
  ],
};

const MEMORY: Benchmark = {
  async measure(run) {
    for (const [suffix, keys] of sizes(run.settings.keys)) {
      const measured = await run.trial(`memory at ${keys} keys`, 'memory', { keys });
      for (const [label, field] of Object.entries(MEMORY_FIGURES))
        run.addBytes('memory', label + suffix, measured[field], keys);
    }
  },
  comparisons: Object.keys(MEMORY_FIGURES).map((label) => ({
    ...comparing(label + TENFOLD, label),
    name: `growth of ${label}`,
  })),
};

const LINKBENCH_LOAD: Benchmark = {
  async measure(run) {
    const load = Math.ceil(run.settings.keys / KEYS_PER_LINKBENCH_ID);
    for (const scheme of ['pasv', 'wal-off']) {
      const plan = parsePlan({ scheme, load, engine: { writeBufferSize: LOAD_BUFFER_BYTES } });
      run.addRate('linkbench-load', scheme, await run.trial(`the load under ${scheme}`, 'load', { plan }));
    }
  },
  comparisons: [comparing('pasv', 'wal-off', { atLeast: 0.98 })],
};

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
