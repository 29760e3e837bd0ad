import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { binlogEndIn } from '../../oracle/binlog-reader.js';
import { RunSearch } from '../../subjects/crashes/run-search.js';
import { countRun } from './counted-run.js';
import { countPeriods, periodsOf } from './crash-periods.js';
import { tinySetup, valuesOf } from './tiny.fixture.js';

const crashes = { phase: 'run', points: 3, from: 0.3, to: 1 };

test('the seed fixes every count, and every scheme crashes after the same commits', () => {
  const [pasv, again, wal] = ['pasv', 'pasv', 'wal'].map((scheme) =>
    countRun(tinySetup(scheme, { crashes })),
  );
  assert.deepEqual(again, pasv);
  assert.deepEqual([...pasv.violations, ...wal.violations], []);
  const acknowledged = valuesOf(pasv.values, 'recovery', 'acknowledged');
  assert.equal(new Set(acknowledged).size, 3);
  assert.deepEqual(valuesOf(wal.values, 'recovery', 'acknowledged'), acknowledged);
  assert.deepEqual(valuesOf(pasv.values, 'recovery', 'lostCommits'), [0, 0, 0]);
  assert.ok(valuesOf(wal.values, 'run', 'walBytes')[0] > 10 * valuesOf(pasv.values, 'run', 'walBytes')[0]);
});

test('the oracle refuses the negative control, in the load too', () => {
  for (const phase of ['load', 'run']) {
    const { values, violations } = countRun(tinySetup('wal-off-unsafe', { crashes: { ...crashes, phase } }));
    assert.deepEqual(valuesOf(values, 'recovery', 'violations'), [1, 1, 1]);
    assert.match(violations[0], /^crash point 1: (lost-commit|open-failed)/);
  }
});

test('an unsynced binlog loses every commit that no flush has synced', () => {
  const { values, violations } = countRun(
    tinySetup('pasv', { crashes, syncBinlog: 0, writeBufferBytes: '1MB' }),
  );
  assert.deepEqual(violations, []);
  assert.deepEqual(valuesOf(values, 'recovery', 'lostCommits'), valuesOf(values, 'recovery', 'acknowledged'));
});

test('without a flush, the schemes have equal data in their memtables', () => {
  const settings = {
    requests: 0,
    writeBufferBytes: '1MB',
    crashes: { phase: 'load', points: 1, from: 1, to: 1 },
  };
  const [wal, pasv] = ['wal', 'pasv'].map((scheme) => countRun(tinySetup(scheme, settings)).values);
  const bytes = (values) => valuesOf(values, 'recovery', 'memtableBytes')[0];
  assert.ok(bytes(pasv) > 10_000);
  assert.equal(bytes(wal), bytes(pasv));
});

test('skew moves flushes to the busiest family, and changes no byte of the binlog', () => {
  const [even, skewed] = [1, 1000].map(
    (skew) =>
      countRun(tinySetup('pasv', { workload: 'skewed', load: 40, requests: 100, skew, crashes })).values,
  );
  const ratio = (metric) => valuesOf(skewed, 'run', metric)[0] / valuesOf(even, 'run', metric)[0];
  assert.ok(ratio('busiestFamilyFlushes') > 2.5);
  assert.ok(Math.abs(ratio('binlogBytes') - 1) < 0.01);
  assert.deepEqual(valuesOf(skewed, 'recovery', 'violations'), [0, 0, 0]);
});

const searched = { load: 10, requests: 15, clients: 1, writeBufferBytes: 1024, states: 18 };

test('the binlog can lose its newest transaction in the first period, and in no other', () => {
  const { recorded, points } = new RunSearch(tinySetup('pasv', searched).plan, 0);
  const periods = periodsOf(recorded.trace);
  const losses = new Set();
  for (const point of points.filter(({ cut }) => periods[cut] !== undefined)) {
    const end = (loses) => binlogEndIn(new SimulatedFileSystem(point.image(point.losing(() => loses))), '.');
    losses.add(`${periods[point.cut]} ${end(true) < end(false)}`);
  }
  // A rotation comes in the first period, before the transaction's own record.
  losses.delete('1 false');
  assert.deepEqual([...losses].sort(), ['1 true', '2 false', '3 false']);
  const installs = recorded.trace.events
    .filter(({ name }) => name === 'flush-installed')
    .map(({ cut }) => cut);
  assert.ok(periods.every((period, cut) => period !== 3 || periods[cut - 1] === 3 || installs.includes(cut)));
});

test('each period has its states checked, and the control fails in each', () => {
  const [pasv, control] = ['pasv', 'wal-off-unsafe'].map((scheme) =>
    countPeriods(tinySetup(scheme, searched)),
  );
  assert.deepEqual(valuesOf(pasv.values, 'recovery', 'states'), [6, 6, 6]);
  assert.deepEqual(valuesOf(pasv.values, 'recovery', 'violations'), [0, 0, 0]);
  assert.equal(control.violations.length, 3);
});
