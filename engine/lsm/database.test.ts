import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import {
  assertFails,
  batchOf,
  familyOf,
  filesOf,
  open,
  scan,
  scanAll,
  seededScheduler,
  TINY,
  write,
} from './database.fixture.js';
import type { Database } from './database.js';
import { text, utf8 } from './encoding/coding.js';
import type { DatabaseHooks } from './hooks.js';
import { WriteBatch } from './write/write-batch.js';

const UNLOGGED = { disableWAL: true };
/** Any one item fills a memtable. */
const ONE_ITEM = { familyOptions: () => ({ ...TINY, writeBufferSize: 1 }) };

function sequences(database: Database): string[] {
  const found: string[] = [];
  const iterator = database.iterator(familyOf(database));
  for (iterator.seekToLast(); iterator.valid; iterator.prev())
    found.unshift(`${text(iterator.key())}@${iterator.sequence}`);
  iterator.close();
  return found;
}

test('a missing database is created only on request', () => {
  const fs = new SimulatedFileSystem();
  assertFails('not-found', /db/, () => open(fs, { options: { createIfMissing: false } }));
  assertFails('not-found', /db/, () => open(fs, { options: { readOnly: true } }));
  fs.makeDirectory('db');
  assertFails('not-found', /db/, () => open(fs, { options: { createIfMissing: false } }));
  assert.deepEqual(fs.list('db'), []);
});

test('a second writer is locked out until the first closes or is abandoned', () => {
  const fs = new SimulatedFileSystem();
  for (const end of ['close', 'abandon'] as const) {
    const database = open(fs);
    assertFails('locked', /db/, () => open(fs));
    database[end]();
    database[end]();
    assertFails('closed', /db/, () => write(database, 'a=1'));
    assertFails('closed', /db/, () => scan(database));
  }
});

test('a read-only open sees the WAL beside a writer, and changes nothing', () => {
  const fs = new SimulatedFileSystem();
  const writer = open(fs);
  write(writer, 'a=1 other:b+2');
  writer.prepare('x', batchOf(writer, 'c=3'));
  const operations = fs.recording.operations.length;
  const reader = open(fs, { options: { readOnly: true } });
  assert.deepEqual([scanAll(reader), reader.preparedNames()], [['default:a=1', 'other:b=2'], ['x']]);
  for (const change of [() => write(reader, 'a=2'), () => reader.flush(), () => reader.commitPrepared('x')]) {
    assertFails('read-only', /db/, change);
  }
  reader.close();
  assert.equal(fs.recording.operations.length, operations);
});

test('an invalid call is refused whole, and the database goes on', () => {
  const database = open(new SimulatedFileSystem());
  const stranger = new WriteBatch();
  stranger.put(familyOf(database), utf8('a'), utf8('1'));
  stranger.put({ id: 7, name: 'stranger' }, utf8('a'), utf8('1'));
  const released = database.snapshot();
  released.release();
  const calls: [RegExp, () => unknown][] = [
    [/id 7/, () => database.write(stranger)],
    [/id 7/, () => database.prepare('x', stranger)],
    [/sync and disableWAL/, () => write(database, 'a=1', { sync: true, disableWAL: true })],
    [/needs disableWAL/, () => write(database, 'a=1', { sequence: 4 })],
    [/needs disableWAL/, () => write(database, 'a=1', { splitAcrossMemtables: true })],
    [/not 0/, () => write(database, 'a=1', { ...UNLOGGED, sequence: 0 })],
    [/exists already/, () => database.createColumnFamily('default')],
    [/cannot name/, () => database.createColumnFamily('two\nlines')],
    [/stranger/, () => database.get({ id: 0, name: 'stranger' }, utf8('a'))],
    [/released/, () => scan(database, 'default', { snapshot: released })],
    [/not at a key/, () => database.iterator(familyOf(database)).next()],
  ];
  for (const [message, call] of calls) assertFails('invalid-argument', message, call);
  assert.equal(write(database, 'b=2'), 1);
  assert.deepEqual(scanAll(database), ['default:b=2']);
});

test('changing the bytes that a read returned changes nothing stored', () => {
  const database = open(new SimulatedFileSystem());
  write(database, 'a=1');
  database.get(familyOf(database), utf8('a'))?.fill(0);
  const iterator = database.iterator(familyOf(database));
  iterator.seekToFirst();
  iterator.value().fill(0);
  assert.deepEqual(scan(database), ['a=1']);
});

test('without logged writes no WAL ever exists; close flushes and abandon does not', () => {
  const fs = new SimulatedFileSystem();
  for (const end of ['close', 'abandon'] as const) {
    const database = open(fs);
    write(database, `${end}=1`, UNLOGGED);
    database.syncWal();
    database[end]();
  }
  assert.deepEqual(scan(open(fs)), ['close=1']);
  assert.doesNotMatch(
    JSON.stringify(fs.recording.operations.map((each) => 'path' in each && each.path)),
    /\.log/,
  );
});

test('given sequences may lie below the last, must rise in a family, and outlive compaction', () => {
  const database = open(new SimulatedFileSystem(), ONE_ITEM);
  write(database, 'other:a=1', { ...UNLOGGED, sequence: 100 });
  assert.equal(write(database, 'a=1 b+2', { ...UNLOGGED, sequence: 7 }), 7);
  assertFails('invalid-argument', /already holds sequence 8/, () =>
    write(database, 'c=3', { ...UNLOGGED, sequence: 8 }),
  );
  write(database, 'b+3', { ...UNLOGGED, sequence: 20 });
  assert.equal(write(database, 'c=4', UNLOGGED), 101);
  database.flush();
  database.waitForBackgroundWork();
  assert.deepEqual(sequences(database), ['a@7', 'b@20', 'c@101']);
});

test('skipped sequences stay skipped once a logged write follows them', () => {
  const fs = new SimulatedFileSystem();
  let database = open(fs);
  database.skipSequencesThrough(9);
  database.skipSequencesThrough(3);
  assertFails('invalid-argument', /not 1.5/, () => database.skipSequencesThrough(1.5));
  write(database, 'a=1');
  database.close();
  database = open(fs);
  write(database, 'b=2');
  assert.deepEqual(sequences(database), ['a@10', 'b@11']);
});

test('a memtable is sealed within a batch only on request, and its final item takes no sequence', () => {
  for (const [splitAcrossMemtables, expected] of [
    [true, [1, 2, 3]],
    [false, [2]],
  ] as const) {
    const sealedAt: number[] = [];
    const hooks: DatabaseHooks = {
      sealing: (_, lastSequence) => ({ key: utf8('flag'), value: utf8(`${sealedAt.push(lastSequence)}`) }),
    };
    const database = open(new SimulatedFileSystem(), { ...ONE_ITEM, hooks });
    write(database, 'a=1 b=2', { ...UNLOGGED, splitAcrossMemtables });
    assert.equal(write(database, 'c=3', { ...UNLOGGED, splitAcrossMemtables }), 3);
    assert.deepEqual(sealedAt, expected);
    assert.deepEqual(sequences(database), ['a@1', 'b@2', 'c@3', `flag@${expected.at(-1)}`]);
  }
});

test('hooks and events come in the order of the work', () => {
  const calls: string[] = [];
  const record = (name: string) => (_: unknown, sequence: number) => void calls.push(`${name} ${sequence}`);
  const database = open(new SimulatedFileSystem(), {
    hooks: {
      sealing: record('sealing'),
      installingFlush: record('installing'),
      installedFlush: record('installed'),
    },
    observer: {
      event: (name) => void calls.push(name),
      inserted: (id, key, sequence) => void calls.push(`${id}:${text(key)}@${sequence}`),
    },
  });
  calls.length = 0;
  write(database, 'a=1 b-');
  database.flush();
  database.flush();
  assert.equal(
    calls.join(', '),
    '0:a@1, 0:b@2, wal-synced, sealing 2, memtable-sealed, table-written, installing 2, manifest-synced, flush-installed, installed 2',
  );
});

test('flushes of one family overtake each other, and are installed oldest first', () => {
  let overtaken = 0;
  for (let seed = 0; seed < 10; seed++) {
    const fs = new SimulatedFileSystem();
    const installed: number[] = [];
    const database = open(fs, {
      familyOptions: () => ({
        writeBufferSize: 1,
        maxWriteBufferNumber: 9,
        level0FileNumCompactionTrigger: 9,
      }),
      scheduler: seededScheduler(seed, 0),
      options: { maxBackgroundFlushes: 4 },
      hooks: { installedFlush: (_, lastSequence) => void installed.push(lastSequence) },
    });
    for (const value of [1, 2, 3, 4]) write(database, `a=${value}`, UNLOGGED);
    database.flush();
    assert.deepEqual([installed, scan(database)], [[1, 2, 3, 4], ['a=4']]);
    const synced = fs.recording.operations.flatMap((each) =>
      each.type === 'sync' && each.path.endsWith('.sst') ? [each.path] : [],
    );
    if (synced.join() !== synced.toSorted().join()) overtaken++;
  }
  assert.ok(overtaken > 0);
});

test('writes wait for flushes and compactions that fall behind', () => {
  const fs = new SimulatedFileSystem();
  const counts = new Map<string, number>();
  const count = (name: string) => counts.get(name) ?? 0;
  const database = open(fs, {
    familyOptions: () => ({
      writeBufferSize: 1,
      level0FileNumCompactionTrigger: 2,
      level0StopWritesTrigger: 2,
    }),
    observer: { event: (name) => void counts.set(name, count(name) + 1) },
  });
  for (let index = 0; index < 40; index++) {
    write(database, `a=${index}`);
    assert.ok(count('memtable-sealed') - count('flush-installed') < 2);
    assert.ok(count('flush-installed') <= 3 * count('compaction-installed') + 1);
  }
});

test('an open iterator keeps its tables from being deleted', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, ONE_ITEM);
  write(database, 'a=old');
  database.flush();
  const [pinned] = filesOf(fs, /\.sst$/);
  const iterator = database.iterator(familyOf(database));
  write(database, 'a=new');
  database.flush();
  database.waitForBackgroundWork();
  assert.equal(filesOf(fs, /\.sst$/).length, 2);
  iterator.seekToFirst();
  assert.equal(text(iterator.value()), 'old');
  iterator.close();
  database.waitForBackgroundWork();
  assert.equal(fs.stat(`db/${pinned}`), undefined);
});

test('prepared items are unseen and unnumbered until their commit, and a decided name is free', () => {
  const database = open(new SimulatedFileSystem());
  const batch = batchOf(database, 'a=1');
  database.prepare('x', batch);
  batch.clear();
  batch.put(familyOf(database), utf8('b'), utf8('2'));
  database.prepare('y', batch);
  assertFails('invalid-argument', /already prepared/, () => database.prepare('x', batch));
  assert.deepEqual([scan(database), database.lastSequence], [[], 0]);
  assert.equal(database.commitPrepared('y'), 1);
  assertFails('not-found', /called y/, () => database.commitPrepared('y'));
  database.prepare('y', batchOf(database, 'c=3'));
  assert.deepEqual(database.preparedNames(), ['x', 'y']);
  database.rollbackPrepared('y');
  assert.equal(database.commitPrepared('x'), 2);
  assert.deepEqual(scan(database), ['a=1', 'b=2']);
});

test("a prepare's WAL stays until its items are flushed, and no longer", () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  const flushOther = () => {
    write(database, 'other:b=1');
    database.flush([familyOf(database, 'other')]);
    database.waitForBackgroundWork();
    return filesOf(fs, /\.log$/).length;
  };
  database.prepare('x', batchOf(database, 'a=1'));
  assert.equal(flushOther(), 1);
  database.commitPrepared('x');
  assert.equal(flushOther(), 2);
  database.flush();
  assert.equal(flushOther(), 0);
});
