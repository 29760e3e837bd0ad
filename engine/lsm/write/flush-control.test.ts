import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import {
  assertFails,
  batchOf,
  familyOf,
  filesOf,
  levelsOf,
  open,
  scan,
  scanAll,
  seededScheduler,
  write,
} from '../database.fixture.js';
import { Database } from '../database.js';
import type { DatabaseHooks } from '../hooks.js';

test('sealed memtables wait to be merged into one table, but not past a flush or a close', () => {
  const fs = new SimulatedFileSystem();
  const familyOptions = () => ({
    writeBufferSize: 1,
    maxWriteBufferNumber: 5,
    minWriteBufferNumberToMerge: 3,
  });
  const database = open(fs, { familyOptions });
  const tablesAfter = (change: string) => {
    write(database, change, { disableWAL: true, splitAcrossMemtables: true });
    database.waitForBackgroundWork();
    return filesOf(fs, /\.sst$/).length;
  };
  assert.deepEqual(['a=1', 'a=2', 'a=3', 'b=4'].map(tablesAfter), [0, 0, 1, 1]);
  database.flush();
  assert.equal(tablesAfter('c=5'), 2);
  database.close();
  assert.deepEqual(scan(open(fs)), ['a=3', 'b=4', 'c=5']);
});

test('an idle family is flushed once the WALs outgrow their limit, by default four times all write buffers', () => {
  for (const [maxTotalWalSize, limit] of [
    [2000, 2000],
    [0, 4 * 2 * 2 * 500],
  ]) {
    const database = open(new SimulatedFileSystem(), {
      options: { maxTotalWalSize },
      familyOptions: () => ({ writeBufferSize: 500 }),
    });
    write(database, 'idle:a=1');
    let largest = 0;
    for (let index = 0; index < 120; index++) {
      write(database, `k=${'x'.repeat(80)}`);
      database.waitForBackgroundWork();
      largest = Math.max(
        largest,
        database.getSortedWalFiles().reduce((sum, file) => sum + file.size, 0),
      );
    }
    assert.ok(largest > limit && largest < limit + 110, `${largest} bytes`);
    assert.deepEqual(levelsOf(database, 'idle'), [1]);
  }
});

test('an atomic flush takes every family, and fires each hook around one commit', () => {
  const calls: string[] = [];
  const note = (hook: string) => (family: { name: string }, last: number) =>
    void calls.push(`${hook} ${family.name} ${last}`);
  const hooks: DatabaseHooks = {
    sealing: note('sealing'),
    installingFlush: note('installing'),
    installedFlush: note('installed'),
  };
  const event = (name: string) => name === 'manifest-synced' && calls.push('commit');
  const database = open(new SimulatedFileSystem(), {
    hooks,
    observer: { event },
    options: { atomicFlush: true },
  });
  familyOf(database, 'empty');
  write(database, 'other:a=1 b=2', { disableWAL: true });
  calls.length = 0;
  database.flush([familyOf(database)]);
  const both = (hook: string) => [`${hook} default 2`, `${hook} other 1`];
  assert.deepEqual(calls, [...both('sealing'), ...both('installing'), 'commit', ...both('installed')]);
});

test('a dropped family is gone with its tables and WALs, but an open iterator reads on', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, {
    scheduler: seededScheduler(1, 0),
    familyOptions: () => ({ writeBufferSize: 1 }),
  });
  for (const value of [1, 2, 3, 4, 5, 6]) write(database, `gone:k${value}=${value}`);
  const family = familyOf(database, 'gone');
  const iterator = database.iterator(family);
  const stale = batchOf(database, 'gone:a=1');
  database.dropColumnFamily(family);
  assert.deepEqual(Database.listColumnFamilies('db', fs), ['default']);
  assertFails('invalid-argument', /no column family/, () => database.write(stale));
  let rows = 0;
  for (iterator.seekToFirst(); iterator.valid; iterator.next()) rows++;
  assert.equal(rows, 6);
  iterator.close();
  database.waitForBackgroundWork();
  assert.deepEqual(filesOf(fs, /\.sst$/), []);
  database.abandon();

  const reopened = open(fs);
  assert.deepEqual(
    [familyOf(reopened, 'gone').id, scanAll(reopened), reopened.lastSequence],
    [family.id + 1, [], 6],
  );
});

test('neither the default family nor one that a prepared transaction needs can be dropped', () => {
  const database = open(new SimulatedFileSystem());
  database.prepare('x', batchOf(database, 'other:a=1'));
  assertFails('invalid-argument', /default/, () => database.dropColumnFamily(familyOf(database)));
  assertFails('invalid-argument', /transaction x/, () =>
    database.dropColumnFamily(familyOf(database, 'other')),
  );
  assert.equal(database.failure, undefined);
});
