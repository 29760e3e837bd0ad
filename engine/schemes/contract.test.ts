import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { crashTest } from '../../faultfs/search/crash-test.js';
import { runClients } from '../transactions/steps.js';
import { findScheme, SCHEME_NAMES } from './registry.js';
import {
  ACCOUNTS,
  ALL_SCHEMES,
  afterPowerCut,
  commit,
  entriesOf,
  History,
  openStore,
  putAccount,
  SAFE_SCHEMES,
  segmentNames,
  TINY,
  transact,
} from './store.fixture.js';

const history = new History(80);

function searchCrashes(name, last) {
  const events = new Set();
  const result = crashTest({
    run(fs, acknowledge) {
      const { store } = openStore(fs, name, { ...TINY, onEvent: (event) => events.add(event) });
      history.run(store, last, ({ tsn }) => acknowledge(`${tsn}`));
      store.close();
    },
    check(fs, acknowledged) {
      history.check(openStore(fs, name, TINY), acknowledged.length, acknowledged.length + 1);
    },
  });
  return { ...result, events };
}

for (const name of ALL_SCHEMES) {
  describe(`${name}, without a crash`, () => {
    test('commits survive a clean close, again and again', () => {
      let fs = new SimulatedFileSystem();
      for (let done = 0; done <= 60; done += 20) {
        const opened = openStore(fs, name, TINY);
        history.check(opened, done);
        history.run(opened.store, done + 20);
        history.check(opened, done + 20);
        opened.store.close();
        fs = afterPowerCut(fs);
      }
    });

    test('a group takes one binlog write and sync; commit, binlog and LSN order are one', () => {
      const fs = new SimulatedFileSystem();
      const { store, replayFrom } = openStore(fs, name);
      store.createTable(ACCOUNTS);
      const order = [3, 0, 4, 1, 2];
      const clients = order.map((id) => transact(store, [putAccount(id)]));
      for (const client of clients) client.next();
      const start = fs.recording.operations.length;
      const commits = clients.toReversed().map((client) => client.next().value);

      const operations = fs.recording.operations.slice(start).filter(({ path }) => path.includes('binlog'));
      assert.deepEqual(
        operations.map(({ type }) => type),
        // This group ends at a flush point of act-N, before which a stop record vouches for it.
        name.startsWith('act-') ? ['write', 'sync', 'write', 'sync'] : ['write', 'sync'],
      );
      assert.deepEqual(
        commits.toReversed(),
        [2, 3, 4, 5, 6].map((tsn) => ({ tsn, durable: true })),
      );
      assert.deepEqual(
        [...replayFrom(2)].map(({ events }) => events[0].after.id),
        order,
      );
      const byLsn = entriesOf(store, 'accounts').sort((one, other) => one.lsn - other.lsn);
      assert.deepEqual(
        byLsn.map(({ row }) => row.id),
        order,
      );
    });

    test("a transaction's items have consecutive LSNs, from the one in the binlog", () => {
      const { store, inserted, replayFrom, binlog } = openStore(new SimulatedFileSystem(), name, {
        familyOptions: TINY.familyOptions,
      });
      history.run(store, 40);
      const byLsn = new Map(inserted.map((item) => [item.lsn, item]));
      assert.equal(byLsn.size, inserted.length);
      const transactions = [...replayFrom(1)];
      assert.equal(transactions.length, binlog.lastTsn);
      for (const { firstLsn, items } of transactions) {
        for (const [at, { family, key }] of items.entries()) {
          assert.deepEqual(byLsn.get(firstLsn + at), { familyId: family.id, key, lsn: firstLsn + at });
        }
      }
    });

    test('clients that fight for rows lose no update', () => {
      const { store } = openStore(new SimulatedFileSystem(), name, TINY);
      store.createTable(ACCOUNTS);
      function* client() {
        for (let round = 0; round < 5; round++) {
          const transaction = store.begin();
          const row = yield* transaction.getForUpdate('accounts', [1]);
          yield () => true;
          yield* transaction.put('accounts', { id: 1, owner: 'ann', version: (row?.version ?? 0) + 1 });
          yield* transaction.commit();
        }
      }
      const random = new Random(name);
      runClients([client(), client(), client()], (count) => random.below(count));
      assert.equal(store.begin().get('accounts', [1]).version, 15);
    });

    test('the binlog rotates, and keeps only what recovery needs', () => {
      const fs = new SimulatedFileSystem();
      const { store, binlog } = openStore(fs, name, TINY);
      history.run(store);
      const kept = segmentNames(fs).length;
      assert.ok(binlog.header.number > 12);
      if (name === 'wal-off') assert.equal(kept, binlog.header.number);
      else assert.ok(kept <= (name.startsWith('pasv') ? 5 : 2), `${kept} segments are left`);
    });

    test('only a scheme that says so writes a WAL', () => {
      const fs = new SimulatedFileSystem();
      const { store } = openStore(fs, name, TINY);
      history.run(store, 40);
      store.close();
      const wroteWal = fs.recording.operations.some(({ path }) => path.endsWith('.log'));
      assert.equal(wroteWal, name === 'wal' || name === 'wal-lazy');
      assert.equal(findScheme(name).usesWal, wroteWal);
    });

    test('a second writer is locked out until the first closes or dies', () => {
      const fs = new SimulatedFileSystem();
      const { store } = openStore(fs, name);
      assert.throws(() => openStore(fs, name), { code: 'locked' });
      store.resume();
      assert.throws(() => openStore(fs, name), { code: 'locked' });
      store.close();
      assert.throws(() => commit(store, putAccount(1)), { code: 'closed' });
      openStore(fs, name);
      fs.releaseLocks();
      openStore(fs, name);
    });

    test('a store of another scheme is refused, and left as it was', () => {
      const fs = new SimulatedFileSystem();
      const { store } = openStore(fs, name);
      history.run(store, 5);
      store.close();
      const before = fs.image();
      for (const other of [...ALL_SCHEMES, 'act-4'].filter((other) => other !== name)) {
        const message = `store was written under the scheme ${name}, not ${other}`;
        assert.throws(() => openStore(fs, other), { code: 'invalid-argument', message });
      }
      assert.deepEqual(fs.image(), before);
      history.check(openStore(fs, name), 5);
    });
  });
}

for (const name of SAFE_SCHEMES) {
  describe(`${name}, across power cuts`, () => {
    test('commits survive, again and again', () => {
      let fs = new SimulatedFileSystem();
      for (let done = 0; done < 72; done += 9) {
        const opened = openStore(fs, name, { ...TINY, seed: done });
        history.check(opened, done);
        history.run(opened.store, done + 9);
        fs = afterPowerCut(fs);
      }
    });

    test('no crash point from creation to close breaks a promise', () => {
      const { failure, completePoints, events } = searchCrashes(name, 6);
      assert.equal(failure?.message, undefined);
      assert.ok(completePoints > 50);
      assert.ok(events.has('flush-installed'));
    });

    if (!findScheme(name).keepsLsns) return;
    test('rows come back at their first LSNs', () => {
      let fs = new SimulatedFileSystem();
      let { store } = openStore(fs, name, TINY);
      for (const last of [3, 38, 39, 80]) {
        history.run(store, last);
        const before = [entriesOf(store, 'accounts'), entriesOf(store, 'accounts', 'byOwner')];
        fs = afterPowerCut(fs);
        ({ store } = openStore(fs, name, TINY));
        assert.deepEqual([entriesOf(store, 'accounts'), entriesOf(store, 'accounts', 'byOwner')], before);
      }
    });
  });
}

describe('wal-off-unsafe, across power cuts', () => {
  test('it loses acknowledged rows, and lets an index differ from its table', () => {
    const fs = new SimulatedFileSystem();
    const { store, database } = openStore(fs, 'wal-off-unsafe');
    store.createTable(ACCOUNTS);
    assert.equal(commit(store, putAccount(1)).durable, true);
    database.flush([database.columnFamily('owners')]);
    const recovered = openStore(afterPowerCut(fs), 'wal-off-unsafe').store;
    assert.equal(entriesOf(recovered, 'accounts').length, 0);
    assert.equal(entriesOf(recovered, 'accounts', 'byOwner').length, 1);
  });

  test('the search that the other schemes pass catches it', () => {
    assert.ok(searchCrashes('wal-off-unsafe', 3).violations > 0);
  });
});

test('the registry knows its names and no others', () => {
  for (const name of SCHEME_NAMES.map((each) => each.replace('N', '100'))) {
    assert.equal(findScheme(name).name, name);
    assert.equal(findScheme(name).safe, name !== 'wal-off-unsafe');
  }
  for (const name of [
    '',
    'PASV',
    'act-N',
    'act-0',
    'act-01',
    'act--1',
    'act-1.5',
    'pasv-1',
    'pasv-bounded-0',
  ]) {
    assert.equal(findScheme(name), undefined);
  }
});
