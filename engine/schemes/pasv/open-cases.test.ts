import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { crashTest } from '../../../faultfs/search/crash-test.js';
import { runAlone } from '../../transactions/steps.js';
import {
  ACCOUNTS,
  commit,
  entriesOf,
  openStore,
  overwrite,
  putAccount,
  rowsOf,
  segmentNames,
  transact,
} from '../store.fixture.js';
import { plainTable, put, Scene } from './scene.fixture.js';

const SYSTEM = '__system__';

/** Every choice of families that have flushed when the power fails. */
function subsets(names) {
  return names.reduce((sets, name) => sets.flatMap((set) => [set, [...set, name]]), [[]]);
}

test('1: a family that has never flushed holds the global point at its creation', () => {
  const scene = new Scene({ binlogSegmentBytes: 1 }).withTables('busy');
  commit(scene.store, put('busy', 0));
  const created = scene.store.createTable(plainTable('idle')).tsn;
  commit(scene.store, put('idle', 1));
  for (let id = 1; id <= 4; id++) {
    commit(scene.store, put('busy', id));
    scene.flush('busy', SYSTEM);
  }
  const recovered = scene.crashed();
  assert.deepEqual(recovered.ids('idle'), [1]);
  assert.equal(recovered.flag('idle'), undefined);
  assert.equal(recovered.opened.scheme.oldestNeededTsn(), created);
});

test('2: a newer memtable that is written first waits for the older one', () => {
  const jobs = [];
  const scheduler = { submit: (job) => jobs.push(job), offerTurn() {}, runUntil() {} };
  const finish = ({ steps }) => [...{ [Symbol.iterator]: () => steps }];
  const scene = new Scene({
    scheduler,
    databaseOptions: { maxBackgroundFlushes: 2 },
    familyOptions: (name) => (name === 'rows' ? { writeBufferSize: 1, maxWriteBufferNumber: 4 } : {}),
  }).withTables('rows');
  commit(scene.store, put('rows', 1));
  const { tsn } = commit(scene.store, put('rows', 2));
  const [older, newer] = jobs;

  finish(newer);
  assert.equal(scene.fs.list('store/db').filter((name) => name.endsWith('.sst')).length, 1);
  assert.deepEqual(scene.crashed(undefined, {}).ids('rows'), [1, 2]);
  finish(older);
  const recovered = scene.crashed(undefined, {});
  assert.equal(recovered.flag('rows').tsn, tsn);
  assert.deepEqual(recovered.ids('rows'), [1, 2]);
});

test('3: a power cut during replay leaves true flags, and every row its first LSN', () => {
  const contents = (store) => [entriesOf(store, 'accounts'), entriesOf(store, 'accounts', 'byOwner')];
  let entries = [];
  let flushes = 0;
  const { failure } = crashTest({
    setup(fs) {
      const { store, database } = openStore(fs, 'pasv');
      store.createTable(ACCOUNTS);
      commit(store, putAccount(1, 'ann'), putAccount(2, 'bob'));
      database.flush([database.columnFamily('owners')]);
      commit(store, putAccount(1, 'eve'), putAccount(3, 'ann'));
      entries = contents(store);
      store.abandon();
    },
    run(fs) {
      const onEvent = (name) => {
        if (name === 'flush-installed') flushes++;
      };
      // Every item fills its memtable, so flags fall inside the transactions that are being replayed.
      const familyOptions = (name) => (name === 'rows' ? { writeBufferSize: 1 } : {});
      openStore(fs, 'pasv', { familyOptions, onEvent });
    },
    check(fs) {
      const { store } = openStore(fs, 'pasv');
      assert.deepEqual(contents(store), entries);
      assert.equal(store.rowCount('accounts'), 3);
    },
  });
  assert.equal(failure?.message, undefined);
  assert.ok(flushes >= 2);
});

test("4: a merge or a single delete in the flag's own transaction is not applied twice", () => {
  const scene = new Scene();
  scene.store.createTable(ACCOUNTS);
  commit(scene.store, putAccount(1, 'ann'));
  const { tsn } = commit(scene.store, putAccount(1, 'bob'), putAccount(2, 'eve'));
  const types = [...scene.opened.replayFrom(tsn)][0].items.map(({ type }) => type);
  assert.ok(types.includes('merge') && types.includes('singleDelete'));
  scene.flush('rows', 'owners');

  const recovered = scene.crashed();
  assert.equal(recovered.store.rowCount('accounts'), 2);
  assert.deepEqual([...recovered.insertedLsns('rows'), ...recovered.insertedLsns('owners')], []);
});

describe('5: a flush does not outrun the binlog', () => {
  test('the binlog is synced before the table is installed', () => {
    const scene = new Scene({ syncBinlog: 0 }).withTables('one', 'two');
    assert.equal(commit(scene.store, put('one', 1), put('two', 1)).durable, false);
    scene.flush('one');
    commit(scene.store, put('one', 2), put('two', 2));
    const recovered = scene.crashed();
    assert.deepEqual([recovered.ids('one'), recovered.ids('two')], [[1], [1]]);
  });

  test('a flag past the end of the binlog is refused', () => {
    const scene = new Scene().withTables('rows');
    const { path } = scene.opened.binlog;
    const shorter = scene.fs.readFile(path).slice();
    commit(scene.store, put('rows', 1));
    scene.flush('rows');
    scene.store.abandon();
    overwrite(scene.fs, path, shorter);
    const message = /binlog\.000001 is damaged: it ends at transaction 1, but the engine holds 2/;
    assert.throws(() => new Scene({}, scene.fs), { code: 'corruption', message });
  });

  test('so is a flag whose transaction number the binlog has given to another', () => {
    const [scene, other] = [[1], [1, 2]].map((ids) => {
      const each = new Scene().withTables('rows');
      commit(each.store, ...ids.map((id) => put('rows', id)));
      commit(each.store, put('rows', 3));
      each.flush('rows');
      each.store.abandon();
      return each;
    });
    const { path } = scene.opened.binlog;
    overwrite(scene.fs, path, other.fs.readFile(path));
    const message = /transaction 3 starts at LSN 6, but a flush flag says 5/;
    assert.throws(() => new Scene({}, scene.fs), { code: 'corruption', message });
  });
});

test('6: LSNs that were used up outside the binlog shift no replayed item', () => {
  const scene = new Scene().withTables('rows');
  for (let id = 0; id < 70; id++) {
    const undone = scene.store.begin();
    runAlone(undone.put('rows', { id: -1, note: '' }));
    undone.rollback();
    commit(scene.store, put('rows', id));
    if (id === 10) scene.flush('rows');
  }
  const entries = entriesOf(scene.store, 'rows');
  const strides = entries.slice(1).map(({ lsn }, at) => lsn - entries[at].lsn);
  // A row and the position record take two LSNs, a rollback none, and saving the statistics one.
  assert.deepEqual(
    strides.filter((stride) => stride !== 2),
    [3, 3],
  );
  assert.deepEqual(entriesOf(scene.crashed().store, 'rows'), entries);
});

describe('7: the binlog is purged', () => {
  function sealedButNotInstalled() {
    const familyOptions = (name) => (name === 'slow' ? { writeBufferSize: 1, maxWriteBufferNumber: 9 } : {});
    const scheduler = { submit() {}, offerTurn() {}, runUntil() {} };
    const first = new Scene({ binlogSegmentBytes: 1 }).withTables('slow');
    commit(first.store, put('slow', 1));
    first.flush('slow');
    for (const id of [2, 3, 4]) commit(first.store, put('slow', id));
    first.flush(SYSTEM);
    const scene = first.crashed(undefined, { binlogSegmentBytes: 1, familyOptions, scheduler });
    commit(scene.store, put('slow', 5));
    return scene;
  }

  test('up to the durable flags, and not to those in sealed memtables', () => {
    const scene = sealedButNotInstalled();
    assert.equal(scene.flag('slow').tsn, 6);
    assert.equal(segmentNames(scene.fs)[0], 'binlog.000002');
    assert.deepEqual(scene.crashed(undefined, {}).ids('slow'), [1, 2, 3, 4, 5]);
  });

  test('and a needed segment that is missing stops recovery', () => {
    for (const name of ['binlog.000002', 'binlog.000004', 'binlog.000006']) {
      const { fs, store } = sealedButNotInstalled();
      store.abandon();
      fs.unlink(`store/binlog/${name}`);
      assert.throws(() => new Scene({}, fs), { code: 'corruption', message: RegExp(`${name} is missing`) });
    }
  });
});

describe('8: the schema changes', () => {
  const byNote = { name: 'byNote', columns: ['note'], columnFamily: 'notes' };
  const contents = ({ store }) => [entriesOf(store, 'rows'), entriesOf(store, 'rows', 'byNote')];

  test('with the system family ahead of the rows, or behind them', () => {
    for (const early of subsets([SYSTEM, 'rows'])) {
      for (const late of subsets([SYSTEM, 'rows', 'notes'])) {
        const scene = new Scene().withTables('other');
        scene.flush(SYSTEM);
        scene.withTables('rows');
        commit(scene.store, put('other', 0), put('rows', 1, 'a'), put('rows', 2, 'b'));
        scene.flush('other', ...early);
        commit(scene.store, put('rows', 1, 'c'), put('rows', 3, 'd'));
        scene.store.createIndex('rows', byNote);
        commit(scene.store, put('rows', 2, 'e'), ['delete', 'rows', [3]]);
        scene.flush(...late);

        const recovered = scene.crashed();
        assert.deepEqual(contents(recovered), contents(scene), `early ${early}, late ${late}`);
        assert.deepEqual(rowsOf(recovered.store, 'rows', 'byNote'), [
          { note: 'c', id: 1 },
          { note: 'e', id: 2 },
        ]);
      }
    }
  });

  test('under a transaction that began before the index and commits after it', () => {
    for (const flushed of subsets([SYSTEM, 'rows', 'notes'])) {
      const scene = new Scene().withTables('rows');
      commit(scene.store, put('rows', 1, 'old'), put('rows', 2, 'gone'));
      const open = scene.store.begin();
      runAlone(open.put('rows', { id: 1, note: 'new' }));
      runAlone(open.delete('rows', [2]));
      const queued = transact(scene.store, [put('rows', 3, 'queued')]);
      queued.next();
      const { tsn } = scene.store.createIndex('rows', byNote);
      assert.equal(queued.next().value.tsn, tsn - 1);
      assert.equal(runAlone(open.commit()).tsn, tsn + 1);
      assert.deepEqual(rowsOf(scene.store, 'rows', 'byNote'), [
        { note: 'new', id: 1 },
        { note: 'queued', id: 3 },
      ]);
      scene.flush(...flushed);
      assert.deepEqual(contents(scene.crashed()), contents(scene), `flushed ${flushed}`);
    }
  });
});

test('9: replay takes old rows from the binlog, whatever the store holds by then', () => {
  for (const flushed of subsets([SYSTEM, 'rows', 'owners'])) {
    const scene = new Scene();
    scene.store.createTable(ACCOUNTS);
    commit(scene.store, ['insert', 'accounts', { id: 1, owner: 'ann', version: 0 }], putAccount(2, 'ann'));
    commit(scene.store, putAccount(1, 'bob'));
    commit(scene.store, putAccount(1, 'eve'), ['delete', 'accounts', [2]]);
    scene.flush(...flushed);
    const { store } = scene.crashed();
    assert.deepEqual(rowsOf(store, 'accounts', 'byOwner'), [{ owner: 'eve', id: 1 }], `flushed ${flushed}`);
    assert.deepEqual(entriesOf(store, 'accounts', 'byOwner'), entriesOf(scene.store, 'accounts', 'byOwner'));
  }
});

test('10: a group enters the memtables in binlog order, and readers see all of replay and no flag', () => {
  const options = { familyOptions: (name) => (name === 'rows' ? { writeBufferSize: 1500 } : {}) };
  const scene = new Scene(options).withTables('rows');
  const changes = [put('rows', 3), put('rows', 1, 'x'.repeat(2000)), put('rows', 2)];
  const clients = changes.map((change) => transact(scene.store, [change]));
  for (const client of clients) client.next();
  assert.deepEqual(scene.ids('rows'), []);
  const [, second] = clients.toReversed().map((client) => client.next().value.tsn);
  scene.store.waitForBackgroundWork();
  assert.equal(scene.flag('rows').tsn, second);

  const recovered = scene.crashed();
  assert.equal(recovered.insertedLsns('rows').length, 1);
  assert.deepEqual(recovered.ids('rows'), [1, 2, 3]);
  assert.deepEqual(entriesOf(recovered.store, 'rows'), entriesOf(scene.store, 'rows'));
});
