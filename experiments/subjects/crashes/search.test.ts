import assert from 'node:assert/strict';
import { test } from 'node:test';
import { describeOperation } from '../../../faultfs/disk/operation.js';
import { parsePlan } from '../../plan/parse-plan.js';
import { problemWith, runSettings } from '../../plan/run-settings.js';
import { kindsFound, searchHere, smallPlan } from '../../search.fixture.js';
import { recordRun } from './run-recorder.js';
import { RunSearch } from './run-search.js';

const SAFE = ['wal', 'wal-off', 'act-10', 'pasv'];

for (const scheme of SAFE) {
  test(`${scheme} holds under every kind of fault, with crashes in recovery`, () => {
    const faults = ['eio', 'enospc', 'fsync', 'kill', 'bitrot', 'slow'];
    const { result } = searchHere(
      smallPlan({ scheme, faults, runs: 11, maxStates: 110, nested: 2, nestedStates: 1 }),
    );
    assert.deepEqual(result.causes, []);
    for (const kind of faults) assert.ok(result.faults[kind] > 0, kind);
    assert.ok(result.coverage.nestedStates > 100);
    assert.ok(result.damage.detected > 0);
  });

  test(`${scheme} holds through a chain of work, crash and recovery with several clients`, () => {
    const { result } = searchHere(
      smallPlan({ scheme, workload: 'linkbench', clients: 4, maxStates: 2, rounds: 12 }),
    );
    assert.deepEqual([result.violations, result.coverage.followUpRounds], [0, 24]);
  });
}

test('the negative control loses commits and breaks indexes and invariants', () => {
  const { result } = searchHere(smallPlan({ scheme: 'wal-off-unsafe', engine: { writeBufferSize: 1024 } }));
  for (const kind of ['lost-commit', 'not-a-prefix', 'index-mismatch', 'log-mismatch', 'invariant']) {
    assert.ok(kindsFound(result).includes(kind), kind);
  }
  assert.equal(
    result.causes.reduce((sum, cause) => sum + cause.states, 0),
    result.violations,
  );
});

test('without a sync at each commit, only what was promised must survive', () => {
  const plan = smallPlan({ scheme: 'pasv', syncBinlog: 8 });
  assert.equal(searchHere(plan).result.violations, 0);
  const { moments } = recordRun(runSettings(plan, 0)).trace;
  assert.ok(moments.some(({ acknowledges, expectation }) => acknowledges > expectation.promised + 4));
  assert.equal(moments.at(-1).expectation.promised, moments.at(-1).expectation.submitted);
});

test('at default sizes every scheme gets the same requests, and several families flush and one compacts', () => {
  const runs = ['wal', 'pasv'].map((scheme) => recordRun(runSettings(parsePlan({ scheme, clients: 3 }), 0)));
  const [wal, pasv] = runs.map(({ costs }) => costs);
  const [first, second] = runs.map(({ trace }) => trace.expectation.history.map(({ changes }) => changes));
  assert.deepEqual(first, second);
  const { history } = runs[0].trace.expectation;
  assert.equal(history.length - history.findIndex(({ endsLoad }) => endsLoad) - 1, 200);
  for (const costs of [wal, pasv]) {
    assert.ok(Object.values(costs.flushes).filter((count) => count >= 3).length >= 3);
    assert.ok(costs.compactions >= 1 && costs.bytesWritten.compaction > 0);
  }
  assert.ok(wal.bytesWritten.wal > 0);
  assert.equal(pasv.bytesWritten.wal, 0);
  assert.ok(Math.abs(pasv.bytesWritten.binlog / wal.bytesWritten.binlog - 1) < 0.01);
  assert.ok(pasv.syncsByKind.binlog < 200, 'commits share syncs');
});

test('pasv replays fewer items than wal-off, and the figure does not depend on the states sampled', () => {
  const replayed = (scheme, maxStates = 1) =>
    searchHere(parsePlan({ scheme, maxStates })).result.replayedItems;
  const [pasv, walOff] = [replayed('pasv'), replayed('wal-off')];
  assert.ok(pasv.median > 0 && 2 * pasv.median < walOff.median && 2 * pasv.max < walOff.max);
  assert.deepEqual(replayed('pasv', 9), pasv);
});

test('the counts of the file layer are those of the recording', () => {
  const { trace } = recordRun(runSettings(smallPlan({ scheme: 'wal' }), 0));
  const { operations } = trace.recording;
  const written = operations.reduce((sum, it) => sum + (it.type === 'write' ? it.bytes.length : 0), 0);
  assert.equal(trace.host.counter.total('bytesWritten'), written);
  assert.equal(
    trace.host.counter.total('syncs'),
    operations.filter(({ type }) => type.startsWith('sync')).length,
  );
});

test('with no limit in the way, every point is reached, in every phase', () => {
  const plan = smallPlan({
    scheme: 'pasv',
    model: 'process',
    load: 2,
    transactions: 8,
    engine: { writeBufferSize: 200, level0FileNumCompactionTrigger: 2 },
    maxStates: 10_000,
  });
  const { crashPoints, crashPointsByPhase, coverage } = searchHere(plan).result;
  assert.deepEqual([coverage.possiblePoints, coverage.exhaustivePoints], [crashPoints, crashPoints]);
  for (const [phase, count] of Object.entries(crashPointsByPhase)) assert.ok(count > 0, phase);
});

function around(crash) {
  const search = new RunSearch(
    smallPlan({ scheme: 'wal', engine: { writeBufferSize: 1024 }, crashes: [crash] }),
    0,
  );
  const [{ cut }] = search.points;
  const texts = search.recorded.trace.recording.operations.map(describeOperation);
  return { before: texts.slice(0, cut), next: texts[cut] };
}

test('a scripted crash falls just where it says', () => {
  // Four tables and one transaction of load come first.
  assert.match(around({ transaction: 5 }).before.at(-1), /^acknowledge transaction 10:/);
  const isWalSync = (text) => /^sync db\/\d+\.log$/.test(text);
  const beforeThird = around({ operation: 'sync', file: 'wal', nth: 3, when: 'before' });
  assert.deepEqual([beforeThird.before.filter(isWalSync).length, isWalSync(beforeThird.next)], [2, true]);
  const afterThird = around({ operation: 'sync', file: 'wal', nth: 3 }).before;
  assert.deepEqual([afterThird.filter(isWalSync).length, isWalSync(afterThird.at(-1))], [3, true]);
  assert.match(around({ event: 'binlog-synced', nth: 2 }).before.at(-1), /^sync binlog\//);
  assert.match(around({ event: 'table-written' }).before.at(-1), /^sync db\/\d+\.sst$/);
  assert.match(around({ event: 'manifest-synced', nth: 2 }).before.at(-1), /^sync db\/MANIFEST/);
  assert.equal(
    around({ event: 'memtable-sealed', family: 'hold_primary' }).next,
    'memtable-sealed in hold_primary',
  );
});

test('a script that never comes true is refused, and not reported as safe', () => {
  const search = (settings) => () => searchHere(smallPlan({ scheme: 'pasv', ...settings }));
  assert.throws(search({ crashes: [{ transaction: 25 }] }), /never comes: the run has only 24/);
  assert.throws(search({ faults: [{ kind: 'eio', operation: 'write', file: 'wal' }] }), /never strikes/);
  assert.throws(search({ faults: [{ kind: 'bitrot', file: 'wal' }] }), /no synced wal file/);
  const tooEarly = { crashes: [{ transaction: 1 }], faults: [{ kind: 'fsync', file: 'binlog', nth: 20 }] };
  assert.throws(search(tooEarly), /no crash follows the fault/);
});

test('after each scripted fault and aftermath, the run reaches its last transaction', () => {
  const faults = [
    ...['clean', 'revert', 'persisted'].map((behaviour) => ({
      kind: 'fsync',
      behaviour,
      file: 'binlog',
      nth: 9,
    })),
    ...['read', 'write', 'rename', 'open'].map((operation) => ({ kind: 'eio', operation })),
    { kind: 'enospc', file: 'manifest', nth: 9 },
    { kind: 'kill', operation: 'sync', file: 'table' },
  ];
  for (const fault of faults) {
    for (const afterwards of ['resume', 'restart', 'evict']) {
      const plan = smallPlan({
        scheme: 'wal',
        engine: { writeBufferSize: 1024 },
        faults: [{ ...fault, afterwards }],
      });
      const { failure, strikes, trace } = new RunSearch(plan, -1).recorded;
      assert.deepEqual(
        [failure, strikes.length, trace.expectation.promised],
        [undefined, 1, 29],
        JSON.stringify(fault),
      );
    }
  }
});

test('later runs vary only what the plan leaves open, and only in ways that the engine takes', () => {
  const plan = smallPlan({
    scheme: 'wal',
    engine: { level0SlowdownWritesTrigger: 4, level0StopWritesTrigger: 4, compression: 'zlib' },
  });
  const runs = Array.from({ length: 200 }, (_, run) => runSettings(plan, run));
  assert.deepEqual(new Set(runs.map(problemWith)), new Set([undefined]));
  assert.deepEqual(new Set(runs.map(({ engine }) => engine.compression)), new Set(['zlib']));
  assert.deepEqual(
    new Set(runs.map(({ engine }) => engine.compactionStyle)),
    new Set([undefined, 'universal']),
  );
});

test('ten tpcc clients wait for locks and retry, at both levels and under both policies', () => {
  const settings = { scheme: 'wal', workload: 'tpcc', load: 2, clients: 10, transactions: 60 };
  const contentionOf = (more) => {
    const { failure, costs } = recordRun(runSettings(smallPlan({ ...settings, ...more }), 0));
    assert.equal(failure, undefined);
    return costs.contention;
  };
  const [committed, repeatable] = [contentionOf({}), contentionOf({ isolation: 'repeatable-read' })];
  assert.ok(committed.lockWaits > 20 && committed.deadlocks > 0 && committed.conflicts === 0);
  assert.ok(repeatable.conflicts > 0);
  assert.deepEqual(contentionOf({ engine: { writePolicy: 'write-prepared' } }), committed);
});

test('tpcc holds under the safe schemes, and the control breaks a consistency condition', () => {
  const resultOf = (scheme, engine = {}) =>
    searchHere(
      smallPlan({ scheme, engine, workload: 'tpcc', load: 1, clients: 10, transactions: 8, maxStates: 12 }),
    ).result;
  for (const scheme of SAFE) assert.deepEqual(resultOf(scheme).causes, []);
  assert.deepEqual(resultOf('wal', { writePolicy: 'write-prepared' }).causes, []);
  assert.ok(resultOf('wal-off-unsafe').violationKinds.invariant > 0);
});
