import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { Random } from '../../faultfs/random.js';
import { needs, scratchFolder } from '../../faultfs/testing.fixture.js';
import { batchOf, familyOf, open, scan, seededScheduler, TINY, write } from './database.fixture.js';
import type { Database } from './database.js';
import { utf8 } from './encoding/coding.js';
import { randomChanges } from './model.fixture.js';
import { type MergeOperatorChoice, StringAppendOperator } from './options/merge-operator.js';
import { WriteBatch } from './write/write-batch.js';

const OPERATORS: Record<string, MergeOperatorChoice> = {
  default: 'stringappend',
  piped: new StringAppendOperator('|'),
  'odd: #name\\': 'uint64add',
};

function ldb(...words: string[]): string[] {
  return execFileSync('ldb', words, { encoding: 'utf8' }).split('\n').slice(0, -1);
}

function hexRows(database: Database, name: string): string[] {
  const hex = (bytes: Uint8Array) => `0x${Buffer.from(bytes).toString('hex').toUpperCase()}`;
  const rows: string[] = [];
  const iterator = database.iterator(familyOf(database, name));
  for (iterator.seekToFirst(); iterator.valid; iterator.next()) {
    rows.push(`${hex(iterator.key())} : ${hex(iterator.value())}`);
  }
  iterator.close();
  return rows;
}

function assertLdbAgrees(database: Database, directory: string, copy: string): void {
  cpSync(directory, copy, { recursive: true });
  for (const { name } of database.columnFamilies()) {
    const ours = hexRows(database, name);
    assert.ok(ours.length > 0);
    assert.deepEqual(ldb(`--db=${copy}`, `--column_family=${name}`, '--hex', 'scan'), ours, name);
  }
}

function writeRandomly(database: Database, random: Random, count: number): void {
  const counters = familyOf(database, 'odd: #name\\');
  for (let index = 0; index < count; index++) {
    const batch = batchOf(database, ...randomChanges(random, ['default', 'piped'], 200));
    batch.merge(counters, random.bytes(1), random.bytes(8));
    if (index % 3 > 0) {
      database.write(batch);
    } else {
      database.prepare('reused', batch);
      if (random.chance(0.8)) database.commitPrepared('reused');
      else database.rollbackPrepared('reused');
    }
  }
}

test(
  'ldb scans the same rows after flushes and compactions, with an unflushed WAL',
  needs('ldb'),
  (context) => {
    const folder = scratchFolder(context);
    const directory = join(folder, 'db');
    const events = new Set<string>();
    const settings = {
      scheduler: seededScheduler(1, 4),
      observer: { event: (name: string) => void events.add(name) },
      familyOptions: (name: string) => ({ ...TINY, writeBufferSize: 2048, mergeOperator: OPERATORS[name] }),
    };
    const random = new Random('ldb');
    let database = open(new RealFileSystem(), settings, directory);
    context.after(() => database.abandon());
    writeRandomly(database, random, 400);
    database.prepare('undecided', batchOf(database, 'late=1'));
    database.write(batchOf(database, `large=${'x'.repeat(70_000)}`, 'piped:k1+last'));
    assert.ok(events.has('compaction-installed'));
    assertLdbAgrees(database, directory, join(folder, 'first-copy'));

    database.abandon();
    database = open(new RealFileSystem(), settings, directory);
    assert.ok(database.recovery.replayedItems > 0);
    database.commitPrepared('undecided');
    writeRandomly(database, random, 5);
    assertLdbAgrees(database, directory, join(folder, 'second-copy'));
  },
);

test('ldb reads unlogged data that was written at given sequences', needs('ldb'), (context) => {
  const folder = scratchFolder(context);
  const database = open(new RealFileSystem(), {}, join(folder, 'db'));
  context.after(() => database.abandon());
  write(database, 'ahead:a=1', { disableWAL: true, sequence: 2 ** 40 });
  database.flush();
  for (const sequence of [5, 9]) {
    write(database, `b+${sequence}`, { disableWAL: true, sequence });
    database.flush();
  }
  assertLdbAgrees(database, join(folder, 'db'), join(folder, 'copy'));
});

test('ldb dump_wal shows the markers of two-phase commit', needs('ldb'), (context) => {
  const directory = join(scratchFolder(context), 'db');
  const database = open(new RealFileSystem(), {}, directory);
  const batch = new WriteBatch();
  batch.put(familyOf(database), utf8('a'), utf8('1'));
  batch.singleDelete(familyOf(database, 'other'), utf8('b'));
  database.prepare('X', batch);
  database.prepare('Y', batch);
  database.commitPrepared('X');
  database.rollbackPrepared('Y');
  database.close();
  const wal = join(directory, readdirSync(directory).filter((name) => name.endsWith('.log'))[0]);
  assert.deepEqual(
    ldb('dump_wal', `--walfile=${wal}`).map((line) => line.replace(/^(\d+,\d+),\d+,\d+,/, '$1 ').trim()),
    [
      '1,2 BEGIN_PREPARE(false) PUT(0) : 0x61 SINGLE_DELETE(1) : 0x62 END_PREPARE(0x58)',
      '1,2 BEGIN_PREPARE(false) PUT(0) : 0x61 SINGLE_DELETE(1) : 0x62 END_PREPARE(0x59)',
      '1,0 COMMIT(0x58)',
      '3,0 ROLLBACK(0x59)',
    ],
  );
});

test(
  'ldb dump_wal shows the markers of write-prepared, and what cancels a rollback',
  needs('ldb'),
  (context) => {
    const directory = join(scratchFolder(context), 'db');
    const database = open(new RealFileSystem(), { options: { writePolicy: 'write-prepared' } }, directory);
    database.prepare('X', batchOf(database, 'a=1'));
    database.prepare('Y', batchOf(database, 'a+2', 'b=2'));
    database.commitPrepared('X');
    database.rollbackPrepared('Y');
    database.close();
    const wal = join(directory, readdirSync(directory).filter((name) => name.endsWith('.log'))[0]);
    assert.deepEqual(
      ldb('dump_wal', `--walfile=${wal}`, '--write_committed=false').map((line) =>
        line.replace(/^(\d+,\d+),\d+,\d+,/, '$1 ').trim(),
      ),
      [
        '1,1 BEGIN_PREPARE(false) PUT(0) : 0x61 END_PREPARE(0x58)',
        '2,2 BEGIN_PREPARE(false) MERGE(0) : 0x61 PUT(0) : 0x62 END_PREPARE(0x59)',
        '4,0 COMMIT(0x58)',
        '4,2 PUT(0) : 0x61 DELETE(0) : 0x62 ROLLBACK(0x59)',
      ],
    );
    open(new RealFileSystem(), { options: { writePolicy: 'write-prepared' } }, directory).close();
    assert.deepEqual(ldb(`--db=${directory}`, 'scan'), ['a : 1']);
  },
);

test('a folder that ldb has written to opens again', needs('ldb'), (context) => {
  const directory = join(scratchFolder(context), 'db');
  const first = open(new RealFileSystem(), {}, directory);
  write(first, 'a+1');
  first.flush();
  write(first, 'a+2');
  first.close();
  ldb(`--db=${directory}`, 'put', 'b', '3');
  const second = open(new RealFileSystem(), { familyOptions: undefined }, directory);
  assert.deepEqual(scan(second), ['a=1,2', 'b=3']);
  second.close();
});
