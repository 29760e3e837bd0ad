import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { compareValues } from '../relational/codec/values.fixture.js';
import { runClients } from '../transactions/steps.js';
import { ACCOUNTS, afterPowerCut, commit, openStore, putAccount, TINY, transact } from './store.fixture.js';

const DOMAINS = {
  a: [-128, -1, 0, 127],
  b: [0, 1, 255, 2 ** 32 - 1],
  c: [null, '', 'a', 'a\0', 'abcdefgh', 'abcdefghi'],
};
const INDEX_COLUMNS = { PRIMARY: ['a', 'b'], byC: ['c', 'b', 'a'] };

/** All its indexes share one family with its neighbours', so a scan that strays meets their keys. */
function sharedTable(name) {
  return {
    name,
    columns: [
      { name: 'a', type: 'int8' },
      { name: 'b', type: 'uint32' },
      { name: 'c', type: 'text', nullable: true },
    ],
    primaryKey: { columns: ['a', 'b'], columnFamily: 'rows' },
    indexes: [{ name: 'byC', columns: ['c', 'b'], columnFamily: 'rows' }],
    countRows: true,
  };
}

function randomScan(random) {
  const index = random.pick(Object.keys(INDEX_COLUMNS));
  const columns = INDEX_COLUMNS[index];
  const values = (start) =>
    columns.slice(start, random.between(start, columns.length)).map((name) => random.pick(DOMAINS[name]));
  const prefix = random.chance(0.5) ? values(0) : [];
  const [from, to] = [values(prefix.length), values(prefix.length)];
  const limit = random.pick([undefined, undefined, 0, 1, 3]);
  return { index, prefix, from, to, descending: random.chance(0.5), limit };
}

function modelScan(rows, { index, prefix, from, to, descending, limit }) {
  const keyOf = (row) => INDEX_COLUMNS[index].map((name) => row[name]);
  return rows
    .filter((row) => compareValues(keyOf(row), [...prefix, ...from]) >= 0)
    .filter((row) => compareValues(keyOf(row), [...prefix, ...to]) <= 0)
    .sort((one, other) => compareValues(keyOf(one), keyOf(other)) * (descending ? -1 : 1))
    .slice(0, limit);
}

for (const scheme of ['wal', 'wal-off', 'pasv']) {
  test(`${scheme}: scans and row counts agree with a plain model`, () => {
    const random = new Random('scans', scheme);
    const { store } = openStore(new SimulatedFileSystem(), scheme, TINY);
    const models = { before: new Map(), table: new Map(), after: new Map() };
    for (const name of Object.keys(models)) store.createTable(sharedTable(name));
    let found = 0;
    for (let round = 0; round < 120; round++) {
      const [name, model] = random.pick(Object.entries(models));
      const row = { a: random.pick(DOMAINS.a), b: random.pick(DOMAINS.b), c: random.pick(DOMAINS.c) };
      const key = [row.a, row.b];
      const deletes = random.chance(0.25);
      commit(store, deletes ? ['delete', name, key] : ['put', name, row]);
      if (deletes) model.delete(`${key}`);
      else model.set(`${key}`, row);
      assert.equal(store.rowCount(name), model.size);
      for (let count = 0; count < 5; count++) {
        const options = randomScan(random);
        const rows = store.begin().scan(name, options);
        assert.deepEqual(rows, modelScan([...model.values()], options), JSON.stringify(options));
        found += rows.length;
      }
    }
    assert.ok(found > 300);
  });

  test(`${scheme}: the row count is right within a group and after a power cut`, () => {
    const fs = new SimulatedFileSystem();
    const { store } = openStore(fs, scheme, TINY);
    store.createTable(ACCOUNTS);
    commit(store, putAccount(0), putAccount(1), putAccount(1));
    const changes = [putAccount(2), ['delete', 'accounts', [0]], putAccount(3), putAccount(4), putAccount(1)];
    const clients = changes.map((change) => transact(store, [change]));
    for (const client of clients) client.next();
    runClients(clients, () => 0);
    assert.equal(store.rowCount('accounts'), 4);
    assert.equal(openStore(afterPowerCut(fs), scheme, TINY).store.rowCount('accounts'), 4);
  });

  test(`${scheme}: statistics survive a close, and a power cut can only set them back`, () => {
    const fs = new SimulatedFileSystem();
    const { store, database } = openStore(fs, scheme);
    store.createTable(ACCOUNTS);
    for (let id = 0; id < 40; id++) commit(store, putAccount(id), putAccount(id));
    assert.equal(store.rowsChanged('accounts'), 80);
    database.flush();
    assert.equal(openStore(afterPowerCut(fs), scheme).store.rowsChanged('accounts'), 62);
    store.close();
    assert.equal(openStore(afterPowerCut(fs), scheme).store.rowsChanged('accounts'), 80);
  });
}

test('a read that cannot be answered is refused', () => {
  const { store } = openStore(new SimulatedFileSystem(), 'pasv');
  store.createTable({ ...ACCOUNTS, countRows: false });
  const transaction = store.begin();
  assert.throws(() => store.rowCount('accounts'), { code: 'invalid-argument', message: /countRows/ });
  assert.throws(() => transaction.get('nothing', [1]), { code: 'not-found' });
  assert.throws(() => transaction.scan('accounts', { index: 'nothing' }), { code: 'not-found' });
  for (const options of [{ limit: -1 }, { limit: 1.5 }, { limit: Number.NaN }, { prefix: [1], from: [1] }]) {
    assert.throws(() => transaction.scan('accounts', options), { code: 'invalid-argument' });
  }
});
