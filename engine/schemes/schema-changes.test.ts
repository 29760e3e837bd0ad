import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { crashTest } from '../../faultfs/search/crash-test.js';
import { Database } from '../lsm/database.js';
import { MAX_KEY_BYTES } from '../lsm/encoding/limits.js';
import { runAlone } from '../transactions/steps.js';
import { plainTable, put, Scene } from './pasv/scene.fixture.js';
import {
  ACCOUNTS,
  afterPowerCut,
  commit,
  openStore,
  putAccount,
  rowsOf,
  SAFE_SCHEMES,
  segmentNames,
  TINY,
  transact,
} from './store.fixture.js';

const SYSTEM = '__system__';
const PREPARED = { databaseOptions: { writePolicy: 'write-prepared' } };
const SETTINGS = [...SAFE_SCHEMES.map((name) => [name, name, {}]), ['wal, write-prepared', 'wal', PREPARED]];
const BY_VERSION = { name: 'byVersion', columns: ['version'], columnFamily: 'rows', unique: true };

/** Each step is one transaction. Beside it stands what it leaves: the ids in each index, in its order. */
const SCRIPT = [
  [(store) => store.createTable(ACCOUNTS), { PRIMARY: [], byOwner: [] }],
  [
    (store) => commit(store, putAccount(1, 'eve', 9), putAccount(2, 'ann', 8)),
    { PRIMARY: [1, 2], byOwner: [2, 1] },
  ],
  [
    (store) => store.createIndex('accounts', BY_VERSION),
    { PRIMARY: [1, 2], byOwner: [2, 1], byVersion: [2, 1] },
  ],
  [(store) => store.dropIndex('accounts', 'byOwner'), { PRIMARY: [1, 2], byVersion: [2, 1] }],
  [(store) => commit(store, putAccount(1, 'abe', 7)), { PRIMARY: [1, 2], byVersion: [1, 2] }],
  [(store) => store.dropTable('accounts'), {}],
  [(store) => store.createTable({ ...ACCOUNTS, rowChecksums: true }), { PRIMARY: [], byOwner: [] }],
  [(store) => commit(store, putAccount(3)), { PRIMARY: [3], byOwner: [3] }],
];

function rawKeys({ database }) {
  return database.columnFamilies().flatMap((family) => {
    const keys = [];
    const iterator = database.iterator(family);
    for (iterator.seekToFirst(); iterator.valid; iterator.next()) keys.push(Buffer.from(iterator.key()));
    iterator.close();
    return keys;
  });
}

function checkScript(opened, least, most = least) {
  const { store, binlog } = opened;
  const tsn = store.enginePosition;
  assert.ok(tsn >= least && tsn <= most && tsn === binlog.lastTsn, `at ${tsn}, not ${least} to ${most}`);
  const expected = SCRIPT[tsn - 1]?.[1] ?? {};
  const indexes = store.tables.flatMap((table) => table.indexes);
  const found = indexes.map(({ name }) => [name, rowsOf(store, 'accounts', name).map(({ id }) => id)]);
  assert.deepEqual(Object.fromEntries(found), expected);
  if (expected.PRIMARY) assert.equal(store.rowCount('accounts'), expected.PRIMARY.length);
  if (tsn >= 7) assert.equal(store.tables[0].id, 259);
  // Nothing of a dropped index is left: no entry, no row count, and no statistics.
  const owners = rawKeys(opened).flatMap((key) => {
    const number = key.readUInt32BE();
    if ([6, 32, 34].includes(number)) return key.readUInt32BE(4);
    return number >= 256 && key[0] !== 0xff ? number : [];
  });
  for (const owner of owners)
    assert.ok(
      indexes.some(({ id }) => id === owner),
      `index ${owner} has data`,
    );
}

function runScript(store, last = SCRIPT.length, acknowledge = () => {}) {
  for (const [step] of SCRIPT.slice(store.enginePosition, last)) {
    acknowledge(`${step(store).tsn}`);
    if ([3, 8].includes(store.enginePosition)) store.analyze('accounts');
  }
}

for (const [title, name, options] of SETTINGS) {
  describe(title, () => {
    test('a power cut keeps each schema change whole or not at all', () => {
      const settings = { ...TINY, ...options };
      const { failure, states } = crashTest({
        setup: (fs) => openStore(fs, name, settings).store.close(),
        run: (fs, acknowledge) => runScript(openStore(fs, name, settings).store, undefined, acknowledge),
        check: (fs, { length }) => checkScript(openStore(fs, name, options), length, length + 1),
        maxStates: 80,
      });
      assert.equal(failure?.message, undefined);
      assert.equal(states, 80);
    });

    test('the system family may be ahead of the rows or behind them, and the store goes on', (context) => {
      // Without the compaction after a drop, only the test and the scheme flush.
      context.mock.method(Database.prototype, 'compactRange', () => {});
      for (const last of [4, 6, 8]) {
        for (const flushed of [[], [SYSTEM], ['rows', 'owners']]) {
          const fs = new SimulatedFileSystem();
          const first = openStore(fs, name, options);
          runScript(first.store, last);
          first.database.flush(flushed.map((family) => first.database.columnFamily(family)));
          const opened = openStore(afterPowerCut(fs), name, options);
          checkScript(opened, last);
          const byLsn = new Map(first.inserted.map(({ lsn, ...item }) => [lsn, item]));
          for (const { firstLsn, items } of opened.replayFrom(1)) {
            const again = items.map(({ family, key }) => ({ familyId: family.id, key }));
            assert.deepEqual(
              again,
              items.map((_, at) => byLsn.get(firstLsn + at)),
            );
          }
          runScript(opened.store);
          checkScript(opened, SCRIPT.length);
        }
      }
    });
  });
}

test('a drop frees its space, at the next open if the power fails first', (context) => {
  const filesOf = ({ database }) =>
    database.getLiveFilesMetaData().filter((file) => file.columnFamilyName === 'owners');
  for (const isCut of [false, true]) {
    const fs = new SimulatedFileSystem();
    let opened = openStore(fs, 'wal');
    runScript(opened.store, 3);
    opened.database.flush();
    if (isCut) context.mock.method(Database.prototype, 'compactRange', () => {}, { times: 1 });
    opened.store.dropIndex('accounts', 'byOwner');
    assert.equal(filesOf(opened).length, isCut ? 1 : 0);
    opened = openStore(afterPowerCut(fs), 'wal');
    assert.deepEqual(filesOf(opened), []);
  }
});

test('pasv: an unused family leaves the global point, loses nothing, and can come back', (context) => {
  context.mock.method(Database.prototype, 'compactRange', () => {});
  for (const [rows, isCut] of [
    [0, false],
    [2, false],
    [2, true],
  ]) {
    let scene = new Scene({ binlogSegmentBytes: 1 }).withTables('busy', 'idle');
    for (let id = 0; id < rows; id++) commit(scene.store, put('idle', id));
    scene.flush('idle');
    if (isCut) context.mock.method(Database.prototype, 'flush', () => {}, { times: 1 });
    const dropped = scene.store.dropTable('idle').tsn;
    if (isCut) scene = scene.crashed();
    assert.equal(scene.flag('idle').tsn, dropped);
    const work = () => {
      const { tsn } = commit(scene.store, put('busy', 0));
      scene.flush('busy', SYSTEM);
      return tsn;
    };
    for (const round of [1, 2, 3]) assert.equal(work(), scene.opened.scheme.oldestNeededTsn(), round);
    assert.equal(segmentNames(scene.fs).length, 2);
    scene = scene.crashed();
    assert.ok(!rawKeys(scene.opened).some((key) => key.readUInt32BE() === 257));

    const created = scene.store.createTable(plainTable('idle')).tsn;
    commit(scene.store, put('idle', 7));
    work();
    work();
    assert.equal(scene.opened.scheme.oldestNeededTsn(), created);
    assert.deepEqual(scene.crashed().ids('idle'), [7]);
  }
});

test('pasv: an unused family still counts if the power fails before its flush', (context) => {
  context.mock.method(Database.prototype, 'compactRange', () => {});
  const scene = new Scene().withTables('idle');
  commit(scene.store, put('idle', 1));
  scene.flush('idle');
  commit(scene.store, ['delete', 'idle', [1]]);
  context.mock.method(Database.prototype, 'flush', () => {}, { times: 1 });
  scene.store.dropTable('idle');
  scene.flush(SYSTEM);
  assert.ok(!rawKeys(scene.crashed().opened).some((key) => key.readUInt32BE() === 256));
});

test('pasv: a family that keeps an index also keeps the deletes of the one it lost', (context) => {
  context.mock.method(Database.prototype, 'compactRange', () => {});
  const scene = new Scene({ binlogSegmentBytes: 1 }).withTables('rows');
  commit(scene.store, put('rows', 1), put('rows', 2));
  scene.flush('rows');
  commit(scene.store, ['delete', 'rows', [1]]);
  scene.store.createTable({ ...plainTable('rows'), name: 'other' });
  commit(scene.store, put('other', 2));
  scene.store.dropTable('rows');
  assert.equal(scene.flag('rows').tsn, 2);
  for (const id of [3, 4]) {
    commit(scene.store, put('other', id));
    scene.flush(SYSTEM);
  }
  const recovered = scene.crashed();
  assert.deepEqual(recovered.ids('other'), [2, 3, 4]);
  assert.ok(!rawKeys(recovered.opened).some((key) => key.readUInt32BE() === 256));
});

test('a drop fails those who wrote to the table or wait for it, even if its name is used again', () => {
  const { store } = new Scene().withTables('rows', 'other');
  const [writer, careful] = [store.begin(), store.begin()];
  runAlone(writer.put('other', { id: 1, note: '' }));
  runAlone(writer.put('rows', { id: 1, note: '' }));
  runAlone(careful.put('other', { id: 2, note: '' }));
  careful.setSavePoint();
  runAlone(careful.put('rows', { id: 2, note: '' }));
  const [waiter, queued] = [1, 3].map((id) => transact(store, [put('rows', id)]));
  for (const client of [waiter, queued]) client.next();
  const { tsn } = store.dropTable('rows');
  store.createTable(plainTable('rows'));

  assert.equal(queued.next().value.tsn, tsn - 1);
  assert.deepEqual([writer.get('rows', [1]), writer.scan('rows')], [undefined, []]);
  assert.throws(() => writer.commit().next(), { code: 'not-found', message: 'table rows has been dropped' });
  assert.throws(() => waiter.next(), { code: 'not-found' });
  careful.rollbackToSavePoint();
  assert.equal(runAlone(careful.commit()).tsn, tsn + 2);
  assert.deepEqual([rowsOf(store, 'rows'), rowsOf(store, 'other')], [[], [{ id: 2, note: '' }]]);
});

test('a schema change that is refused logs nothing', () => {
  const { store } = new Scene().withTables('rows', 'wide');
  commit(store, put('rows', 1), put('rows', 2), put('wide', 1, 'x'.repeat(MAX_KEY_BYTES)));
  const byNote = { name: 'byNote', columns: ['note'], columnFamily: 'notes' };
  assert.throws(() => store.dropTable('nothing'), { code: 'not-found' });
  assert.throws(() => store.dropIndex('rows', 'byNote'), { code: 'not-found' });
  assert.throws(() => store.dropIndex('rows', 'PRIMARY'), { code: 'invalid-argument' });
  assert.throws(() => store.createIndex('rows', { ...byNote, unique: true }), { code: 'duplicate-key' });
  assert.throws(() => store.createIndex('wide', byNote), { code: 'invalid-argument', message: /at most/ });
  assert.equal(store.createIndex('rows', byNote).tsn, 4);
});
