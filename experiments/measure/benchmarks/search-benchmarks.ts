import { parsePlan } from '../../plan/parse-plan.js';
import type { Plan } from '../../plan/plan-schema.js';
import { type Benchmark, comparing } from './benchmark.js';

const KV_KEYS = 500;
/** An account, its index entry and its owner for each key, with half a hold and a quarter of a draft. */
const KV_ITEMS = 3.75 * KV_KEYS;
const PEER = `classic-level, ${KV_KEYS} keys`;
const PEER_OF_EQUAL_SIZE = `classic-level, ${KV_ITEMS} keys`;

/** That of the default experiment, under `pasv`. */
function linkbenchPlan(maxStates: number): Plan {
  return parsePlan({ scheme: 'pasv', workload: 'linkbench', load: 25, maxStates });
}

export const CRASH_STATES: Benchmark = {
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
    comparing('search', PEER, { atLeast: 5 }),
    comparing('recoveries', PEER, { atLeast: 5 }),
    comparing('recoveries', PEER_OF_EQUAL_SIZE),
  ],
};

export const JOBS: Benchmark = {
  async measure(run) {
    const plan = linkbenchPlan(run.settings.states);
    for (const jobs of [1, 2])
      run.addRate('jobs', `--jobs ${jobs}`, await run.trial(`--jobs ${jobs}`, 'search', { plan, jobs }));
  },
  comparisons: [comparing('--jobs 2', '--jobs 1', { atLeast: 1.7 })],
};

export const SEARCH_MEMORY: Benchmark = {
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
