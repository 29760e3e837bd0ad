import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { crashTest } from '../../faultfs/search/crash-test.js';
import { policyProblem } from '../relational/persistence-scheme.js';
import { runClients } from '../transactions/steps.js';
import { findScheme } from './registry.js';
import {
  ACCOUNTS,
  ALL_SCHEMES,
  commit,
  entriesOf,
  History,
  openStore,
  putAccount,
  rowsOf,
  TINY,
  transact,
} from './store.fixture.js';

const PREPARED = { databaseOptions: { writePolicy: 'write-prepared' } };

test('a scheme without a WAL refuses write-prepared before it writes anything', () => {
  for (const name of ALL_SCHEMES) {
    assert.equal(policyProblem(findScheme(name), 'write-committed'), undefined);
    const message = policyProblem(findScheme(name), 'write-prepared');
    assert.equal(message === undefined, name === 'wal' || name === 'wal-lazy');
    if (message === undefined) continue;
    const fs = new SimulatedFileSystem();
    assert.throws(() => openStore(fs, name, PREPARED), { code: 'invalid-argument', message });
    assert.deepEqual(fs.recording.operations, []);
  }
});

describe('wal, write-prepared', () => {
  const settings = { ...TINY, ...PREPARED };

  test('a group commits in order, at the LSNs in the binlog, and a power cut leaves a prefix of it', () => {
    const order = [3, 0, 4, 1, 2, 5];
    // So long that a group spans sectors, and can be torn between its transactions.
    const owner = 'new'.repeat(70);
    const sizes = new Set();
    const { failure } = crashTest({
      setup(fs) {
        const { store } = openStore(fs, 'wal', settings);
        store.createTable(ACCOUNTS);
        commit(store, ...order.map((id) => putAccount(id, 'old')));
        store.close();
      },
      run(fs, acknowledge) {
        const { store, replayFrom } = openStore(fs, 'wal', PREPARED);
        for (const ids of [order.slice(0, 3), order.slice(3)]) {
          const clients = ids.map((id) => transact(store, [putAccount(id, owner), putAccount(10 + id)]));
          for (const client of clients) client.next();
          runClients(clients, (count) => count - 1);
          for (const id of ids) acknowledge(`${id}`);
          const lsns = new Map(entriesOf(store, 'accounts').map(({ row, lsn }) => [row.id, lsn]));
          assert.deepEqual(
            [...replayFrom(store.enginePosition - 2)].map(({ events, firstLsn }) => [
              events[0].after.id,
              firstLsn,
            ]),
            ids.map((id) => [id, lsns.get(id)]),
          );
        }
      },
      check(fs, acknowledged) {
        const { store, binlog } = openStore(fs, 'wal', PREPARED);
        const done = order.slice(0, store.enginePosition - 2);
        sizes.add(done.length);
        assert.ok(done.length >= acknowledged.length && binlog.lastTsn === store.enginePosition);
        const rows = [
          ...done.map((id) => `ann ${10 + id}`),
          ...order.map((id) => `${done.includes(id) ? owner : 'old'} ${id}`),
        ];
        for (const index of ['PRIMARY', 'byOwner']) {
          const found = rowsOf(store, 'accounts', index).map(({ owner, id }) => `${owner} ${id}`);
          assert.deepEqual(found.sort(), rows.sort());
        }
        assert.equal(store.rowCount('accounts'), rows.length);
      },
      maxStates: 110,
    });
    assert.equal(failure?.message, undefined);
    assert.ok(sizes.size > 3);
  });

  test('a recovery that rolls back flushed rows can itself be cut anywhere', () => {
    const history = new History(12);
    const { failure, states } = crashTest({
      setup(fs) {
        const { store, scheme, database } = openStore(fs, 'wal', settings);
        history.run(store, 8);
        const prepare = scheme.prepare.bind(scheme);
        scheme.prepare = (group) => {
          prepare(group);
          database.flush();
          throw new Error('the process dies');
        };
        assert.throws(() => history.run(store, 9), /dies/);
        store.abandon();
      },
      run: (fs, acknowledge) => history.run(openStore(fs, 'wal', settings).store, 9, () => acknowledge('9')),
      check: (fs, { length }) => history.check(openStore(fs, 'wal', PREPARED), 8 + length, 9),
      maxStates: 40,
    });
    assert.equal(failure?.message, undefined);
    assert.ok(states > 30);
  });
});
