import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { assertFails, familyOf, levelsOf, open, scan, TestClock, write } from '../database.fixture.js';
import { text, utf8 } from '../encoding/coding.js';
import { MAX_BATCH_BYTES, MAX_KEY_BYTES, MAX_VALUE_BYTES } from '../encoding/limits.js';
import { type ColumnFamilyOptions, prepareForBulkLoad } from '../options/options.js';
import { WriteBatch } from './write-batch.js';

/** Level 0 has `tables` tables, and the compaction that is due has not taken a step. */
function backedUp(tables: number, family: Partial<ColumnFamilyOptions> = {}) {
  const fs = new SimulatedFileSystem();
  const loader = open(fs, { familyOptions: () => ({ disableAutoCompactions: true }) });
  for (let index = 0; index < tables; index++) {
    write(loader, `a=${index}`);
    loader.flush();
  }
  loader.close();
  const clock = new TestClock();
  const triggers = {
    level0FileNumCompactionTrigger: 2,
    level0SlowdownWritesTrigger: 6,
    level0StopWritesTrigger: 8,
  };
  const database = open(fs, {
    clock,
    options: { delayedWriteRate: 1000 },
    familyOptions: () => ({ ...triggers, ...family }),
  });
  return { database, clock };
}

test('from the slowdown trigger on, a write pays for its bytes, and compaction runs meanwhile', () => {
  const below = backedUp(5);
  write(below.database, 'b=1');
  assert.deepEqual([below.clock.sleptMs, levelsOf(below.database)], [0, [5]]);
  const { database, clock } = backedUp(6);
  write(database, `b=${'x'.repeat(84)}`);
  assert.deepEqual([clock.sleptMs, levelsOf(database), database.statistics.writeSlowdowns], [100, [0, 1], 1]);
});

test('at the stop trigger a write waits, or with noSlowdown is refused and changes nothing', () => {
  const { database } = backedUp(8);
  assert.equal(database.getIntProperty(familyOf(database), 'rocksdb.is-write-stopped'), 1);
  assertFails('incomplete', /would have to wait/, () => write(database, 'b=1', { noSlowdown: true }));
  assert.deepEqual([database.failure, scan(database)], [undefined, ['a=7']]);
  write(database, 'b=1');
  assert.deepEqual([levelsOf(database), database.statistics.writeStops], [[0, 1], 1]);
});

test('pending compaction bytes slow and stop writes too, but nothing does without automatic compaction', () => {
  const stalls = (family: Partial<ColumnFamilyOptions>, tables = 2) => {
    const { database } = backedUp(tables, family);
    write(database, 'b=1');
    return [database.statistics.writeSlowdowns, database.statistics.writeStops];
  };
  assert.deepEqual(stalls({ softPendingCompactionBytesLimit: 100 }), [1, 0]);
  assert.deepEqual(stalls({ hardPendingCompactionBytesLimit: 100 }), [0, 1]);
  assert.deepEqual(stalls({ disableAutoCompactions: true }, 9), [0, 0]);
  assert.deepEqual(stalls({ compactionStyle: 'fifo' }, 9), [0, 0]);
});

test('a write of low priority is slowed before the others are', () => {
  const impatient = { lowPri: true, noSlowdown: true };
  write(backedUp(2).database, 'b=1', impatient);
  const { database, clock } = backedUp(3);
  write(database, 'b=1', { noSlowdown: true });
  assertFails('incomplete', /would have to wait/, () => write(database, 'b=2', impatient));
  write(database, `b=${'x'.repeat(2 ** 17)}`, { lowPri: true });
  assert.equal(clock.sleptMs, 125);
});

test('a bulk load stays in level 0, can be read all along, and ends as one sorted run', () => {
  const database = open(new SimulatedFileSystem(), {
    familyOptions: () => prepareForBulkLoad({ writeBufferSize: 100 }),
  });
  const family = familyOf(database);
  for (let index = 0; index < 200; index++) {
    const key = utf8(String(100 + ((index * 37) % 200)));
    database.put(family, key, key);
    assert.deepEqual(database.get(family, key), key);
  }
  database.flush();
  assert.ok(levelsOf(database).length === 1 && levelsOf(database)[0] > 36);
  database.compactRange(family);
  assert.deepEqual(levelsOf(database), [0, 1]);
  assert.deepEqual(
    scan(database),
    Array.from({ length: 200 }, (_, index) => `${100 + index}=${100 + index}`),
  );
});

test('single changes are written without a batch', () => {
  const database = open(new SimulatedFileSystem());
  const family = familyOf(database);
  for (const key of ['a', 'b', 'c']) database.put(family, utf8(key), utf8('1'));
  database.merge(family, utf8('a'), utf8('2'));
  database.delete(family, utf8('b'));
  assert.equal(database.singleDelete(family, utf8('c'), { sync: true }), 6);
  assert.deepEqual([scan(database), database.statistics.walSyncs], [['a=1,2'], 1]);
  const types = [...database.getUpdatesSince(4)].flatMap(({ batch }) => [...batch.entries()]);
  assert.deepEqual(
    types.map(({ type, key }) => `${type} ${text(key)}`),
    ['merge a', 'delete b', 'singleDelete c'],
  );
});

test('a key, a value or a batch over its limit is refused, and the batch stays as it was', () => {
  const family = { id: 0, name: 'default' };
  const batch = new WriteBatch();
  const key = utf8('k');
  batch.delete(family, new Uint8Array(MAX_KEY_BYTES));
  assertFails('invalid-argument', /key .* at most 8388608 bytes/, () =>
    batch.delete(family, new Uint8Array(MAX_KEY_BYTES + 1)),
  );
  assertFails('invalid-argument', /value .* at most 268435456 bytes/, () =>
    batch.put(family, key, new Uint8Array(MAX_VALUE_BYTES + 1)),
  );
  assert.equal(batch.count, 1);
  const crowded = WriteBatch.fromItems({ items: key, count: 2 ** 24 });
  assertFails('invalid-argument', /at most 16777216 items/, () => crowded.delete(family, key));
  // Stands in for half a gibibyte of items.
  Object.defineProperty(batch, 'byteSize', { value: MAX_BATCH_BYTES - 100 });
  assertFails('invalid-argument', /536870912 bytes/, () => batch.put(family, key, new Uint8Array(100)));
});
