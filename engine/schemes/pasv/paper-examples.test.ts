import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { commit, entriesOf } from '../store.fixture.js';
import { put, Scene } from './scene.fixture.js';

const SYSTEM = '__system__';

describe('section 5.2: two families, three transactions', () => {
  function example() {
    const scene = new Scene().withTables('cf1', 'cf2');
    const t1 = commit(scene.store, put('cf2', 11), put('cf1', 12)).tsn;
    const t2 = commit(scene.store, put('cf2', 21), put('cf1', 22)).tsn;
    const t3 = commit(scene.store, put('cf2', 31), put('cf2', 32)).tsn;
    return { scene, t1, t2, t3 };
  }

  test('if CF2 flushes first, T3 is whole, and T1 and T2 need their items in CF1 again', () => {
    const { scene } = example();
    const lsns = scene.insertedLsns('cf1');
    scene.flush('cf2');
    const recovered = scene.crashed();
    assert.deepEqual(recovered.insertedLsns('cf2'), []);
    assert.deepEqual(recovered.insertedLsns('cf1'), lsns);
    assert.deepEqual(recovered.ids('cf1'), [12, 22]);
    assert.deepEqual(recovered.ids('cf2'), [11, 21, 31, 32]);
  });

  test('with both flushed, the persistence points are T2 and T3, and the safe points T1 and T2', () => {
    const { scene, t1, t2, t3 } = example();
    scene.flush('cf1', 'cf2', SYSTEM);
    const recovered = scene.crashed();
    const points = ['cf1', 'cf2'].map((name) => recovered.flag(name).tsn);
    assert.deepEqual(points, [t2, t3]);
    assert.deepEqual(
      points.map((tsn) => tsn - 1),
      [t1, t2],
    );
    assert.equal(scene.opened.scheme.oldestNeededTsn(), t2);
    assert.equal(recovered.opened.scheme.oldestNeededTsn(), t2);
    assert.deepEqual(recovered.opened.inserted, []);
  });
});

describe('section 5.6: a memtable that fills in the middle of a transaction', () => {
  const options = { familyOptions: (name) => (name === 'cf2' ? { writeBufferSize: 1500 } : {}) };
  const large = 'x'.repeat(1000);

  test('a flag of p+1 and p+2 skips two items, and replay goes on at p+3', () => {
    const scene = new Scene(options).withTables('cf1', 'cf2');
    const p = scene.opened.database.lastSequence;
    const { tsn } = commit(
      scene.store,
      put('cf2', 1, large),
      put('cf2', 2, large),
      put('cf2', 3),
      put('cf2', 4),
    );
    commit(scene.store, put('cf1', 5), put('cf2', 6));
    scene.store.waitForBackgroundWork();
    scene.flush('cf1', SYSTEM);

    const recovered = scene.crashed();
    const familyId = recovered.family('cf2').id;
    assert.deepEqual(recovered.flag('cf2'), { familyId, tsn, firstLsn: p + 1, lastLsn: p + 2 });
    assert.equal(recovered.opened.scheme.oldestNeededTsn(), tsn);
    // p+5 is the position record, and p+6 the row in CF1, whose flags are further on.
    assert.deepEqual(
      recovered.opened.inserted.map(({ lsn }) => lsn),
      [p + 3, p + 4, p + 7],
    );
    assert.deepEqual(entriesOf(recovered.store, 'cf2'), entriesOf(scene.store, 'cf2'));
  });

  test("the flag's first LSN is the transaction's, also where that item went to another family", () => {
    const scene = new Scene(options).withTables('cf1', 'cf2');
    const p = scene.opened.database.lastSequence;
    commit(scene.store, put('cf1', 1), put('cf2', 2, large + large), put('cf1', 3), put('cf2', 4));
    scene.store.waitForBackgroundWork();

    const recovered = scene.crashed();
    assert.deepEqual([recovered.flag('cf2').firstLsn, recovered.flag('cf2').lastLsn], [p + 1, p + 2]);
    assert.deepEqual(recovered.insertedLsns('cf1'), [p + 1, p + 3]);
    assert.deepEqual(recovered.insertedLsns('cf2'), [p + 4]);
  });
});

describe('section 6.4: a power cut at every operation of each period', () => {
  /** Transaction n has three rows, and fills the memtable with its second. */
  function timeline() {
    const cuts = {};
    const fs = new SimulatedFileSystem();
    const { operations } = fs.recording;
    const familyOptions = (name) => (name === 'cf' ? { writeBufferSize: 1500 } : {});
    const onEvent = (name) => Object.assign(cuts, { [name]: operations.length });
    const scene = new Scene({ familyOptions, onEvent }, fs).withTables('cf');
    commit(scene.store, put('cf', 0));
    scene.flush('cf');
    const start = operations.length;
    const p = scene.opened.database.lastSequence;
    const n = commit(scene.store, put('cf', 1), put('cf', 2, 'x'.repeat(2000)), put('cf', 3)).tsn;
    scene.store.waitForBackgroundWork();
    const between = (first, end) => {
      assert.ok(first < end);
      return Array.from({ length: end - first }, (_, at) => scene.crashed(first + at, {}));
    };
    return {
      p,
      n,
      uncommitted: () => between(start, cuts['binlog-synced']),
      committed: () => between(cuts['binlog-synced'], cuts['manifest-synced']),
      flushed: () => between(cuts['manifest-synced'], operations.length + 1),
    };
  }

  test('1, not in the binlog: the flag is older than n, and n is not recovered', () => {
    const { n, uncommitted } = timeline();
    for (const recovered of uncommitted()) {
      assert.equal(recovered.flag('cf').tsn, n - 1);
      assert.equal(recovered.store.enginePosition, n - 1);
      assert.deepEqual(recovered.ids('cf'), [0]);
    }
  });

  test('2, in the binlog and not flushed: the earlier flag holds, and all of n is replayed', () => {
    const { p, n, committed } = timeline();
    for (const recovered of committed()) {
      assert.equal(recovered.flag('cf').tsn, n - 1);
      assert.deepEqual(recovered.insertedLsns('cf'), [p + 1, p + 2, p + 3]);
      assert.deepEqual(recovered.ids('cf'), [0, 1, 2, 3]);
    }
  });

  test('3, flushed: the flag names n, and only what follows the flag is replayed', () => {
    const { p, n, flushed } = timeline();
    for (const recovered of flushed()) {
      assert.equal(recovered.flag('cf').tsn, n);
      assert.deepEqual(recovered.insertedLsns('cf'), [p + 3]);
      assert.deepEqual(recovered.ids('cf'), [0, 1, 2, 3]);
    }
  });
});
