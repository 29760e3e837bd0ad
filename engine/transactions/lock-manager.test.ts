import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertFails, TestClock } from '../lsm/database.fixture.js';
import { utf8 } from '../lsm/encoding/coding.js';
import { LockManager, type LockMode, type LockOptions } from './lock-manager.js';
import { runAlone, runClients, type Steps } from './steps.js';
import { DEFAULT, outcomeOf } from './transactions.fixture.js';

const [A, B, C, D] = [{}, {}, {}, {}];

/** Makes the request. The function that it returns resumes it if it may go on, and tells how it stands. */
function ask(
  locks: LockManager,
  owner: object,
  key: string,
  mode?: LockMode,
  options?: LockOptions,
): () => string {
  const steps = locks.acquire(owner, DEFAULT, utf8(key), mode, options);
  let wait = () => true;
  let state = 'waiting';
  const poll = () => {
    if (state !== 'waiting' || !wait()) return state;
    const outcome = outcomeOf(() => {
      const step = steps.next();
      if (step.done) state = 'held';
      else wait = step.value;
    });
    if (outcome !== 'ok') state = outcome;
    return state;
  };
  poll();
  return poll;
}

test('shared locks coexist, but none passes a waiting writer', () => {
  const locks = new LockManager();
  const requests = (['shared', 'shared', 'exclusive', 'shared'] as const).map((mode, index) =>
    ask(locks, [A, B, C, D][index], 'k', mode),
  );
  const states = () =>
    requests
      .toReversed()
      .map((poll) => poll())
      .reverse()
      .join(' ');
  locks.releaseAll(A);
  assert.equal(states(), 'held held waiting waiting');
  locks.release(B, DEFAULT, utf8('k'));
  assert.equal(states(), 'held held held waiting');
  locks.downgrade(C, DEFAULT, utf8('k'));
  assert.equal(states(), 'held held held held');
  for (const owner of [C, D]) locks.releaseAll(owner);
  assert.equal(locks.size, 0);
});

test('an upgrade goes before the queue, and a second upgrade is a deadlock that keeps the shared lock', () => {
  const locks = new LockManager();
  for (const owner of [A, B]) ask(locks, owner, 'k', 'shared');
  const [writer, upgrade] = [ask(locks, C, 'k'), ask(locks, A, 'k')];
  assert.equal(ask(locks, B, 'k')(), 'deadlock');
  assert.equal(upgrade(), 'waiting');
  locks.releaseAll(B);
  assert.deepEqual([writer(), upgrade()], ['waiting', 'held']);
  locks.releaseAll(C);
  assert.equal(writer(), 'closed');
});

test('a circle through a queue is a deadlock', () => {
  const locks = new LockManager();
  ask(locks, A, 'k', 'shared');
  ask(locks, C, 'other');
  ask(locks, B, 'k');
  assert.equal(ask(locks, C, 'k', 'shared')(), 'waiting');
  assert.equal(ask(locks, A, 'other')(), 'deadlock');
});

test('a chain of waits counts as a deadlock only beyond the depth', () => {
  const outcomes = [2, 3].map((deadlockDetectDepth) => {
    const locks = new LockManager();
    for (const [index, owner] of [A, B, C].entries()) ask(locks, owner, `${index}`);
    ask(locks, B, '0');
    ask(locks, C, '1');
    return ask(locks, D, '2', 'exclusive', { deadlockDetectDepth })();
  });
  assert.deepEqual(outcomes, ['deadlock', 'waiting']);
});

test('when all wait, time passes to the nearest timeout, whatever the clock; without one they are stuck', () => {
  const sleeper = new TestClock();
  for (const clock of [sleeper, { nowMs: () => 5 }, undefined]) {
    const locks = new LockManager({ clock });
    const ended: number[] = [];
    ask(locks, A, 'k');
    function* client(timeoutMs: number): Steps {
      try {
        yield* locks.acquire({}, DEFAULT, utf8('k'), 'shared', { timeoutMs });
      } catch (error) {
        assert.match(String(error), /still locked/);
        ended.push(timeoutMs);
      }
    }
    runClients([30, 10, 0, 20].map(client), () => 0);
    assert.deepEqual(ended, [0, 10, 20, 30]);
    assertFails('stuck', /waits/, () => runAlone(locks.acquire(B, DEFAULT, utf8('k'))));
    assertFails('stuck', /waits/, () => runClients([locks.acquire(B, DEFAULT, utf8('k'))], () => 0));
  }
  assert.equal(sleeper.sleptMs, 30);
});

test('an owner whose lock was taken stays expired', () => {
  const clock = new TestClock();
  const locks = new LockManager({ clock });
  locks.setExpiration(A, 1000);
  ask(locks, A, 'k');
  const waiter = ask(locks, B, 'k');
  assert.equal(waiter(), 'waiting');
  clock.seconds++;
  assert.equal(waiter(), 'held');
  clock.seconds--;
  locks.setExpiration(A, -1);
  assert.deepEqual([locks.isExpired(A), locks.modeHeld(A, DEFAULT, utf8('k'))], [true, undefined]);
});
