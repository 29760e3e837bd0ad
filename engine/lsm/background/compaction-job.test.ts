import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import {
  assertFails,
  externalFile,
  familyOf,
  filesOf,
  levelsOf,
  open,
  scan,
  seededScheduler,
  TestClock,
  write,
} from '../database.fixture.js';
import type { Database } from '../database.js';
import { utf8 } from '../encoding/coding.js';

function flushEach(database: Database, ...batches: string[]): void {
  for (const changes of batches) {
    write(database, changes);
    database.flush();
  }
}

test('a trivial move writes no table', () => {
  const database = open(new SimulatedFileSystem());
  flushEach(database, 'a=1', 'b=1', 'c=1', 'd=1');
  database.waitForBackgroundWork();
  const { trivialMoves, compactWriteBytes } = database.statistics;
  assert.deepEqual([levelsOf(database), trivialMoves, compactWriteBytes], [[0, 4], 1, 0]);
});

test('subcompactions are jobs of their own, and are installed in one edit', () => {
  const scheduler = seededScheduler(1, 0);
  const [events, kinds]: string[][] = [[], []];
  const database = open(new SimulatedFileSystem(), {
    scheduler: {
      offerTurn() {},
      runUntil: (done) => scheduler.runUntil(done),
      submit: (job) => kinds.push(job.kind) && scheduler.submit(job),
    },
    observer: { event: (name) => void events.push(name) },
    options: { maxSubcompactions: 3 },
    familyOptions: () => ({ targetFileSizeBase: 200 }),
  });
  flushEach(database, 'a=1 b=1', 'c=1 d=1', 'e=1 f=1');
  database.waitForBackgroundWork();
  events.length = kinds.length = 0;
  database.compactRange(familyOf(database));
  assert.deepEqual(kinds, ['compaction', 'compaction', 'compaction']);
  assert.deepEqual(events, [
    'table-written',
    'table-written',
    'table-written',
    'manifest-synced',
    'compaction-installed',
  ]);
  assert.equal(scan(database).length, 6);
});

test('compactRange takes only what lies in its range, and the bottom level only when told to', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => ({ numLevels: 3, bottommostCompression: 'zlib' }) });
  const family = familyOf(database);
  for (const changes of [['a=1', 'b=1'], ['y=1', 'z=1'], ['b=2'], ['y-']]) {
    database.ingestExternalFile(family, [externalFile(fs, 'file', changes)]);
  }
  const compressions = () =>
    Array.from(database.getPropertiesOfAllTables(family).values(), (table) => table.compressionName);
  assert.deepEqual(levelsOf(database), [0, 2, 2]);
  database.compactRange(family, { begin: utf8('c'), end: utf8('y') });
  database.compactRange(family, { begin: utf8('a'), end: utf8('a') });
  assert.deepEqual(
    [levelsOf(database), compressions()],
    [
      [0, 1, 2],
      ['NoCompression', 'NoCompression', 'Zlib'],
    ],
  );
  database.compactRange(family, { end: utf8('a'), bottommostLevelCompaction: 'force' });
  assert.deepEqual(
    [compressions(), scan(database)],
    [
      ['NoCompression', 'Zlib', 'Zlib'],
      ['a=1', 'b=2', 'z=1'],
    ],
  );
  assertFails('invalid-argument', /ends before/, () =>
    database.compactRange(family, { begin: utf8('b'), end: utf8('a') }),
  );
});

test('a snapshot never sees a filter or FIFO at work, at whatever step of the job it is taken', () => {
  const choices = [
    { compactionFilter: 'remove-empty-value', level0FileNumCompactionTrigger: 2 },
    { compactionStyle: 'fifo', compactionOptionsFifo: { maxTableFilesSize: 1000 } },
  ] as const;
  for (const options of choices) {
    const seen = new Set<string>();
    for (let steps = 0; steps < 16; steps++) {
      const [fs, scheduler] = [new SimulatedFileSystem(), seededScheduler(1, 0)];
      const database = open(fs, { scheduler, familyOptions: () => options });
      flushEach(database, 'a=1 b=', 'a=2');
      let asked = 0;
      const isIdle = () =>
        ['flushes', 'compactions'].every(
          (kind) => database.getIntProperty(familyOf(database), `rocksdb.num-running-${kind}`) === 0,
        );
      scheduler.runUntil(() => asked++ === steps || isIdle());
      const snapshot = database.snapshot();
      const before = scan(database, 'default', { snapshot });
      database.waitForBackgroundWork();
      assert.deepEqual(scan(database, 'default', { snapshot }), before);
      assert.equal(filesOf(fs, /\.sst$/).length, database.getLiveFilesMetaData().length);
      seen.add(before.join());
    }
    assert.deepEqual([...seen], ['a=2,b=', 'a=2']);
  }
});

test('a value expires in the first compaction after its valueTtl, and its stamp is never seen', () => {
  const [fs, clock] = [new SimulatedFileSystem(), new TestClock()];
  const database = open(fs, {
    clock,
    familyOptions: () => ({ valueTtl: 10, mergeOperator: 'stringappend' }),
  });
  write(database, 'old=1 renewed=1');
  clock.seconds += 5;
  write(database, 'renewed+2 young=');
  const compactAfter = (seconds: number) => {
    clock.seconds += seconds;
    database.compactRange(familyOf(database));
    return scan(database);
  };
  assert.deepEqual(compactAfter(5), ['old=1', 'renewed=1,2', 'young=']);
  assert.deepEqual(compactAfter(1), ['renewed=1,2', 'young=']);
  database.close();
  for (const name of filesOf(fs, /^OPTIONS/)) fs.unlink(`db/${name}`);
  const plain = open(fs);
  assert.deepEqual(plain.get(familyOf(plain), utf8('renewed')), utf8('1,2'));
});

test('options that would misread or destroy the data, or never act, are refused at the open', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  write(database, 'a=12345');
  database.compactRange(familyOf(database));
  database.close();
  const clock = new TestClock();
  assertFails('invalid-argument', /without valueTtl/, () =>
    open(fs, { clock, familyOptions: () => ({ valueTtl: 5 }) }),
  );
  assertFails('invalid-argument', /cannot be fifo/, () =>
    open(fs, { familyOptions: () => ({ compactionStyle: 'fifo' }) }),
  );
  assertFails('invalid-argument', /is ordered by/, () =>
    open(fs, { familyOptions: () => ({ comparator: 'reverse-bytewise' }) }),
  );
  assertFails('invalid-argument', /ttl needs a clock/, () => open(fs, { familyOptions: () => ({ ttl: 5 }) }));
  assertFails('invalid-argument', /already/, () => open(fs, { options: { errorIfExists: true } }));
  assert.deepEqual(scan(open(fs)), ['a=12345']);
});

test("a table's age outlives a reopen", () => {
  const [fs, clock] = [new SimulatedFileSystem(), new TestClock()];
  const settings = { clock, familyOptions: () => ({ compactionStyle: 'fifo', ttl: 10 }) as const };
  const first = open(fs, settings);
  flushEach(first, 'a=1');
  clock.seconds += 10;
  flushEach(first, 'b=1');
  first.close();
  const database = open(fs, settings);
  clock.seconds++;
  assert.deepEqual(scan(database), ['a=1', 'b=1']);
  database.waitForBackgroundWork();
  assert.deepEqual(scan(database), ['b=1']);
});
