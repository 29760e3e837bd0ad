import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { crashTest } from '../../faultfs/search/crash-test.js';
import { afterPowerCut, entriesOf, History, openStore, overwrite, segmentNames } from './store.fixture.js';

const history = new History(45);
const open = (fs, options = {}) => openStore(fs, 'wal-lazy', { stepsPerTurn: 0, ...options });
const pathsOf = (fs, pattern) =>
  fs.list('store/db').flatMap((name) => (pattern.test(name) ? `store/db/${name}` : []));
const wals = (fs) => pathsOf(fs, /\.log$/);
const entries = ({ store }) => [entriesOf(store, 'accounts'), entriesOf(store, 'accounts', 'byOwner')];

function flipByte(fs, path, offset) {
  const bytes = fs.readFile(path);
  overwrite(fs, path, bytes.with(offset, ~bytes.at(offset)));
}

function running(last, options = {}) {
  const fs = new SimulatedFileSystem();
  const opened = open(fs, options);
  history.run(opened.store, last);
  return { fs, ...opened };
}

test('no commit syncs the WAL, nor does a rotation, and the binlog is kept until the engine has synced it', () => {
  const { fs, store, database } = running(10, { binlogSegmentBytes: 1 });
  assert.ok(!fs.recording.operations.some(({ type, path }) => type === 'sync' && path.endsWith('.log')));
  assert.equal(segmentNames(fs).length, 10);
  database.flush([database.columnFamily('owners')]);
  history.run(store, 11);
  assert.deepEqual(segmentNames(fs), ['binlog.000011']);
  history.check(open(afterPowerCut(fs)), 11);
});

test('a WAL that is behind, or has a hole, is made up from the binlog at the first LSNs', () => {
  // The statistics that were saved after 32 commits are among what is lost, and leave a gap.
  const first = running(45);
  const [path] = wals(first.fs);
  const { length } = first.fs.readFile(path);
  for (const spoil of [
    (fs) => fs.unlink(path),
    (fs) => overwrite(fs, path, fs.readFile(path).subarray(0, length >> 1)),
    (fs) => overwrite(fs, path, fs.readFile(path).fill(0, 512, 1024)),
  ]) {
    for (const walRecoveryMode of ['absolute-consistency', 'skip-any-corrupted-records']) {
      const fs = new SimulatedFileSystem(first.fs.image());
      spoil(fs);
      const opened = open(fs, { databaseOptions: { walRecoveryMode } });
      history.check(opened, 45);
      assert.deepEqual(entries(opened), entries(first));
    }
  }
});

test('a WAL that is ahead is cut back to the binlog, for good', () => {
  const { fs, store, binlog, database } = running(4, { syncBinlog: 0 });
  binlog.sync();
  history.run(store, 6);
  database.requestFlush([database.columnFamily('owners')]);
  history.run(store, 8);
  database.syncWal();
  const crashed = afterPowerCut(fs);
  assert.equal(wals(crashed).length, 2);
  const opened = open(crashed);
  history.check(opened, 4);
  history.run(opened.store, 5);
  history.check(open(afterPowerCut(crashed)), 5);
});

test("after a process's death, no table that recovery makes of the WAL outlives the unsynced binlog", () => {
  const { failure, states } = crashTest({
    run(fs) {
      const { store } = open(fs, { syncBinlog: 0 });
      history.run(store, 2);
      store.abandon();
      open(fs);
    },
    check: (fs) => history.check(open(fs), 0, 2),
  });
  assert.equal(failure?.message, undefined);
  assert.ok(states > 40);
});

test('rot in the last commit is refused, and not cut off, if a table holds part of it', () => {
  const { fs, store, database } = running(5);
  database.flush([database.columnFamily('rows')]);
  store.abandon();
  const path = 'store/binlog/binlog.000001';
  flipByte(fs, path, -1);
  const rotten = fs.readFile(path);
  for (const _ of [1, 2]) {
    assert.throws(() => open(fs), {
      code: 'corruption',
      message: /ends at transaction 4, but the engine holds 5/,
    });
  }
  assert.deepEqual(fs.readFile(path), rotten);
});

test('a synced WAL that is gone is refused, and a damaged MANIFEST named as the likely cause', () => {
  const { fs: whole, store, database } = running(0);
  for (const last of [3, 5]) {
    history.run(store, last);
    database.flush([database.columnFamily('owners')]);
  }
  history.run(store, 7);
  const [, middle, newest] = wals(whole);
  const openWithout = (paths, spoil = () => {}) => {
    const fs = new SimulatedFileSystem(whole.image());
    for (const path of paths) fs.unlink(path);
    spoil(fs);
    return () => open(fs);
  };
  const gone = new RegExp(`^${middle} is damaged: it is missing`);
  for (const paths of [[middle], [middle, newest]])
    assert.throws(openWithout(paths), { code: 'corruption', message: gone });
  assert.throws(
    openWithout([], (fs) => {
      overwrite(fs, middle, new Uint8Array());
      flipByte(fs, pathsOf(fs, /^MANIFEST/)[0], -1);
    }),
    { code: 'corruption', message: /MANIFEST-\d+ is damaged: it breaks off .*log: it has 0 bytes/ },
  );
});
