import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Database } from '../../../engine/lsm/database.js';
import { SeededScheduler } from '../../../engine/lsm/scheduling/seeded-scheduler.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { foundIn, huntUntilFailure } from '../../bugs/hunt.js';
import { withPlanted } from '../../bugs/planted-bugs.js';
import { FAMILIES } from '../../plan/engine-families.js';
import { runSettings } from '../../plan/run-settings.js';
import { kindsFound, searchHere, smallPlan } from '../../search.fixture.js';
import { recordRun } from '../crashes/run-recorder.js';
import { QUEUE_END } from './engine-operation.js';

const enginePlan = (settings) =>
  smallPlan({ workload: 'engine', scheme: 'wal', transactions: 50, ...settings });

test('a run of the default length uses every feature', () => {
  const { trace, failure } = recordRun(
    runSettings(enginePlan({ transactions: 200, engine: { maxManifestFileSize: 500 } }), 0),
  );
  assert.equal(failure, undefined);
  const done = trace.expectation.history.map(({ description }) => description).join('\n');
  const features = [
    'synced batch',
    'merge counters',
    'merge lists',
    'singleDelete',
    'put expiring',
    'put filtered',
    'prepare',
    'commit',
    'roll back',
    'ingest',
    'by link',
    'drop family',
    'compact',
    'repair',
    'close and open',
    'make a checkpoint',
    'destroy the checkpoint',
    'make backup',
    'purge backup',
    'restore backup',
  ];
  assert.deepEqual(
    features.filter((feature) => !done.includes(feature)),
    [],
  );
  const opens = done.match(/^(repair|close and open)$/gm).length;
  const manifests = trace.calls.filter(
    ({ name, path }) => name === 'create' && path.startsWith('db/MANIFEST'),
  ).length;
  assert.ok(manifests > 2 * opens + 1, 'the MANIFEST rolls over');

  const familyOptions = (name) => FAMILIES[name];
  const settings = {
    fs: trace.disk,
    scheduler: new SeededScheduler(() => 0),
    clock: { nowMs: () => 0 },
    options: { readOnly: true },
    familyOptions,
  };
  const database = Database.open('db', settings);
  const queue = database.iterator(database.columnFamily('queue'));
  queue.seekToFirst();
  const oldest = Number(Buffer.from(queue.key()));
  assert.ok(
    oldest > 1 && oldest <= Number(trace.host.ledger.rows.get(QUEUE_END)),
    'FIFO has dropped old tables',
  );
});

for (const scheme of ['wal', 'wal-off']) {
  test(`the bare engine holds under ${scheme}, with faults and crashes in recovery`, () => {
    const faults = ['eio', 'enospc', 'fsync', 'kill'];
    const { result } = searchHere(
      enginePlan({ scheme, faults, runs: 5, maxStates: 50, nested: 1, nestedStates: 1 }),
    );
    assert.deepEqual(result.causes, []);
    assert.ok(result.states > 50);
  });
}

test('with neither a WAL nor atomic flush, the families come back at different points', () => {
  assert.ok(
    kindsFound(searchHere(enginePlan({ scheme: 'wal-off-unsafe', maxStates: 30 })).result).includes(
      'not-a-prefix',
    ),
  );
});

test('a checkpoint or backup that is not durable is caught', () => {
  for (const folder of [/^checkpoint\./, /^backups\/meta/]) {
    const plant = (replace) =>
      replace(InterceptedFileSystem, 'syncDirectory', (_, real, path) => folder.test(path) || real(path));
    assert.ok(
      foundIn(withPlanted(plant, () => huntUntilFailure(enginePlan({ maxStates: 300, runs: 3 })))),
      `${folder}`,
    );
  }
});
