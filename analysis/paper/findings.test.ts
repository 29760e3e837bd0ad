import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Dataset } from './dataset.js';
import { evidenceFor, findingsOf } from './findings.js';
import { cellOf, exact, paperFiles, repeated, wholePaper } from './paper.fixture.js';
import { CLAIMS, PUBLISHED_VALUES } from './published-claims.js';

const findingIn = (files, id) => findingsOf(new Dataset(files)).find(({ claim }) => claim.id === id);
const five = (value) => Array(5).fill(value);
const load = (scheme) => cellOf('linkbench', 'load', scheme);

test("the published percentages follow from the paper's own absolute values", () => {
  const pairs = PUBLISHED_VALUES.flatMap(({ experiment, phase, rows }) =>
    rows.flatMap(([measure, { wal, pasv }]) => {
      const claim = CLAIMS.find(
        (each) =>
          each.experiment === experiment && each.phase === phase && each.measure.name === measure.name,
      );
      const number = (text) => Number.parseFloat(text.replace(',', ''));
      return wal && claim ? [[claim.id, claim.published.marks[0], number(pasv) / number(wal)]] : [];
    }),
  );
  assert.equal(pairs.length, 9);
  for (const [id, stated, derived] of pairs) assert.ok(Math.abs(stated - derived) < 0.0005, id);
});

test('every claim finds its sides in a whole run, and none in an empty one', () => {
  const unmeasured = findingsOf(new Dataset(wholePaper())).filter(({ figure }) => figure === undefined);
  assert.deepEqual(unmeasured, []);
  assert.equal(new Set(CLAIMS.map(({ id }) => id)).size, CLAIMS.length);
  assert.ok(findingsOf(new Dataset(paperFiles())).every(({ verdict }) => verdict === 'inconclusive'));
});

test('a ratio pairs repetitions, so a drifting machine does not widen it', () => {
  const files = paperFiles([
    ...repeated(load('wal'), 'throughput', [100, 200, 400, 800, 1600]).reverse(),
    ...repeated(load('pasv'), 'throughput', [150, 300, 600, 1200, 2400]),
  ]);
  const { figure, verdict } = findingIn(files, 'load-throughput');
  assert.deepEqual([figure.low, figure.median, figure.high, verdict], [1.5, 1.5, 1.5, 'reproduced']);
});

test("one host's times are not judged against another's, though its bytes are", () => {
  const on = (scheme, host, speed) => [
    ...repeated(load(scheme), 'throughput', five(speed), host),
    ...repeated(load(scheme), 'binlogBytes', five(9), host),
  ];
  const files = paperFiles([...on('wal', 'host-a', 100), ...on('pasv', 'host-b', 150)]);
  assert.match(findingIn(files, 'load-throughput').reason, /different hosts/);
  assert.equal(findingIn(files, 'load-binlog').verdict, 'reproduced');
});

test('a fast recovery that failed its check reproduces nothing', () => {
  const [wal, pasv] = ['wal', 'pasv'].map((scheme) => cellOf('recovery', 'recovery', scheme));
  const files = (violations) =>
    paperFiles([
      ...repeated(wal, 'recoveryMs', five(83)),
      ...repeated(pasv, 'recoveryMs', five(79)),
      ...repeated(pasv, 'violations', violations),
    ]);
  assert.equal(findingIn(files(five(0)), 'recovery-time').verdict, 'reproduced');
  assert.match(findingIn(files([0, 0, 1, 0, 0]), 'recovery-time').reason, /failed its check/);
});

test('a crash period needs states to hold, and one violation in any workload refutes it', () => {
  const period = cellOf('crash-periods', 'recovery', 'pasv', 'period', 2);
  const verdict = (...values) => findingIn(paperFiles([], values.flat()), 'period-2').verdict;
  const held = exact(period, { states: 50, violations: 0 });
  assert.equal(verdict(held), 'reproduced');
  assert.equal(verdict(exact(period, { states: 0, violations: 0 })), 'inconclusive');
  assert.equal(verdict(exact(period, { states: 50 })), 'inconclusive');
  assert.equal(
    verdict(held, exact({ ...period, workload: 'kv' }, { states: 9, violations: 1 })),
    'not reproduced',
  );
});

test('PASV is held against the best ACT, and a percentile needs enough requests', () => {
  const files = wholePaper();
  assert.equal(findingIn(files, 'act-throughput').baseline.scheme, 'act-2000');
  assert.equal(findingIn(files, 'act-recovery-fastest').baseline.scheme, 'act-100');
  const few = { ...files, latencies: files.latencies.map((row) => ({ ...row, count: 9999 })) };
  assert.equal(findingIn(few, 'act-latency-p999').verdict, 'same direction');
  assert.equal(findingIn(few, 'act-latency-p9999').verdict, 'inconclusive');
});

test('the evidence beside a claim is what the run measured', () => {
  const data = new Dataset(wholePaper());
  const evidence = (id) => evidenceFor(data, findingIn(data.files, id)).join('\n');
  assert.match(
    evidence('run-time'),
    /syncs per commit, 1 against 2; .*WAL written, 0 bytes against 5,859 KiB/,
  );
  assert.match(
    evidence('run-time'),
    /\+51\.5% \(.*\) when both sync.*\+354\.5% \(.*\) when only wal does.*pasv lost up to 41 /,
  );
  assert.match(evidence('recovery-time'), /items replayed, 5,000 against 4,000/);
  assert.equal(evidence('load-throughput'), '');
});

test('a baseline of zero gives no ratio, and the verdict says why', () => {
  const compaction = (scheme, bytes) =>
    repeated(cellOf('active-flush', 'load', scheme), 'compactionBytes', bytes);
  const files = paperFiles([...compaction('pasv', five(9)), ...compaction('act-100', [0, 10, 10, 10, 10])]);
  const { figure, verdict, reason } = findingIn(files, 'act-compaction-least');
  assert.deepEqual([figure, verdict, reason], [undefined, 'inconclusive', "the baseline's value is zero"]);
});
