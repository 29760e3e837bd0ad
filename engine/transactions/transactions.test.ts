import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { assertFails, batchOf, familyOf, filesOf, scan, TestClock, write } from '../lsm/database.fixture.js';
import { utf8 } from '../lsm/encoding/coding.js';
import { WRITE_POLICIES } from '../lsm/options/options.js';
import { ANOMALIES, anomalyRow } from './anomalies.fixture.js';
import { runAlone, runClients, type Steps } from './steps.js';
import type { Transaction } from './transaction.js';
import {
  DEFAULT,
  get,
  getForUpdate,
  optimistic,
  outcomeOf,
  pessimistic,
  put,
  textOf,
} from './transactions.fixture.js';

const KINDS = { pessimistic: () => pessimistic(), optimistic: () => optimistic() };

for (const [kind, open] of Object.entries(KINDS)) {
  test(`${kind}: a transaction reads its own writes, and others see them from its commit on`, () => {
    const store = open();
    const transaction = store.beginTransaction();
    assert.equal(get(transaction, 'abc'), undefined);
    put(transaction, 'abc', 'def');
    assert.equal(getForUpdate(transaction, 'abc'), 'def');
    assert.equal(get(store.database, 'abc'), undefined);
    write(store.database, 'xyz=zzz');
    assert.equal(get(transaction, 'xyz'), 'zzz');
    transaction.commit();
    assert.deepEqual(scan(store.database), ['abc=def', 'xyz=zzz']);
    for (const late of [
      () => put(transaction, 'a', ''),
      () => transaction.commit(),
      () => transaction.rollback(),
    ])
      assertFails('invalid-argument', /already committed/, late);
  });

  test(`${kind}: a commit lacks what was rolled back to a save point, and a rollback leaves nothing`, () => {
    const store = open();
    const [kept, dropped] = [store.beginTransaction(), store.beginTransaction()];
    put(kept, 'abc', 'def');
    kept.setSavePoint();
    put(kept, 'cba', 'fed');
    kept.rollbackToSavePoint();
    assertFails('not-found', /no save point/, () => kept.rollbackToSavePoint());
    put(dropped, 'cba', 'other');
    kept.commit();
    dropped.rollback();
    dropped.rollback();
    assert.deepEqual(scan(store.database), ['abc=def']);
  });

  test(`${kind}: after setSnapshot, only an outside write to the same key fails it`, () => {
    for (const [outside, outcomes] of [
      ['abc=0', kind === 'pessimistic' ? ['busy', 'ok'] : ['ok', 'busy']],
      ['key1=0', ['ok', 'ok']],
    ] as const) {
      const store = open();
      const transaction = store.beginTransaction();
      transaction.setSnapshot();
      write(store.database, outside);
      assert.deepEqual(
        [outcomeOf(() => put(transaction, 'abc', '1')), outcomeOf(() => transaction.commit())],
        outcomes,
      );
      assert.equal(get(store.database, 'abc'), outside === 'abc=0' ? '0' : '1');
    }
  });

  test(`${kind}: a snapshot affects reads only when they name it, or under repeatable read`, () => {
    const store = open();
    write(store.database, 'abc=old');
    const plain = store.beginTransaction({}, { setSnapshot: true });
    const repeatable = store.beginTransaction({}, { isolation: 'repeatable-read' });
    write(store.database, 'abc=new');
    store.database.compactRange(DEFAULT, { bottommostLevelCompaction: 'force' });
    assert.equal(get(plain, 'abc'), 'new');
    assert.equal(textOf(plain.get(DEFAULT, utf8('abc'), { snapshot: plain.snapshot })), 'old');
    assert.equal(get(repeatable, 'abc'), 'old');
    assert.equal(getForUpdate(repeatable, 'abc', { doValidate: false }), 'new');
    repeatable.setSavePoint();
    repeatable.setSnapshot();
    assert.equal(get(repeatable, 'abc'), 'new');
    repeatable.rollbackToSavePoint();
    assert.equal(get(repeatable, 'abc'), 'old');
    plain.rollback();
    repeatable.commit();
    assert.equal(store.database.getIntProperty(DEFAULT, 'rocksdb.num-snapshots'), 0);
  });

  test(`${kind}: a key that came and went is a conflict, even after compaction`, () => {
    const store = open();
    const transaction = store.beginTransaction({}, { setSnapshot: kind === 'pessimistic' });
    if (kind === 'optimistic') getForUpdate(transaction, 'a');
    write(store.database, 'a=1');
    write(store.database, 'a!');
    store.database.compactRange(DEFAULT, { bottommostLevelCompaction: 'force' });
    assertFails('busy', /write conflict/, () => {
      put(transaction, 'a', '2');
      transaction.commit();
    });
  });
}

test('where FIFO has discarded the evidence, validation says try-again', () => {
  const store = optimistic({
    familyOptions: () => ({ compactionStyle: 'fifo', compactionOptionsFifo: { maxTableFilesSize: 1 } }),
  });
  const transaction = store.beginTransaction();
  put(transaction, 'a', '1');
  write(store.database, 'a=2');
  store.database.flush();
  store.database.waitForBackgroundWork();
  assertFails('try-again', /discarded/, () => transaction.commit());
});

test('getForUpdate makes a write outside the transaction time out, on the injected clock', () => {
  const clock = new TestClock();
  const store = pessimistic('write-committed', { clock }, { defaultLockTimeoutMs: 70 });
  const transaction = store.beginTransaction();
  getForUpdate(transaction, 'abc');
  assertFails('timed-out', /70 ms/, () => runAlone(store.write(batchOf(store.database, 'abc=0', 'a=0'))));
  assert.equal(clock.sleptMs, 70);
  put(transaction, 'a', '1');
  transaction.commit();
  put(store, 'abc', '2');
  assert.deepEqual(scan(store.database), ['a=1', 'abc=2']);
});

test('writers of one key commit in turn, but with snapshots only the first does', () => {
  const race = (begin: (transaction: Transaction) => void) => {
    const store = pessimistic();
    const transactions = [0, 1, 2].map(() => store.beginTransaction());
    transactions.forEach(begin);
    function* client(transaction: Transaction, index: number): Steps {
      try {
        const value = textOf(yield* transaction.getForUpdate(DEFAULT, utf8('k'))) ?? '';
        yield () => true;
        yield* transaction.put(DEFAULT, utf8('k'), utf8(value + index));
        transaction.commit();
      } catch (error) {
        assert.match(String(error), /write conflict/);
      }
    }
    let turn = 0;
    runClients(transactions.map(client), (count) => turn++ % count);
    return get(store, 'k');
  };
  assert.equal(
    race(() => {}),
    '012',
  );
  assert.equal(
    race((transaction) => transaction.setSnapshot()),
    '0',
  );
  const notified: number[] = [];
  assert.equal(
    race((each) => each.setSnapshotOnNextOperation(({ sequence }) => notified.push(sequence))),
    '012',
  );
  assert.deepEqual(notified, [0, 1, 2]);
});

test('readers take no lock, and neither do writers of other keys or families wait', () => {
  const store = pessimistic('write-committed', {}, { transactionLockTimeoutMs: 0 });
  const [writer, other] = [store.beginTransaction(), store.beginTransaction()];
  put(writer, 'a', '1');
  assert.equal(get(other, 'a'), undefined);
  put(other, 'b', '2');
  runAlone(other.put(familyOf(store.database, 'other'), utf8('a'), utf8('3')));
  assertFails('timed-out', /default/, () => put(other, 'a', '4'));
});

test('a lock lasts until its last use is undone, and a failed validation keeps no lock', () => {
  const store = pessimistic();
  const transaction = store.beginTransaction({}, { setSnapshot: true });
  const locked = () =>
    [...'abcde']
      .filter((key) => {
        const probe = store.beginTransaction();
        const outcome = outcomeOf(() => getForUpdate(probe, key));
        probe.rollback();
        return outcome !== 'ok';
      })
      .join('');
  const undo = (keys: string) => {
    for (const key of keys) transaction.undoGetForUpdate(DEFAULT, utf8(key));
  };
  put(store, 'e', '1');
  for (const key of 'aab') getForUpdate(transaction, key);
  put(transaction, 'b', '1');
  assertFails('busy', /conflict/, () => put(transaction, 'e', '2'));
  undo('ab');
  assert.equal(locked(), 'ab');
  transaction.setSavePoint();
  undo('a');
  put(transaction, 'c', '1');
  transaction.setSavePoint();
  for (const key of 'db') put(transaction, key, '2');
  transaction.popSavePoint();
  assert.equal(locked(), 'abcd');
  transaction.rollbackToSavePoint();
  assert.equal(locked(), 'ab');
  undo('a');
  assert.equal(locked(), 'b');
  getForUpdate(transaction, 'e', { exclusive: false, doValidate: false });
  assertFails('busy', /conflict/, () => put(transaction, 'e', '2'));
  assert.equal(getForUpdate(store.beginTransaction(), 'e', { exclusive: false }), '1');
  assert.equal(locked(), 'be');
});

test('a deadlock fails the transaction that closes it, or without detection ends by a timeout', () => {
  for (const deadlockDetect of [true, false]) {
    const store = pessimistic();
    const failures: string[] = [];
    const transactions = ['a', 'b'].map((key) => {
      const transaction = store.beginTransaction({}, { deadlockDetect });
      put(transaction, key, key);
      return transaction;
    });
    function* client(transaction: Transaction, index: number): Steps {
      try {
        yield* transaction.put(DEFAULT, utf8('ba'[index]), utf8('ab'[index]));
        transaction.commit();
      } catch (error) {
        failures.push(`${index} ${(error as { code: string }).code}`);
        transaction.rollback();
      }
    }
    runClients(transactions.map(client), () => 0);
    assert.deepEqual(failures, [deadlockDetect ? '1 deadlock' : '0 timed-out']);
    assert.deepEqual(scan(store.database), deadlockDetect ? ['a=a', 'b=a'] : ['a=b', 'b=b']);
  }
});

test('an expired transaction loses its locks and cannot commit, but a prepared one never expires', () => {
  const clock = new TestClock();
  const store = pessimistic('write-committed', { clock });
  const [slow, prepared] = ['a', 'b'].map((key) => {
    const transaction = store.beginTransaction({}, { expirationMs: 30 });
    transaction.setName(key);
    put(transaction, key, 'first');
    return transaction;
  });
  prepared.prepare();
  put(store, 'a', 'second');
  assert.equal(clock.sleptMs, 30);
  assertFails('timed-out', /locked/, () => put(store, 'b', 'second'));
  assertFails('expired', /expired/, () => slow.prepare());
  assertFails('expired', /expired/, () => slow.commit());
  prepared.commit();
  assert.deepEqual(scan(store.database), ['a=second', 'b=first']);
});

test('names, states and options are checked', () => {
  const store = pessimistic();
  const [one, two] = [store.beginTransaction(), store.beginTransaction({}, { skipPrepare: false })];
  const refused = (message: RegExp, action: () => unknown) =>
    assertFails('invalid-argument', message, action);
  refused(/needs a name/, () => one.prepare());
  for (const name of ['', 'x'.repeat(513)]) refused(/1 to 512/, () => one.setName(name));
  one.setName('x');
  refused(/already called/, () => one.setName('y'));
  refused(/another/, () => two.setName('x'));
  refused(/needs a prepare/, () => two.commit());
  one.prepare();
  for (const late of [() => one.prepare(), () => put(one, 'a', '')]) refused(/already prepared/, late);
  assert.equal(store.getTransactionByName('x'), one);
  one.commit();
  assert.equal(store.getTransactionByName('x'), undefined);
  two.setName('x');
  refused(/no column family/, () => runAlone(two.delete({ id: 9, name: 'gone' }, utf8('a'))));
  refused(/called synch/, () => store.beginTransaction({ synch: true } as object));
  refused(/lockTimeoutMs/, () => store.beginTransaction({}, { lockTimeoutMs: Number.NaN }));
  refused(/cannot be prepared/, () => optimistic().beginTransaction().prepare());
});

for (const policy of WRITE_POLICIES) {
  test(`${policy}: a prepare takes sequences only if it fills the memtable, and commits mix with it`, () => {
    const store = pessimistic(policy);
    const { database } = store;
    const transaction = store.beginTransaction();
    transaction.setName('xid');
    put(transaction, 'a', '1');
    runAlone(transaction.merge(DEFAULT, utf8('a'), utf8('2')));
    runAlone(transaction.delete(DEFAULT, utf8('b')));
    transaction.prepare();
    const entries = database.getIntProperty(DEFAULT, 'rocksdb.num-entries-active-mem-table');
    assert.deepEqual([database.lastSequence, entries], policy === 'write-prepared' ? [3, 3] : [0, 0]);
    put(store, 'c', '3');
    const reader = store.beginTransaction({}, { isolation: 'repeatable-read' });
    assert.deepEqual([get(transaction, 'a'), scan(database)], ['1,2', ['c=3']]);
    transaction.commit();
    assert.deepEqual([database.lastSequence, scan(database)], [4, ['a=1,2', 'c=3']]);
    assert.equal(get(reader, 'a'), undefined);
    assert.ok(database.latestSequenceOf(DEFAULT, utf8('b')) > (reader.snapshot?.sequence ?? 9));
    assertFails('busy', /conflict/, () => put(reader, 'a', '4'));
    put(store.beginTransaction({}, { setSnapshot: true }), 'a', '5');
  });

  test(`${policy}: a prepared transaction comes back with its locks, and its WAL goes after the decision`, () => {
    const fs = new SimulatedFileSystem();
    const settings = { fs, clock: new TestClock(), familyOptions: () => ({ valueTtl: 0 }) };
    let store = pessimistic(policy, settings);
    for (const name of ['a', 'b', 'c']) {
      const transaction = store.beginTransaction({ sync: true });
      transaction.setName(name);
      put(transaction, name, name);
      if (name !== 'c') transaction.prepare();
    }
    for (let life = 0; life < 3; life++) {
      put(store, 'z', `${life}`);
      store.database.flush();
      store.database.abandon();
      store = pessimistic(policy, settings, { maxNumLocks: life === 2 ? 1 : -1 });
    }
    const [a, b, ...others] = store.getAllPreparedTransactions();
    assert.deepEqual([a.name, a.state, get(a, 'a'), b.name, others], ['a', 'prepared', 'a', 'b', []]);
    assertFails('timed-out', /locked/, () => put(store, 'b', ''));
    assertFails('busy', /maxNumLocks/, () => put(store, 'c', ''));
    a.commit();
    b.rollback();
    put(store, 'c', 'free');
    store.database.flush();
    store.database.waitForBackgroundWork();
    assert.deepEqual([scan(store.database), filesOf(fs, /\.log$/)], [['a=a', 'c=free', 'z=2'], []]);
  });

  test(`${policy}: the table of anomalies in the documentation is what happens`, () => {
    const page = readFileSync(new URL('../../../docs/transactions.md', import.meta.url), 'utf8');
    const rows = page.slice(page.indexOf('| Anomaly |')).split('\n\n')[0].split('\n').slice(2);
    assert.deepEqual(
      rows,
      Object.keys(ANOMALIES).map((name) => anomalyRow(name, policy)),
    );
  });
}
