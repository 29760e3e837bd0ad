import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Database } from '../../lsm/database.js';
import { commit, overwrite, segmentNames } from '../store.fixture.js';
import { decodeAdvance, withAdvance } from './advance.js';
import { put, Scene } from './scene.fixture.js';

const SYSTEM = '__system__';
const bounded = (options = {}) => new Scene({ scheme: 'pasv-bounded', binlogSegmentBytes: 1, ...options });
const pointOf = (scene) => scene.opened.scheme.oldestNeededTsn();
const tablesOf = (scene, name) =>
  scene.opened.database.getLiveFilesMetaData().filter((file) => file.columnFamilyName === name).length;

/** Commits about 100 bytes of binlog each time, and lets the flushes finish that this brings about. */
function work(scene, table, count) {
  for (let id = 0; id < count; id++) {
    commit(scene.store, put(table, id, 'x'.repeat(60)));
    scene.store.waitForBackgroundWork();
  }
}

test('an advance is a format, the next TSN, and how far each family is behind that', () => {
  const advance = {
    nextTsn: 300,
    behind: new Map([
      [1, 298],
      [4, 100],
    ]),
  };
  const bytes = withAdvance(Uint8Array.of(0xee), advance);
  assert.equal(Buffer.from(bytes).toString('hex'), 'ee01ac02010204c801');
  assert.deepEqual(decodeAdvance(bytes.subarray(1), 'a flag'), advance);
  for (const end of [1, 3, 5]) {
    assert.throws(() => decodeAdvance(bytes.subarray(1, end), 'a flag'), { code: 'corruption' });
  }
  assert.throws(() => decodeAdvance(Uint8Array.of(2, 1), 'a flag'), { code: 'not-supported' });
});

test('a clean family advances with no table, no write and no sync of its own', () => {
  const [plain, scene] = ['pasv', 'pasv-bounded'].map((scheme) => {
    const each = bounded({ scheme, binlogSegmentBytes: 2 ** 20 }).withTables('busy', 'idle', 'empty');
    commit(each.store, put('idle', 1));
    each.flush('idle');
    work(each, 'busy', 5);
    each.flush('busy', SYSTEM);
    return each;
  });
  const calls = ({ fs }) => fs.recording.operations.map(({ type, path }) => `${type} ${path}`);
  assert.deepEqual(calls(scene), calls(plain));
  assert.deepEqual([pointOf(plain), pointOf(scene)], [3, 10]);
  const recovered = scene.crashed();
  assert.deepEqual([pointOf(recovered), recovered.opened.inserted, recovered.ids('idle')], [10, [], [1]]);
});

test('a family that wakes holds the point from its first new item, and not from its old flag', () => {
  const scene = bounded().withTables('busy', 'idle');
  work(scene, 'busy', 3);
  const { tsn } = commit(scene.store, put('idle', 1));
  work(scene, 'busy', 3);
  scene.flush('busy', SYSTEM);
  work(scene, 'busy', 1);
  assert.equal(pointOf(scene), tsn);
  assert.equal(segmentNames(scene.fs)[0], `binlog.00000${tsn}`);
  assert.deepEqual(scene.crashed().ids('idle'), [1]);
});

test('nothing is purged for an advance until its table is installed', () => {
  const scene = bounded().withTables('busy', 'idle');
  work(scene, 'busy', 2);
  scene.opened.database.requestFlush([scene.family('busy'), scene.family(SYSTEM)]);
  commit(scene.store, put('busy', 2));
  assert.equal(segmentNames(scene.fs).length, 5);
  assert.deepEqual(scene.crashed().ids('busy'), [0, 1, 2]);
  scene.store.waitForBackgroundWork();
  commit(scene.store, put('busy', 3));
  assert.equal(segmentNames(scene.fs).length, 2);
  assert.deepEqual(scene.crashed().ids('busy'), [0, 1, 2, 3]);
});

test('a family is flushed alone, in the background, just when it passes the lag', () => {
  const scene = bounded({ scheme: 'pasv-bounded-1', binlogSegmentBytes: 2 ** 20 }).withTables('busy', 'slow');
  const { binlog, database } = scene.opened;
  const start = binlog.segmentBytes;
  commit(scene.store, put('slow', 1));
  while (binlog.segmentBytes - start <= 1024) {
    assert.equal(database.getIntProperty(scene.family('slow'), 'rocksdb.num-immutable-mem-table'), 0);
    scene.flush(SYSTEM);
    commit(scene.store, put('busy', 1, 'x'.repeat(60)));
    if (binlog.segmentBytes - start < 500) scene.flush('busy');
  }
  const busyTables = tablesOf(scene, 'busy');
  assert.deepEqual([tablesOf(scene, 'slow'), pointOf(scene)], [0, 3]);
  scene.store.waitForBackgroundWork();
  assert.deepEqual([tablesOf(scene, 'slow'), pointOf(scene) > 3], [1, true]);
  assert.ok(tablesOf(scene, 'busy') <= busyTables);
  assert.ok(database.getIntProperty(scene.family('busy'), 'rocksdb.num-entries-active-mem-table') > 0);
  work(scene, 'busy', 30);
  assert.equal(tablesOf(scene, 'slow'), 1);
});

test('the lag also holds for a sealed memtable that waits for another, and across crashes', () => {
  const familyOptions = (name) =>
    name === 'slow' ? { writeBufferSize: 200, maxWriteBufferNumber: 4, minWriteBufferNumberToMerge: 2 } : {};
  let scene = bounded({ scheme: 'pasv-bounded-1', familyOptions }).withTables('busy', 'slow');
  commit(scene.store, put('slow', 1, 'x'.repeat(200)));
  assert.equal(
    scene.opened.database.getIntProperty(scene.family('slow'), 'rocksdb.num-immutable-mem-table'),
    1,
  );
  for (let round = 0; round < 12; round++) {
    work(scene, 'busy', 3);
    assert.ok(segmentNames(scene.fs).length <= 13);
    scene = scene.crashed();
  }
  assert.deepEqual(scene.ids('slow'), [1]);
});

test('the default lag is twice the memtables of all families', () => {
  const scene = bounded({ familyOptions: (name) => ({ writeBufferSize: name === 'big' ? 5000 : 1000 }) });
  assert.equal(scene.opened.scheme.lagBytes, 4000);
  commit(scene.withTables('big').store, put('big', 1));
  assert.equal(scene.opened.scheme.lagBytes, 14_000);
  assert.equal(scene.crashed().opened.scheme.lagBytes, 14_000);
});

test('an advance does not outlive an unsynced binlog, and is refused if it outlives a rotten one', () => {
  const scene = bounded({ syncBinlog: 0, binlogSegmentBytes: 2 ** 20 }).withTables('one', 'two');
  commit(scene.store, put('one', 1));
  scene.opened.binlog.sync();
  commit(scene.store, put('two', 1));
  scene.flush('one');
  assert.deepEqual(scene.crashed().ids('two'), [1]);

  const path = 'store/binlog/binlog.000001';
  overwrite(scene.fs, path, scene.fs.readFile(path).subarray(0, -1));
  scene.store.abandon();
  assert.throws(() => new Scene(scene.options, scene.fs), {
    code: 'corruption',
    message: /ends at transaction 3/,
  });
});

test('a flush that a rotten MANIFEST loses takes with it the advances that counted on it', () => {
  const scene = bounded({ binlogSegmentBytes: 2 ** 20 }).withTables('busy', 'slow');
  commit(scene.store, put('slow', 1));
  work(scene, 'busy', 2);
  scene.flush('busy', SYSTEM, 'slow');
  assert.equal(pointOf(scene), 6);
  scene.store.abandon();
  const path = `store/db/${scene.fs.list('store/db').find((name) => name.startsWith('MANIFEST'))}`;
  overwrite(scene.fs, path, scene.fs.readFile(path).subarray(0, -1));
  const recovered = new Scene(scene.options, scene.fs);
  assert.deepEqual([pointOf(recovered), recovered.ids('slow')], [3, [1]]);
});

test('a family that has lost its last index keeps its deletes, holds nothing back, and can come back', (context) => {
  context.mock.method(Database.prototype, 'compactRange', () => {});
  let scene = bounded({ scheme: 'pasv-bounded-1' }).withTables('busy', 'gone');
  commit(scene.store, put('gone', 1));
  scene.flush('gone');
  const { tsn } = scene.store.dropTable('gone');
  scene.flush(SYSTEM);
  scene = scene.crashed();
  assert.equal(pointOf(scene), tsn);
  work(scene, 'busy', 25);
  assert.ok(pointOf(scene) > tsn + 10);
  commit(scene.withTables('gone').store, put('gone', 2));
  scene.flush('busy', SYSTEM);
  scene = scene.crashed();
  const keys = scene.opened.database.iterator(scene.family('gone'));
  keys.seekToFirst();
  assert.equal(Buffer.from(keys.key()).readUInt32BE(), scene.store.tables[1].id);
  assert.deepEqual(scene.ids('gone'), [2]);
});
