import assert from 'node:assert/strict';
import { test } from 'node:test';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import {
  ACCOUNTS,
  afterPowerCut,
  commit,
  History,
  openStore,
  overwrite,
  putAccount,
  rowsOf,
  SAFE_SCHEMES,
  segmentNames,
  TINY,
} from './store.fixture.js';

const history = new History(12);

function abandoned(scheme, last, options = {}) {
  const fs = new SimulatedFileSystem();
  const { store } = openStore(fs, scheme, options);
  history.run(store, last);
  store.abandon();
  return fs;
}

test('bad options are refused by name, and the lock is freed', () => {
  const fs = new SimulatedFileSystem();
  for (const [options, message] of [
    [{ syncBinlog: -1 }, /syncBinlog/],
    [{ syncBinlog: 0.5 }, /syncBinlog/],
    [{ binlogSegmentBytes: 0 }, /binlogSegmentBytes/],
    [{ binlogSegmentBytes: 2 ** 31 }, /binlogSegmentBytes/],
    [{ databaseOptions: { readOnly: true } }, /cannot be opened read-only/],
    [{ directory: 'file' }, /file is a file, not a store/],
  ]) {
    overwrite(fs, 'file', Uint8Array.of(1));
    assert.throws(() => openStore(fs, 'pasv', options), { name: 'EngineError', message });
  }
  openStore(fs, 'pasv');
});

for (const scheme of SAFE_SCHEMES) {
  test(`${scheme}: a store that has lost its binlog or its engine does not open as an empty one`, () => {
    const withoutBinlog = abandoned(scheme, 2);
    for (const name of segmentNames(withoutBinlog)) withoutBinlog.unlink(`store/binlog/${name}`);
    assert.throws(() => openStore(withoutBinlog, scheme), { code: 'corruption', message: /no segment/ });

    const withoutEngine = abandoned(scheme, 2);
    withoutEngine.rename('store/db', 'elsewhere');
    assert.throws(() => openStore(withoutEngine, scheme), { code: 'not-found', message: /store\/db/ });
  });

  test(`${scheme}: it recovers on the real disk`, (context) => {
    const options = { ...TINY, directory: `${scratchFolder(context)}/store` };
    const { store } = openStore(new RealFileSystem(), scheme, options);
    history.run(store, 6);
    store.abandon();
    const opened = openStore(new RealFileSystem(), scheme, options);
    history.check(opened, 6);
    opened.store.close();
  });
}

for (const scheme of SAFE_SCHEMES.filter((name) => name !== 'wal')) {
  test(`${scheme}: with relaxed syncing, a power cut keeps a prefix with all that was called durable`, () => {
    const fs = new SimulatedFileSystem();
    const { store } = openStore(fs, scheme, { familyOptions: TINY.familyOptions, syncBinlog: 5 });
    let durable = 0;
    const promises = new Set();
    history.run(store, 12, (done) => {
      promises.add(done.durable);
      if (done.durable) durable = done.tsn;
      history.check(openStore(afterPowerCut(fs), scheme), durable, done.tsn);
    });
    assert.equal(promises.size, 2);
  });
}

test('wal: with relaxed syncing the engine can get ahead of the binlog, which is refused', () => {
  const fs = afterPowerCut(abandoned('wal', 3, { syncBinlog: 0 }));
  const message = /it ends at transaction 0, but the engine holds 2/;
  assert.throws(() => openStore(fs, 'wal'), { code: 'corruption', message });
});

test('wal: the binlog commits a prepared transaction that it has, and rolls back one that it lacks', () => {
  const fs = abandoned('wal', 3);
  const binlogSync = fs.recording.operations.findLastIndex(
    ({ type, path }) => type === 'sync' && path.includes('binlog'),
  );
  for (const [cut, tsn] of [
    [binlogSync, 2],
    [binlogSync + 1, 3],
  ]) {
    const opened = openStore(afterPowerCut(fs, cut), 'wal');
    history.check(opened, tsn);
    assert.deepEqual(opened.database.preparedNames(), []);
  }
});

test('wal: a WAL that lacks a committed transaction is refused, and its damage named', () => {
  const fs = abandoned('wal', 5);
  const path = `store/db/${fs.list('store/db').findLast((name) => name.endsWith('.log'))}`;
  const bytes = fs.readFile(path);
  overwrite(fs, path, bytes.with(bytes.length >> 1, ~bytes[bytes.length >> 1]));
  const message = /but the binlog has committed 5 \(.*\.log cannot be read past byte/;
  assert.throws(() => openStore(fs, 'wal'), { code: 'corruption', message });
});

test('wal-off replays all, act-N what follows its flush point, and neither a merge nor a single delete', () => {
  for (const [scheme, first] of [
    ['wal-off', 1],
    ['act-5', 11],
  ]) {
    const { inserted, replayFrom } = openStore(afterPowerCut(abandoned(scheme, 12)), scheme);
    const items = [...replayFrom(first)].flatMap((transaction) => transaction.items);
    assert.deepEqual(
      inserted.map(({ key }) => key),
      items.map(({ key }) => key),
    );
    const types = [...replayFrom(1)].flatMap((transaction) => transaction.items.map(({ type }) => type));
    assert.deepEqual(new Set(types), new Set(['put', 'delete']));
  }
});

test('a row whose index key is too long is refused before it is logged, and the store goes on', () => {
  const fs = new SimulatedFileSystem();
  const { store } = openStore(fs, 'pasv');
  store.createTable(ACCOUNTS);
  assert.throws(() => commit(store, putAccount(1, 'x'.repeat(8 * 2 ** 20))), { code: 'invalid-argument' });
  commit(store, putAccount(2));
  const recovered = openStore(afterPowerCut(fs), 'pasv').store;
  assert.deepEqual(
    rowsOf(recovered, ACCOUNTS.name).map(({ id }) => id),
    [2],
  );
});
