import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { test } from 'node:test';
import { readExperiments, SCALES } from './experiment-files.js';
import { regimeNotes } from './paper-files.js';
import { tinyExperiment } from './tiny.fixture.js';

const usual = { scale: 'standard', factor: 1, seed: 1 };

test('every file is read at each scale, and times each of its crash points', () => {
  const names = readdirSync(new URL('../../../../experiments/files/paper/', import.meta.url));
  for (const scale of SCALES) {
    const experiments = readExperiments({ ...usual, scale });
    assert.deepEqual(experiments.map(({ id }) => `${id}.json`).sort(), names.sort());
    for (const { crashes } of experiments.map(({ settings }) => settings))
      assert.ok(!crashes?.timed || 5 * crashes.timed >= crashes.points);
  }
});

test('a factor grows the data and the memtables together, and levels that are sizes', () => {
  const only = ['Linkbench', 'sweep-memtable', 'sweep-clients'];
  const [small, large] = [1, 10].map((factor) =>
    readExperiments({ ...usual, factor, only }).map((it) => it.settings),
  );
  for (const name of ['load', 'requests', 'writeBufferBytes'])
    assert.equal(large[0][name], 10 * small[0][name]);
  assert.deepEqual(large[1].vary, small[1].vary);
  assert.deepEqual(
    large[2].vary.levels,
    small[2].vary.levels.map((level) => 10 * level),
  );
});

test('an unknown experiment, and a factor that no store can take, are refused by name', () => {
  assert.throws(() => readExperiments({ ...usual, only: ['tpc'] }), /--only: unknown experiment "tpc".*tpcc/);
  assert.throws(() => readExperiments({ ...usual, factor: 1e5 }), /--factor: \w+ of double-logging/);
});

test('a run with too few flushes or requests says so', () => {
  const experiment = tinyExperiment({ timed: ['run'], detail: true });
  const notes = (busiestFamilyFlushes, requests) => {
    const cell = { experiment: 'tiny', phase: 'run', scheme: 'pasv', level: null };
    const values = Object.entries({ busiestFamilyFlushes, requests }).map(([metric, value]) => ({
      ...cell,
      metric,
      value,
    }));
    return regimeNotes(experiment, values).join('\n');
  };
  assert.equal(notes(4, 100_000), '');
  assert.match(notes(3, 100_000), /^tiny: .*under pasv.*no steady state/);
  assert.match(notes(4, 9000), /9,000 requests.*99\.99th/);
});
