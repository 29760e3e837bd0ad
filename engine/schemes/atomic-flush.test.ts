import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { afterPowerCut, History, openStore } from './store.fixture.js';

const history = new History(12);

test('commits go on beside the flush, and replay starts after the last whole MANIFEST group', () => {
  const fs = new SimulatedFileSystem();
  const options = { stepsPerTurn: 0, databaseOptions: { atomicFlush: false } };
  const { store, database, scheme } = openStore(fs, 'atomic-flush', options);
  history.run(store, 8);
  database.requestFlush([database.columnFamily('owners')]);
  history.run(store, 12);
  assert.equal(scheme.oldestNeededTsn(), 1);
  const start = fs.recording.operations.length;
  store.waitForBackgroundWork();
  assert.equal(scheme.oldestNeededTsn(), 9);

  const cuts = fs.recording.operations.flatMap(({ type, path }, at) =>
    at >= start && type === 'sync' && path.includes('MANIFEST') ? at + 1 : [],
  );
  assert.equal(cuts.length, 3);
  for (const cut of cuts) {
    const opened = openStore(afterPowerCut(fs, cut), 'atomic-flush');
    history.check(opened, 12);
    const expected = [...opened.replayFrom(cut === cuts.at(-1) ? 9 : 1)].flatMap(({ firstLsn, items }) =>
      items.map((_, at) => firstLsn + at),
    );
    assert.deepEqual(
      opened.inserted.map(({ lsn }) => lsn),
      expected,
    );
  }
});
