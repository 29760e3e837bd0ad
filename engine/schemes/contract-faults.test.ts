import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { InterceptedFileSystem } from '../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { FaultInjector } from '../../faultfs/faults/fault-injector.js';
import { Random } from '../../faultfs/random.js';
import { crashTest } from '../../faultfs/search/crash-test.js';
import {
  ALL_SCHEMES,
  afterPowerCut,
  commit,
  History,
  openStore,
  putAccount,
  rowsOf,
  SAFE_SCHEMES,
  TINY,
  transact,
} from './store.fixture.js';

const history = new History(20);
const isBinlog = (call) => call.path.includes('binlog.');

/** An open store with `done` transactions, whose `nth` matching call from then on fails. */
function withFault(name, done, { fault, matches, nth = 1 }, options = TINY) {
  const disk = new SimulatedFileSystem();
  const scene = { disk, armed: false, strike: undefined };
  const plan = [{ fault, matches: (call) => scene.armed && matches(call), nth }];
  const injector = new FaultInjector(plan, new Random(nth), (strike) => {
    scene.strike = strike;
  });
  scene.opened = openStore(new InterceptedFileSystem(disk, injector.intercept), name, options);
  history.run(scene.opened.store, done);
  scene.armed = true;
  return scene;
}

/** Fails each matching call in turn. Every time the store must resume, go on, and survive a power cut. */
function failEachCall(name, fault, matches) {
  for (let nth = 1; ; nth++) {
    const scene = withFault(name, 3, { fault, matches, nth });
    const { disk, opened } = scene;
    let acknowledged = 3;
    try {
      history.run(opened.store, 6, () => acknowledged++);
    } catch (error) {
      assert.match(error.code, /^(EIO|ENOSPC|read-only)$/);
      assert.ok(opened.store.failure);
    }
    if (scene.strike === undefined) return assert.ok(nth > 3);
    scene.armed = false;
    try {
      if (nth % 2 === 0) disk.evictCache();
      opened.store.resume();
      history.check(opened, acknowledged, acknowledged + 1);
      history.run(opened.store, 7);
      history.check(openStore(afterPowerCut(disk), name, TINY), 7);
    } catch (error) {
      assert.fail(`after ${JSON.stringify(scene.strike)}, call ${nth}: ${error.message}`);
    }
  }
}

for (const name of ALL_SCHEMES) {
  for (const [call, fault] of [
    ['write', { kind: 'enospc', staysFull: false }],
    ['sync', { kind: 'fsync', behaviour: 'clean' }],
  ]) {
    test(`${name}: a failed binlog ${call} fails its whole group, and leaves the store read-only`, () => {
      const matches = (each) => each.name === call && isBinlog(each);
      const { disk, opened } = withFault(name, 4, { fault, matches }, {});
      const { store } = opened;
      const rows = rowsOf(store, 'accounts');
      const clients = [transact(store, [putAccount(100)]), transact(store, [putAccount(101)])];
      for (const client of clients) client.next();
      for (const client of clients) assert.throws(() => client.next(), { name: 'FileSystemError' });

      const operations = disk.recording.operations.length;
      assert.equal(store.failure.name, 'FileSystemError');
      assert.deepEqual(rowsOf(store, 'accounts'), rows);
      assert.throws(() => commit(store, putAccount(102)), { code: 'read-only' });
      assert.throws(() => store.createIndex('accounts', {}), { code: 'read-only' });
      assert.throws(() => store.close(), { code: 'read-only' });
      assert.equal(disk.recording.operations.length, operations);
      assert.equal(openStore(disk, name).store.failure, undefined);
    });
  }
}

for (const name of SAFE_SCHEMES) {
  describe(`${name}, resumed`, () => {
    test('after any short write', () => {
      failEachCall(name, { kind: 'enospc', staysFull: false }, (call) => call.name === 'write');
    });

    test('after any failed change to a directory', () => {
      failEachCall(name, { kind: 'eio' }, (call) => /create|rename|unlink|syncDirectory/.test(call.name));
    });

    for (const behaviour of ['clean', 'revert', 'persisted']) {
      test(`after any failed sync that leaves its pages ${behaviour}`, () => {
        failEachCall(name, { kind: 'fsync', behaviour }, (call) => call.name === 'sync');
      });
    }

    test('after a binlog sync whose failure only the next sync reports', () => {
      for (let nth = 1; nth <= 8; nth++) {
        const matches = (call) => call.name === 'sync' && isBinlog(call);
        const { disk, opened } = withFault(name, 1, {
          fault: { kind: 'fsync', behaviour: 'late' },
          matches,
          nth,
        });
        try {
          history.run(opened.store, 12);
        } catch (error) {
          assert.equal((error.cause ?? error).code, 'EIO');
          opened.store.resume();
          history.run(opened.store, 12);
        }
        history.check(openStore(afterPowerCut(disk), name, TINY), 12);
      }
    });

    test('after a power cut at any point of recovery', () => {
      const { failure, completePoints } = crashTest({
        setup(fs) {
          const { store } = openStore(fs, name, { binlogSegmentBytes: 400 });
          history.run(store, 8);
          store.abandon();
        },
        run: (fs) => void openStore(fs, name, TINY),
        check: (fs) => history.check(openStore(fs, name, TINY), 8),
        maxStates: 40,
      });
      assert.equal(failure?.message, undefined);
      assert.ok(completePoints > 10);
    });
  });
}
