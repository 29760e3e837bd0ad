import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../faultfs/random.js';
import { LockTable } from './lock-table.js';
import { runAlone, runClients } from './steps.js';

/** Asks for a lock that is taken. */
function waiter(locks, owner, name) {
  const steps = locks.acquire(owner, name);
  const step = steps.next();
  assert.equal(step.done, false);
  return { steps, mayGoOn: step.value };
}

test('a lock goes to those who wait in the order that they asked', () => {
  const locks = new LockTable();
  const [first, second, third] = [{}, {}, {}];
  runAlone(locks.acquire(first, 'a'));
  runAlone(locks.acquire(first, 'a'));
  runAlone(locks.acquire(third, 'b'));
  const waiters = [waiter(locks, second, 'a'), waiter(locks, third, 'a')];
  const ready = () => waiters.map(({ mayGoOn }) => mayGoOn());
  assert.deepEqual(ready(), [false, false]);
  locks.releaseAll(first);
  assert.deepEqual(ready(), [true, false]);
  assert.equal(waiters[0].steps.next().done, true);
  locks.releaseAll(second);
  assert.equal(waiters[1].mayGoOn(), true);
});

test('the wait that would close a circle fails, and the others go on', () => {
  for (const length of [2, 3, 6]) {
    const locks = new LockTable();
    const owners = Array.from({ length }, () => ({}));
    for (const [at, owner] of owners.entries()) runAlone(locks.acquire(owner, `${at}`));
    const waiters = owners.slice(0, -1).map((owner, at) => waiter(locks, owner, `${at + 1}`));
    assert.throws(() => locks.acquire(owners.at(-1), '0').next(), { code: 'deadlock' });
    locks.releaseAll(owners.at(-1));
    assert.equal(waiters.at(-1).mayGoOn(), true);
  }
});

test('an owner that gives up waiting is not handed the lock later', () => {
  const locks = new LockTable();
  const [holder, quitter] = [{}, {}];
  runAlone(locks.acquire(holder, 'a'));
  assert.throws(() => runAlone(locks.acquire(quitter, 'a')), { code: 'stuck' });
  locks.releaseAll(holder);
  runAlone(locks.acquire({}, 'a'));
});

test('an owner that is released while it waits wakes with an error', () => {
  const locks = new LockTable();
  const owner = {};
  runAlone(locks.acquire({}, 'a'));
  const { steps, mayGoOn } = waiter(locks, owner, 'a');
  assert.throws(() => locks.acquire(owner, 'b').next(), { code: 'invalid-argument' });
  locks.releaseAll(owner);
  assert.equal(mayGoOn(), true);
  assert.throws(() => steps.next(), { code: 'closed' });
});

test('random clients never share a lock and never hang', () => {
  const random = new Random('locks');
  const locks = new LockTable();
  const holders = new Map();
  let deadlocks = 0;
  function* client() {
    for (let round = 0; round < 100; round++) {
      const owner = {};
      try {
        for (let count = 0; count < 3; count++) {
          const name = `${random.below(5)}`;
          yield* locks.acquire(owner, name);
          assert.equal(holders.get(name) ?? owner, owner);
          holders.set(name, owner);
          yield () => true;
        }
      } catch (error) {
        if (error.code !== 'deadlock') throw error;
        deadlocks++;
      }
      for (const [name, holder] of holders) if (holder === owner) holders.delete(name);
      locks.releaseAll(owner);
    }
  }
  runClients(Array.from({ length: 5 }, client), (count) => random.below(count));
  assert.ok(deadlocks > 10);
});

test('clients that all wait are reported as stuck', () => {
  const locks = new LockTable();
  assert.throws(() => runClients([locks.acquire({}, 'a'), locks.acquire({}, 'a')], () => 0), {
    code: 'stuck',
  });
});
