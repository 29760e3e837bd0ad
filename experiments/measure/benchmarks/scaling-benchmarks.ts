import { parsePlan } from '../../plan/parse-plan.js';
import { type Benchmark, type Comparison, comparing } from './benchmark.js';
import { sequenceRates } from './key-value-benchmarks.js';
import { sequencesOf } from './sequences.js';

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

export const GROWTH: Benchmark = {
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

export const MEMORY: Benchmark = {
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

export const LINKBENCH_LOAD: Benchmark = {
  async measure(run) {
    const load = Math.ceil(run.settings.keys / KEYS_PER_LINKBENCH_ID);
    for (const scheme of ['pasv', 'wal-off']) {
      const plan = parsePlan({ scheme, load, engine: { writeBufferSize: LOAD_BUFFER_BYTES } });
      run.addRate('linkbench-load', scheme, await run.trial(`the load under ${scheme}`, 'load', { plan }));
    }
  },
  comparisons: [comparing('pasv', 'wal-off', { atLeast: 0.98 })],
};
