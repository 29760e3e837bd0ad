import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { MAIN, powercut } from '../../search.fixture.js';
import { benchResult, benchText, comparing } from './comparisons.js';
import { KEY_VALUE_WORKLOADS, KeyValueDriver, sequencesOf } from './key-value-driver.js';
import { runDbBench } from './peers.js';
import { newKey } from './stores/benched-store.js';
import { TRIALS } from './trials.js';

const ON_ONE_DATABASE = KEY_VALUE_WORKLOADS.slice(2);
/** Of the hundred that the seeded fill draws. */
const DISTINCT_KEYS = 57;

test('a read gets its data from an unreported fill, a missing peer is named, and nothing is left', (context) => {
  const folder = scratchFolder(context);
  writeFileSync(join(folder, 'mine'), '');
  const flags = '--benchmarks readrandom --num 50 --disable-wal --peers --repetitions 1 --json'.split(' ');
  const { stdout, status } = spawnSync(process.execPath, [MAIN, 'bench', ...flags, '--dir', folder], {
    env: { ...process.env, PATH: folder },
  });
  assert.equal(status, 0);
  const { results, notes } = JSON.parse(stdout);
  assert.deepEqual(
    results.map(({ benchmark, series }) => [benchmark, series.map(({ name, count }) => [name, count])]),
    [['readrandom', [['powercut', 50]]]],
  );
  assert.ok(results[0].opsPerSecond > 0);
  assert.match(notes.join('\n'), /db_bench is not installed.*\nclassic-level cannot turn its WAL off/);
  assert.deepEqual(readdirSync(folder), ['mine']);
});

test('bad input gets one line and exit code 2', (context) => {
  for (const flags of ['--benchmarks fill', '--num 0']) {
    const { status, stderr } = powercut(scratchFolder(context), 'bench', ...flags.split(' '));
    assert.equal(status, 2);
    assert.match(stderr, /^powercut: --\w+: .*\n$/);
  }
});

test('each fill starts a database, and nothing goes on from the small one of fillsync', () => {
  const sequences = sequencesOf(['readseq', 'fillseq', 'fillsync', 'overwrite'], 50_000, false);
  assert.deepEqual(
    sequences.map(({ workloads, reportsFill, keys }) => [workloads.join(), reportsFill, keys]),
    [
      ['fillrandom,readseq', false, 50_000],
      ['fillseq,overwrite', true, 50_000],
      ['fillsync', true, 10_000],
    ],
  );
});

test("keys have db_bench's shape", () => {
  assert.equal(newKey(0x01020384).toString('hex'), `0000000001020384${'30'.repeat(8)}`);
});

for (const name of ['powercut', 'powercut, batched', 'classic-level', 'rocksdb-native']) {
  test(`${name} finds what it wrote`, async (context) => {
    const [sequence] = sequencesOf(ON_ONE_DATABASE, 100, false);
    const { rates } = await TRIALS.keyValue({ name, sequence }, scratchFolder(context));
    assert.deepEqual(
      rates.map(({ operations }) => operations),
      [100, 100, 100, DISTINCT_KEYS, 100, 100],
    );
  });
}

test('a store that finds too little or too much gets no figure', async () => {
  for (const workload of ['readrandom', 'seekrandom', 'readseq', 'readwhilewriting']) {
    for (const answer of [() => 0, () => 100]) {
      const store = { put() {}, get: answer, seek: answer, scan: answer };
      const driver = new KeyValueDriver(store, sequencesOf([workload], 100, false)[0]);
      await assert.rejects(driver.run(), new RegExp(`${workload} found`));
    }
  }
});

test('db_bench does as many synced writes as it is asked for', needs('db_bench'), async (context) => {
  const { rates } = await runDbBench(sequencesOf(['fillsync'], 7, false)[0], scratchFolder(context));
  assert.equal(rates[0].operations, 7);
});

test('a ratio is of medians, needs both sides, and never rounds up to its target', () => {
  const samples = Object.entries({ ours: [1, 999, 5000], theirs: [1000] }).flatMap(([series, values]) =>
    values.map((value) => ({ benchmark: 'fill', series, unit: 'per second', value, count: 1 })),
  );
  const result = benchResult('fill', samples, [
    comparing('ours', 'theirs', { atLeast: 1 }),
    comparing('ours', 'absent', { atLeast: 1 }),
    comparing('theirs', 'ours', { atMost: 1.2 }),
  ]);
  assert.equal(result.opsPerSecond, 999);
  assert.deepEqual(
    result.ratios.map(({ met }) => met),
    [false, true],
  );
  assert.match(benchText({ results: [result], notes: [] }), /0\.99 target 1 or more: MISSED/);
});
