import assert from 'node:assert/strict';
import { test } from 'node:test';
import { cellOf, exact, paperFiles, repeated, wholePaper } from '../paper/paper.fixture.js';
import { filesOf, recoveries, sampleResult, typicalFiles } from '../results/results.fixture.js';
import { differencesText, resultsDiffer } from './differences.js';
import { paperDifferences } from './paper-differences.js';
import { runDifferences } from './run-differences.js';

const beyondNoise = ({ measured }) =>
  measured.filter(({ outcome }) => outcome === 'beyond noise').map(({ name }) => name);

test('a folder does not differ from itself', () => {
  for (const differences of [
    paperDifferences(wholePaper(), wholePaper()),
    runDifferences(typicalFiles(), typicalFiles()),
  ]) {
    assert.ok(differences.measured.length > 0);
    assert.match(
      differencesText(differences),
      /^Settings: the same\.\nDeterministic results: the same\.\nMeasured values: 0 beyond noise/,
    );
    assert.equal(resultsDiffer(differences), false);
  }
});

test('of two paper runs, the one slower time is found, with the verdict that it changes', () => {
  const before = wholePaper();
  const isSlowed = (row) =>
    row.experiment === 'double-logging' && row.scheme === 'wal-off' && row.metric === 'throughput';
  const measurements = before.measurements.map((row) =>
    isSlowed(row) ? { ...row, value: row.value / 2 } : row,
  );
  const manifest = { ...before.manifest, seed: 2, hosts: { 'host-a': { cores: 8 } } };
  const differences = paperDifferences(before, { ...before, manifest, measurements });
  assert.deepEqual(beyondNoise(differences), ['double-logging linkbench load wal-off throughput']);
  assert.deepEqual(differences.settings, ['seed: 1 -> 2', 'hosts.host-a.cores: 2 -> 8']);
  assert.deepEqual(differences.verdicts, ['wal-off-throughput: reproduced -> not reproduced']);
  assert.match(
    differencesText(differences),
    /1,500 -> 750 requests\/s \(-50\.0%, p < 0\.001\)[\s\S]*different hosts[\s\S]*The results differ/,
  );
});

test('one byte, one failed check and one missing result are exact differences', () => {
  const [wal, pasv] = ['wal', 'pasv'].map((scheme) => cellOf('x', 'run', scheme));
  const before = paperFiles(
    [...repeated(wal, 'violations', [0, 0, 0]), ...repeated(wal, 'seconds', [1])],
    [...exact(wal, { walBytes: 5 }), ...exact(pasv, { walBytes: 0 })],
  );
  const after = paperFiles(repeated(wal, 'violations', [0, 1, 0]), exact(wal, { walBytes: 6 }));
  assert.deepEqual(paperDifferences(before, after).exact, [
    'x linkbench run pasv: only in A',
    'x linkbench run wal walBytes: 5 -> 6',
    'x linkbench run wal failed checks: 0 -> 1',
    'x linkbench run wal seconds: only in A',
  ]);
});

test('results of run match by what they are, whatever their order or seed', () => {
  const result = (scheme, more) =>
    sampleResult({ scheme, workload: 'kv', model: 'posix', part: '', seed: 1, states: 10, ...more });
  const before = filesOf([result('wal'), result('pasv'), result('act-5')]);
  const after = filesOf([
    result('\u001b[2J', { seed: 2 }),
    result('pasv', { seed: 2, states: 11 }),
    result('wal', { seed: 2, clients: 77 }),
  ]);
  const differences = runDifferences(before, after);
  assert.deepEqual(differences.settings, [
    'seed: 1 -> 2',
    `wal kv posix seed 1 clients: ${result('wal').clients} -> 77`,
  ]);
  assert.deepEqual(differences.exact, [
    'act-5 kv posix seed 1: only in A',
    '\u001b[2J kv posix seed 2: only in B',
    'pasv kv posix seed 1 states: 10 -> 11',
  ]);
  assert.ok(!differencesText(differences).includes('\u001b'));
  const seeds = [1, 2].map((seed) => result('wal', { seed, states: seed }));
  assert.deepEqual(runDifferences(filesOf(seeds), filesOf(seeds.toReversed())).exact, []);
});

test('recovery times are compared at equal crash points, and the media apart', () => {
  const timed = (disk) =>
    filesOf(
      [sampleResult({ scheme: 'wal' })],
      [...recoveries(0, 'wal', 'disk', disk), ...recoveries(0, 'wal', 'simulator', [1, 2, 3])],
    );
  const differences = runDifferences(timed([5, 20, 80, 300]), timed([7.4, 30, 121, 452]));
  assert.equal(differences.measured.length, 2);
  assert.match(beyondNoise(differences).join(), /^wal .* recovery time \(disk\)$/);
});

test('times from unknown, different or several hosts are compared with a warning', () => {
  const on = (...hosts) =>
    filesOf(
      [sampleResult({ scheme: 'wal' })],
      recoveries(0, 'wal', 'disk', [1, 2, 3]).map((timing, at) => ({
        ...timing,
        host: hosts[at % hosts.length],
      })),
    );
  const notes = (before, after) => runDifferences(before, after).notes.join(' ');
  assert.equal(notes(on('a'), on('a')), '');
  assert.match(notes(on('a'), on(undefined)), /do not both record their hosts/);
  assert.match(notes(on('a'), on('a', 'b')), /different hosts.* B has times from several hosts/);
});
