import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parsePlan } from './parse-plan.js';
import { variedPlans } from './varied-runs.js';

const plansOf = (settings) => variedPlans(parsePlan({ scheme: 'pasv', variedRuns: 60, ...settings }));

test('the themes share the runs, and between them have every setting that one long run lacks', () => {
  const plans = plansOf({}).map(({ plan }) => plan);
  assert.equal(
    plans.reduce((sum, { runs }) => sum + runs - 1, 0),
    60,
  );
  for (const has of [
    ({ nested }) => nested > 0,
    ({ clients }) => clients > 1,
    ({ engine }) => engine.maxManifestFileSize > 0,
    ({ syncBinlog }) => syncBinlog === 0,
    ({ faults }) => faults.includes('kill'),
    ({ faults }) => faults.includes('fsync'),
    ({ workload }) => workload === 'kv',
  ])
    assert.ok(plans.some(has), `${has}`);
});

test('what the user gave is kept in every run', () => {
  const given = {
    workload: 'linkbench',
    clients: 2,
    syncBinlog: 1,
    model: 'xfs',
    nested: 0,
    faults: ['eio'],
  };
  const plans = plansOf({ ...given, transactions: 10, engine: { maxManifestFileSize: 9000 } });
  assert.ok(plans.length > 2);
  for (const { plan } of plans) {
    assert.deepEqual({ ...plan, ...given, transactions: 10 }, plan);
    assert.equal(plan.engine.maxManifestFileSize, 9000);
  }
});

test('a control gets none, and wal no binlog that may lose what the WAL has committed', () => {
  assert.deepEqual(plansOf({ scheme: 'wal-off-unsafe' }), []);
  assert.ok(plansOf({ scheme: 'wal' }).every(({ plan }) => plan.syncBinlog === 1));
});
