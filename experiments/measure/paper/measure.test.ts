import assert from 'node:assert/strict';
import { appendFileSync, readdirSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { paperFileTexts } from '../../../analysis/paper/raw-files.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { measure } from './measure.js';
import { paperFilesOf } from './paper-files.js';
import { tinyExperiment, valuesOf } from './tiny.fixture.js';
import { verifyPaper } from './verify.js';

/** Keeps its units in `stored`, and fails like an interruption before the one named `stopAt`. */
function benchOf(context, stored = new Map(), stopAt = undefined) {
  const once = async (key, work) => {
    if (key === stopAt) throw new Error('interrupted');
    if (!stored.has(key)) stored.set(key, { value: await work(), host: 'host-1' });
    return stored.get(key);
  };
  return {
    jobs: 1,
    scratch: scratchFolder(context),
    units: { keys: () => [...stored.keys()], once },
    showProgress() {},
  };
}

test('schemes take turns on the real disk, do what the simulator counted, and verify', async (context) => {
  const experiments = [tinyExperiment({ schemes: ['wal', 'pasv'], timed: ['run'], detail: true })];
  const bench = benchOf(context);
  const measured = await measure(experiments, 2, bench);
  assert.deepEqual(readdirSync(bench.scratch), []);
  const of = (metric) => measured.measurements.filter((row) => row.metric === metric);
  assert.deepEqual(
    of('seconds').map(({ repetition, scheme }) => `${repetition} ${scheme}`),
    ['1 wal', '1 pasv', '2 pasv', '2 wal'],
  );
  for (const metric of ['commits', 'commitGroups', 'binlogBytes']) {
    for (const { scheme, value } of of(metric))
      assert.deepEqual(
        [value],
        valuesOf(
          measured.values.filter((row) => row.scheme === scheme),
          'run',
          metric,
        ),
      );
  }
  assert.ok(of('flushBytes').every(({ value }) => value > 0));
  assert.ok(measured.latencies.some(({ operation, count }) => operation === 'all' && count === 200));

  const files = paperFilesOf({ scale: 'tiny', factor: 1, seed: 1, repetitions: 2, experiments }, measured);
  const folder = scratchFolder(context);
  const write = (some) => {
    for (const [name, text] of paperFileTexts(some)) {
      assert.ok(!text.includes(bench.scratch) && !text.includes(`"${hostname()}"`));
      writeFileSync(join(folder, name), text);
    }
  };
  // Only the value that is bent, with a checksum to match, and the file that is changed may differ.
  const [first, ...rest] = files.summary.values;
  write({ ...files, summary: { ...files.summary, values: [{ ...first, value: 1 }, ...rest] } });
  appendFileSync(join(folder, 'latency.csv'), '\n');
  assert.deepEqual((await verifyPaper(folder, 1, () => {})).differences, [
    "latency.csv: its checksum is not the manifest's",
    `tiny linkbench load wal requests: 1 -> ${first.value}`,
  ]);
});

test('recoveries resume after an interruption, and the oracle judges each in its own process', async (context) => {
  const crashes = { phase: 'run', points: 1, from: 1, to: 1, timed: 1 };
  const experiments = [
    tinyExperiment({ schemes: ['pasv', 'wal-off-unsafe'], crashes, expect: { pasv: 'violations' } }),
  ];
  const stored = new Map();
  await assert.rejects(
    measure(experiments, 1, benchOf(context, stored, 'recoveries tiny null 1')),
    /interrupted/,
  );
  assert.equal(stored.size, 2);
  const { measurements, values, surprises } = await measure(experiments, 1, benchOf(context, stored));
  assert.deepEqual(valuesOf(measurements, 'recovery', 'violations'), [0, 1]);
  assert.deepEqual(
    valuesOf(measurements, 'recovery', 'replayedItems'),
    valuesOf(values, 'recovery', 'replayedItems'),
  );
  assert.equal(surprises.length, 3);
  assert.match(surprises[0], /pasv: it must show a violation/);
  assert.match(surprises[2], /wal-off-unsafe: crash point 1 on the real disk: lost-commit/);
});
