import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { AnswerLog } from './answer-log.js';
import { createTables, requestsOf, runClients } from './clients.js';
import { keepingUp } from './counted-run.js';
import { MeasuredStore } from './measured-store.js';
import { storeSettings } from './setup.js';
import { tinySetup } from './tiny.fixture.js';

/** The clock ticks at each sync of the binlog, and at nothing else. */
function answersIn(settings) {
  const setup = tinySetup('pasv', { segmentMemtables: 10_000, ...settings });
  const run = storeSettings(setup);
  let syncs = 0;
  const disk = new InterceptedFileSystem(new SimulatedFileSystem(new Map()), (call, proceed) => {
    if (call.name === 'sync' && call.path.includes('binlog.')) syncs++;
    return proceed();
  });
  const measured = new MeasuredStore(run, { disk, directory: '.', scheduler: keepingUp(run) });
  createTables(measured);
  return ['load', 'run'].map((phase) => {
    syncs = 0;
    const requests = requestsOf(run, setup.settings, phase);
    const answers = [];
    const counts = runClients(
      measured,
      { next: () => requests.next().value, nowMs: () => syncs },
      (request, start, end) => answers.push({ writes: request.writes, waited: end - start }),
    );
    return { ...counts, syncs, answers };
  });
}

test('a commit group is one sync, and holds every client that no lock holds up', () => {
  for (const clients of [1, 10]) {
    const [load, run] = answersIn({ clients });
    assert.equal(load.commitGroups, Math.ceil(load.commits / clients));
    assert.deepEqual([load.commitGroups, run.commitGroups], [load.syncs, run.syncs]);
    assert.equal(run.requests, 200);
  }
});

test("a write's latency holds its group's sync, and a read's holds none", () => {
  const [, { answers, commits }] = answersIn({ clients: 10 });
  const reads = answers.filter(({ writes }) => !writes);
  assert.ok(reads.length > 50 && reads.every(({ waited }) => waited === 0));
  assert.ok(commits > 20 && answers.filter(({ waited }) => waited >= 1).length >= commits);
});

test('clients that wait for locks lose no time from their latency, and no request', () => {
  const clients = 10;
  const [, run] = answersIn({ workload: 'tpcc', load: 2, requests: 60, clients });
  assert.equal(run.requests, 60);
  assert.equal(run.commitGroups, run.syncs);
  assert.ok(run.answers.some(({ waited }) => waited > 1));
  // Until the requests run out, every client is in some request during every sync.
  const waited = run.answers.reduce((sum, answer) => sum + answer.waited, 0);
  assert.ok(waited <= clients * run.syncs && waited > 0.7 * clients * run.syncs, `${waited} of ${run.syncs}`);
});

test('percentiles and windows come out as the answers went in', () => {
  const log = new AnswerLog();
  for (let at = 0; at < 10_000; at++) log.add({ operation: 'get' }, at / 10, at / 10 + 0.05);
  for (let at = 0; at < 20; at++) log.add({ operation: 'add' }, 1500, 1600);
  const [all, add, get] = log.latencies();
  assert.deepEqual([all.count, add.operation, add.count, get.count], [10_020, 'add', 20, 10_000]);
  const near = (value, expected) => assert.ok(Math.abs(value / expected - 1) < 0.002, `${value}`);
  near(all.p99, 50);
  near(all.p999, 100_000);
  near(get.max, 50);
  assert.deepEqual(
    log.throughput(2000, 1).map(({ seconds, throughput }) => [seconds, throughput]),
    [
      [0.5, 10_000],
      [1, 10_000],
      [1.5, 0],
      [2, 40],
    ],
  );
});
