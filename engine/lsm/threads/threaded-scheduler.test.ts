import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, type TestContext, test } from 'node:test';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { assertFails, familyOf, open, scan, scanAll, TestClock, TINY, write } from '../database.fixture.js';
import type { Database } from '../database.js';
import { BYTEWISE } from '../encoding/comparator.js';
import { Model, randomChanges } from '../model.fixture.js';
import type { ColumnFamilyOptions } from '../options/options.js';
import type { OpenSettings } from '../recovery/open-settings.js';
import { Mischief, Word } from './mischief.fixture.js';
import { ThreadedScheduler } from './threaded-scheduler.js';

const program = new URL('./worker.fixture.js', import.meta.url);
const shared = new Int32Array(new SharedArrayBuffer(4 * Word.count));
const scheduler = new ThreadedScheduler({ program, data: shared, smallestJobBytes: 0 });
const fs = new RealFileSystem();
after(() => scheduler.close());

function openThreaded(context: TestContext, settings: Partial<OpenSettings> = {}): [Database, string] {
  const directory = join(scratchFolder(context), 'db');
  shared.fill(0);
  const database = open(fs, { scheduler, ...settings }, directory);
  context.after(() => database.abandon());
  return [database, directory];
}

function rowsAfterReopening(directory: string): string[] {
  const database = open(fs, {}, directory);
  const rows = scanAll(database);
  database.close();
  return rows;
}

test('reads, snapshots and a reopening agree with a model while workers flush and compact', (context) => {
  const families = ['default', 'other'];
  const [database, directory] = openThreaded(context, {
    options: { maxBackgroundFlushes: 2, maxSubcompactions: 2 },
    familyOptions: (name) => ({
      ...TINY,
      writeBufferSize: 2048,
      memtableFactory: name === 'other' ? 'vector' : 'skip-list',
    }),
  });
  familyOf(database, 'other');
  const random = new Random('threads');
  const model = new Model();
  let held = { snapshot: database.snapshot(), rows: [] as string[] };
  for (let step = 1; step <= 500; step++) {
    const changes = randomChanges(random, families, 150);
    write(database, changes.join(' '));
    model.apply(changes);
    if (step % 100 > 0) continue;
    assert.deepEqual(scanAll(database), model.rows(families));
    assert.deepEqual(scan(database, 'default', held), held.rows);
    held.snapshot.release();
    held = { snapshot: database.snapshot(), rows: scan(database) };
  }
  database.waitForBackgroundWork();
  const { workerJobs, flushes } = database.statistics;
  assert.ok(flushes > 10 && workerJobs > flushes);
  database.close();
  assert.deepEqual(rowsAfterReopening(directory), model.rows(families));
});

test('a worker writes the same bytes as the main thread, under each built-in plug-in', (context) => {
  const choices: Partial<ColumnFamilyOptions>[] = [
    { comparator: 'reverse-bytewise', mergeOperator: 'uint64add', prefixExtractor: 'capped:2' },
    { compactionFilter: 'remove-empty-value', valueTtl: 5, compression: 'zlib' },
  ];
  const tablesOf = (choice: Partial<ColumnFamilyOptions>, settings: Partial<OpenSettings>, jobs: number) => {
    const directory = join(scratchFolder(context), 'db');
    const clock = new TestClock();
    const familyOptions = () => ({ mergeOperator: 'stringappend' as const, ...choice });
    const database = open(fs, { ...settings, clock, familyOptions }, directory);
    write(database, 'old=1 kept=2');
    database.flush();
    clock.sleep(10_000);
    write(database, 'empty= kept=3 sum=1 sum+2 sum+3 gone=1 gone-');
    database.compactRange(familyOf(database));
    assert.equal(database.statistics.workerJobs, jobs);
    database.close();
    const names = readdirSync(directory).filter((name) => name.endsWith('.sst'));
    return names.map((name) => readFileSync(join(directory, name)));
  };
  for (const choice of choices) assert.deepEqual(tablesOf(choice, { scheduler }, 3), tablesOf(choice, {}, 0));
});

test('ldb reads what a worker wrote from a shared arena', needs('ldb'), (context) => {
  const [database, directory] = openThreaded(context);
  const rows = Array.from({ length: 800 }, (_, index) => `k${1000 + index}=${String(index).repeat(500)}`);
  for (const row of new Random('order').shuffled(rows)) write(database, row, { disableWAL: true });
  database.flush();
  assert.equal(database.statistics.workerJobs, 1);
  database.close();
  const output = execFileSync('ldb', [`--db=${directory}`, 'scan'], { encoding: 'utf8', maxBuffer: 2 ** 24 });
  assert.deepEqual(output.replaceAll(' : ', '=').trimEnd().split('\n'), rows);
});

test('a custom plug-in keeps its jobs on the main thread, even under the name of a built-in one', (context) => {
  const choices: Partial<ColumnFamilyOptions>[] = [
    { comparator: { ...BYTEWISE } },
    { mergeOperator: { name: 'UInt64AddOperator', fullMerge: (key) => key } },
    { prefixExtractor: { name: 'rocksdb.FixedPrefix.1', prefixLength: () => 0 } },
    { compactionFilter: { name: 'RemoveEmptyValueCompactionFilter', filter: () => 'keep' } },
  ];
  for (const choice of choices) {
    const [database] = openThreaded(context, { familyOptions: () => choice });
    write(database, 'a= b=2');
    database.compactRange(familyOf(database));
    assert.deepEqual(scan(database), ['a=', 'b=2']);
    // A flush uses no filter.
    assert.equal(database.statistics.workerJobs, choice.compactionFilter ? 1 : 0);
  }
});

test("a worker's I/O error turns the database read-only, and loses nothing", (context) => {
  const [database, directory] = openThreaded(context);
  write(database, 'a=1');
  shared[Word.mischief] = Mischief.fail;
  assert.throws(() => database.flush(), /cannot write .*\.sst: no space left/);
  assert.ok(database.failure instanceof FileSystemError);
  assert.equal(database.failure.code, 'ENOSPC');
  assertFails('read-only', /no space left/, () => write(database, 'b=2'));
  database.close();
  assert.deepEqual(rowsAfterReopening(directory), ['default:a=1']);
});

test("a worker's death turns the database read-only, and the next job gets a new worker", (context) => {
  const [database] = openThreaded(context);
  write(database, 'a=1');
  shared[Word.mischief] = Mischief.exit;
  assert.throws(() => database.flush(), /a flush thread died: it exited with code 7/);
  assertFails('read-only', /thread died/, () => write(database, 'b=2'));
  const [next] = openThreaded(context);
  write(next, 'a=1');
  next.flush();
  assert.equal(next.statistics.workerJobs, 1);
});

test('a program that does not load fails the job', (context) => {
  const broken = new ThreadedScheduler({ program: new URL('./none.js', program), smallestJobBytes: 0 });
  context.after(() => broken.close());
  const [database] = openThreaded(context, { scheduler: broken });
  write(database, 'a=1');
  assert.throws(() => database.flush(), /a flush thread died: Cannot find module/);
});

test('abandon in mid-job waits for the write that is under way, and no other follows', (context) => {
  const familyOptions = () => ({ blockSize: 64, writeBufferSize: 1024 });
  const [database, directory] = openThreaded(context, { familyOptions });
  const rows = Array.from({ length: 2000 }, (_, index) => `k${1000 + index}=${'v'.repeat(100)}`);
  shared[Word.mischief] = Mischief.dawdle;
  write(database, rows.join(' '));
  write(database, 'y=seals');
  write(database, 'z=starts');
  Atomics.wait(shared, Word.writesBegun, 0);
  database.abandon();
  const begun = Atomics.load(shared, Word.writesBegun);
  assert.equal(Atomics.load(shared, Word.writesDone), begun);
  assert.ok(begun < 200, 'the whole table takes more writes than this');
  Atomics.wait(shared, Word.writesBegun, begun, 100);
  assert.equal(Atomics.load(shared, Word.writesBegun), begun);
  assert.equal(rowsAfterReopening(directory).length, rows.length + 2);
});

test('idle workers let the process end', (context) => {
  const moduleAt = (path: string) => JSON.stringify(new URL(path, import.meta.url));
  const script = `
    import { open, write } from ${moduleAt('../database.fixture.js')};
    import { RealFileSystem } from ${moduleAt('../../../faultfs/disk/real-file-system.js')};
    import { ThreadedScheduler } from ${moduleAt('./threaded-scheduler.js')};
    const data = new Int32Array(new SharedArrayBuffer(${shared.byteLength}));
    const program = new URL(${JSON.stringify(program)});
    const scheduler = new ThreadedScheduler({ program, data, smallestJobBytes: 0 });
    const database = open(new RealFileSystem(), { scheduler }, ${JSON.stringify(scratchFolder(context))});
    write(database, 'a=1');
    database.flush();
    console.log(database.statistics.workerJobs);`;
  const words = ['--input-type=module', '--eval', script];
  assert.equal(execFileSync(process.execPath, words, { encoding: 'utf8', timeout: 60_000 }), '1\n');
});

test('a flush thread is started once a memtable is large, and then takes the flush', (context) => {
  const own = new ThreadedScheduler({ program, data: shared });
  context.after(() => own.close());
  const { mock } = context.mock.method(own.workers, 'expectFlush');
  const [database] = openThreaded(context, { scheduler: own });
  const value = new Uint8Array(2 ** 20).fill(7);
  for (let key = 0; key < 19; key++) {
    assert.equal(mock.callCount(), key > 16 ? 1 : 0);
    database.put(familyOf(database), Uint8Array.of(key), value, { disableWAL: true });
  }
  database.flush();
  assert.equal(database.getLiveFilesMetaData().length, 1);
  assert.deepEqual(database.get(familyOf(database), Uint8Array.of(18)), value);
});
