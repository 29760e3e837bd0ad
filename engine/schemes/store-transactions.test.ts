import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { runAlone, runClients } from '../transactions/steps.js';
import { ACCOUNTS, commit, openStore, putAccount, rowsOf, transact } from './store.fixture.js';

const account = (id, owner = 'ann') => ({ id, owner, version: 0 });

function storeWith(...ids) {
  const { store } = openStore(new SimulatedFileSystem(), 'pasv');
  store.createTable(ACCOUNTS);
  commit(store, ...ids.map((id) => putAccount(id)));
  return store;
}

test('a transaction sees its own changes, and others see them once it commits', () => {
  const store = storeWith(1);
  const [writer, reader] = [store.begin(), store.begin()];
  const seenBy = (transaction) => [1, 2].map((id) => transaction.get('accounts', [id]));
  assert.equal(runAlone(writer.delete('accounts', [1])), true);
  assert.equal(runAlone(writer.delete('accounts', [1])), false);
  runAlone(writer.insert('accounts', account(2)));
  assert.deepEqual(seenBy(writer), [undefined, account(2)]);
  assert.deepEqual(seenBy(reader), [account(1), undefined]);
  runAlone(writer.commit());
  assert.deepEqual(seenBy(reader), [undefined, account(2)]);
  assert.throws(() => seenBy(writer), { code: 'closed' });
});

test('a rollback, a refused change and an empty commit use up no transaction number', () => {
  const store = storeWith(1);
  assert.throws(() => commit(store, putAccount(2), ['insert', 'accounts', account(1)]), {
    code: 'duplicate-key',
  });
  assert.throws(() => store.createTable(ACCOUNTS), { code: 'invalid-argument', message: /already a table/ });
  assert.equal(commit(store, ['delete', 'accounts', [9]]), undefined);
  assert.equal(commit(store, putAccount(1, 'bob')).tsn, 3);
  assert.deepEqual(rowsOf(store, 'accounts'), [account(1, 'bob')]);
});

test('of two transactions in a deadlock, one fails and the other commits', () => {
  const store = storeWith(1, 2);
  const outcomes = [];
  function* client(owner, first, second) {
    const transaction = store.begin();
    try {
      yield* transaction.put('accounts', account(first, owner));
      yield () => true;
      yield* transaction.put('accounts', account(second, owner));
      outcomes.push((yield* transaction.commit()).tsn);
    } catch (error) {
      outcomes.push(error.code);
      transaction.rollback();
    }
  }
  const clients = [client('bob', 1, 2), client('eve', 2, 1)];
  for (const each of clients) each.next();
  runClients(clients, () => 0);
  assert.deepEqual(outcomes, ['deadlock', 3]);
  assert.deepEqual(rowsOf(store, 'accounts'), [account(1, 'bob'), account(2, 'bob')]);
});

test('a client that is ended while it waits for its group is not committed by the next', () => {
  const store = storeWith(1);
  const ended = transact(store, [putAccount(1, 'bob')]);
  ended.next();
  ended.return();
  commit(store, putAccount(1, 'eve'));
  assert.deepEqual(rowsOf(store, 'accounts', 'byOwner'), [{ owner: 'eve', id: 1 }]);
});

test('a close commits those who wait for their group, and a resume voids them', () => {
  const store = storeWith();
  const [voided, served] = [transact(store, [putAccount(1)]), transact(store, [putAccount(1)])];
  voided.next();
  store.resume();
  assert.throws(() => voided.next(), { code: 'closed' });
  assert.equal(store.failure, undefined);
  served.next();
  store.close();
  assert.deepEqual(served.next().value, { tsn: 2, durable: true });
});
