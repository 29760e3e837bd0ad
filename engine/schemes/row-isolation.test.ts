import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { runAlone, runClients } from '../transactions/steps.js';
import { Model, ModelTransaction, row, sorted } from './row-model.fixture.js';
import { afterPowerCut, commit, entriesOf, openStore, rowsOf, TINY, transact } from './store.fixture.js';

const BY_TAG = { name: 'byTag', columns: ['tag'], columnFamily: 'owners', unique: true };
const TAGGED = {
  name: 't',
  columns: [
    { name: 'id', type: 'int32' },
    { name: 'tag', type: 'int8', nullable: true },
    { name: 'stamp', type: 'int32' },
  ],
  primaryKey: { columns: ['id'], columnFamily: 'rows' },
  indexes: [BY_TAG],
};
const REPEATABLE = { isolation: 'repeatable-read' };
const put = (...values) => ['put', 't', row(...values)];

function storeWith(definition, ...changes) {
  const opened = openStore(new SimulatedFileSystem(), 'pasv');
  opened.store.createTable(definition);
  commit(opened.store, ...changes);
  return opened;
}

for (const [scheme, writePolicy] of [
  ['pasv', 'write-committed'],
  ['wal', 'write-committed'],
  ['wal', 'write-prepared'],
]) {
  test(`${scheme}, ${writePolicy}: interleaved transactions at both levels agree with a model`, () => {
    const random = new Random('isolation', scheme, writePolicy);
    const fs = new SimulatedFileSystem();
    const options = { familyOptions: TINY.familyOptions, databaseOptions: { writePolicy } };
    const { store, database } = openStore(fs, scheme, options);
    store.createTable({ ...TAGGED, rowChecksums: scheme === 'pasv' });
    const model = new Model(store);
    function* client() {
      for (let round = 0; round < 50; round++) yield* new ModelTransaction(model, random).run();
    }
    runClients([client(), client(), client(), client()], (count) => random.below(count));
    model.catchUp();
    assert.deepEqual([...model.seen].sort(), ['busy', 'deadlock', 'duplicate-key', 'shared', 'undone']);
    assert.equal(database.getIntProperty(database.columnFamily('rows'), 'rocksdb.num-snapshots'), 0);
    const recovered = openStore(afterPowerCut(fs), scheme, options).store;
    assert.deepEqual(rowsOf(recovered, 't'), sorted(model.rows, ['id']));
  });
}

test('a unique value that another transaction takes or gives up is waited for', () => {
  for (const [change, ending, isFree] of [
    [row(2, 5), 'commit', false],
    [row(2, 5), 'rollback', true],
    [row(1, 6), 'commit', true],
    [row(1, 6), 'rollback', false],
  ]) {
    const { store } = storeWith(TAGGED, put(1, change.id === 1 ? 5 : null));
    const first = store.begin();
    runAlone(first.put('t', change));
    const second = transact(store, [put(3, 5)]);
    assert.equal(second.next().value(), false);
    if (ending === 'commit') runAlone(first.commit());
    first.rollback();
    if (isFree) runAlone(second);
    else assert.throws(() => runAlone(second), { code: 'duplicate-key', message: /byTag/ });
  }
});

test('writes from before a unique index are checked against it at their commit', () => {
  const { store } = storeWith({ ...TAGGED, indexes: [] }, put(1, 1), put(2), put(3));
  const begun = (...rows) => {
    const transaction = store.begin();
    for (const each of rows) runAlone(transaction.put('t', each));
    return transaction;
  };
  const refused = [begun(row(4, 1)), begun(row(5, 2), row(6, 2))];
  const [first, rival, overtaken] = [begun(row(7, 3)), begun(row(8, 3)), begun(row(9, 4))];
  const mended = begun(row(10, 1), row(10, 5), row(11), row(12));
  const waiter = transact(store, [put(4, 1)]);
  waiter.next();
  store.createIndex('t', BY_TAG);

  assert.deepEqual(first.scan('t', { index: 'byTag', from: [2] }), [{ tag: 3, id: 7 }]);
  for (const each of refused) assert.throws(() => each.commit().next(), { code: 'duplicate-key' });
  assert.throws(() => waiter.next(), { code: 'duplicate-key' });
  const queued = first.commit();
  queued.next();
  assert.throws(() => rival.commit().next(), { code: 'busy' });
  runAlone(queued);
  commit(store, put(13, 4));
  assert.throws(() => overtaken.commit().next(), { code: 'duplicate-key' });
  runAlone(mended.commit());
  assert.deepEqual(
    rowsOf(store, 't', 'byTag').flatMap(({ tag }) => tag ?? []),
    [1, 3, 4, 5],
  );
});

test('a unique index that is dropped during a wait refuses nothing', () => {
  const { store } = storeWith(TAGGED, put(1));
  const holder = store.begin();
  runAlone(holder.put('t', row(2, 5)));
  const waiter = transact(store, [put(3, 6), put(4, 5)]);
  waiter.next();
  store.dropIndex('t', 'byTag');
  runAlone(holder.commit());
  runAlone(waiter);
  assert.equal(entriesOf(store, 't').length, 4);
});

test('a snapshot is refused an index or a table that is younger than it', () => {
  const { store } = storeWith({ ...TAGGED, indexes: [] }, put(1, 1));
  const reader = store.begin(REPEATABLE);
  reader.get('t', [1]);
  store.createIndex('t', BY_TAG);
  assert.throws(() => reader.scan('t', { index: 'byTag' }), { code: 'busy' });
  assert.throws(() => reader.select('t', { index: 'byTag' }), { code: 'busy' });
  assert.deepEqual(reader.select('t', { where: [['tag', '=', 1]] }), [row(1, 1)]);
  store.dropTable('t');
  store.createTable(TAGGED);
  assert.throws(() => reader.get('t', [1]), { code: 'busy' });
});

test('a wait times out; a save point and a refused lock give back what they took', () => {
  const { store } = storeWith(TAGGED, put(1));
  const [holder, other] = [store.begin(REPEATABLE), store.begin({ lockTimeoutMs: 5 })];
  runAlone(holder.getForShare('t', [1]));
  holder.setSavePoint();
  runAlone(holder.put('t', row(1, 7)));
  assert.throws(() => runAlone(other.getForShare('t', [1])), { code: 'timed-out' });
  assert.deepEqual(holder.scan('t'), [row(1, 7)]);
  holder.rollbackToSavePoint();
  runAlone(holder.put('t', row(3)));
  assert.deepEqual(holder.scan('t'), [row(1), row(3)]);
  assert.deepEqual(runAlone(other.getForShare('t', [1])), row(1));
  assert.throws(() => runAlone(other.getForUpdate('t', [1])), { code: 'timed-out' });
  commit(store, put(2, 7));
  assert.throws(() => runAlone(holder.delete('t', [2])), { code: 'busy' });
  runAlone(other.delete('t', [2]));
  assert.throws(() => holder.rollbackToSavePoint(), { code: 'not-found' });
  for (const options of [
    { isolation: 'serializable' },
    { lockTimeoutMs: -1 },
    { lockTimeoutMs: Number.NaN },
  ]) {
    assert.throws(() => store.begin(options), { code: 'invalid-argument' });
  }
});

test('an entry whose key or value does not fit its checksums is corruption, and can be dropped', () => {
  for (const [index, spoil, message] of [
    ['PRIMARY', (key, value) => [key, value.with(2, 99)], /t\.PRIMARY.*its value fails/],
    ['PRIMARY', (key, value) => [key, value.slice(0, 6)], /no checksums/],
    ['byTag', (key, value) => [key.with(5, 0x99), value], /t\.byTag.*its key fails/],
  ]) {
    const { store, database } = storeWith({ ...TAGGED, rowChecksums: true }, put(1, 1));
    const family = database.columnFamily(index === 'byTag' ? 'owners' : 'rows');
    const [{ key }] = entriesOf(store, 't', index);
    database.put(family, ...spoil(key, database.get(family, key)), { disableWAL: true });
    assert.throws(() => store.begin().scan('t', { index }), { code: 'corruption', message });
    if (index === 'PRIMARY') assert.throws(() => store.begin().get('t', [1]), { code: 'corruption' });
    store.dropTable('t');
  }
});

test('a lookup that finds no row behind an entry is corruption', () => {
  const { store, database } = storeWith(TAGGED, put(1, 1));
  database.delete(database.columnFamily('rows'), entriesOf(store, 't')[0].key, { disableWAL: true });
  assert.deepEqual(store.begin().select('t', { columns: ['id'], index: 'byTag' }), [{ id: 1 }]);
  assert.throws(() => store.begin().scan('t', { index: 'byTag', wholeRows: true }), { code: 'corruption' });
});
