import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FileSystemError } from '../../faultfs/disk/file-system.js';
import { type Call, InterceptedFileSystem } from '../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import {
  assertFails,
  batchOf,
  filesOf,
  open,
  scan,
  seededScheduler,
  TINY,
  write,
} from './database.fixture.js';

/** A disk that counts its open files, and fails the calls that `fails` picks. */
class FlakyDisk extends SimulatedFileSystem {
  fails: (call: Call) => boolean = () => false;
  readonly openFiles = new Set<object>();
  readonly fs = new InterceptedFileSystem(this, (call, proceed) => {
    if (this.fails(call)) throw new FileSystemError('EIO', call.name, call.path);
    return proceed();
  });

  get operationCount(): number {
    return this.recording.operations.length;
  }

  override createFile(path: string) {
    return this.#track(super.createFile(path));
  }

  override openForReading(path: string) {
    return this.#track(super.openForReading(path));
  }

  #track<File extends { close(): void }>(file: File): File {
    const close = file.close.bind(file);
    this.openFiles.add(file);
    file.close = () => {
      this.openFiles.delete(file);
      close();
    };
    return file;
  }
}

const SMALL = { familyOptions: () => TINY };

const FAILING_CALLS: readonly [Call['name'], RegExp][] = [
  ['create', /\.log$/],
  ['write', /\.log$/],
  ['sync', /\.log$/],
  ['syncDirectory', /db$/],
  ['create', /\.sst$/],
  ['write', /\.sst$/],
  ['sync', /\.sst$/],
  ['read', /\.sst$/],
  ['write', /MANIFEST/],
  ['sync', /MANIFEST/],
  ['rename', /\.dbtmp$/],
];

for (const [name, path] of FAILING_CALLS) {
  test(`a failed ${name} of ${path.source} makes the database read-only, and it touches nothing more`, () => {
    const disk = new FlakyDisk();
    const scheduler = seededScheduler(1, 0);
    const database = open(disk.fs, { ...SMALL, scheduler, options: { maxBackgroundFlushes: 2 } });
    write(database, 'a=1', { sync: true });
    database.flush();
    let operationsAtFailure = -1;
    disk.fails = (call) => {
      if (call.name !== name || !path.test(call.path) || operationsAtFailure >= 0) return false;
      operationsAtFailure = disk.operationCount;
      return true;
    };
    const work = () => {
      write(database, 'a=1 other:b=2', { sync: true });
      database.flush();
      database.waitForBackgroundWork();
    };
    assert.throws(work, (error) => error instanceof FileSystemError && error === database.failure);
    assertFails('read-only', /input\/output error/, () => write(database, 'a=2'));
    assertFails('read-only', /input\/output error/, () => database.syncWal());
    assertFails('stuck', /none can run/, () => scheduler.runUntil(() => false));
    assert.deepEqual(scan(database), ['a=1']);
    database.close();
    assert.equal(disk.operationCount, operationsAtFailure);
    assert.equal(disk.openFiles.size, 0);
    assert.deepEqual(scan(open(disk.fs)), ['a=1']);
  });
}

test('a failed deletion is harmless, and the next open makes up for it', () => {
  const disk = new FlakyDisk();
  disk.fails = (call) => call.name === 'unlink';
  const database = open(disk.fs, SMALL);
  for (const value of [1, 2]) {
    write(database, `a+${value}`);
    database.flush();
  }
  database.waitForBackgroundWork();
  database.close();
  assert.equal(filesOf(disk, /\.(sst|log)$/).length, 5);
  assert.deepEqual(scan(open(disk)), ['a=1,2']);
  assert.equal(filesOf(disk, /\.(sst|log)$/).length, 1);
});

test('a hook that throws or stops the database keeps its flush from being installed', () => {
  for (const throws of [true, false]) {
    const disk = new FlakyDisk();
    const cause = new Error('the binlog failed');
    const installingFlush = () => {
      if (throws) throw cause;
      database.stop(cause);
    };
    const database = open(disk.fs, { hooks: { installingFlush } });
    write(database, 'a=1', { disableWAL: true });
    assert.throws(() => database.close(), cause);
    assert.deepEqual(scan(open(disk.fs)), []);
  }
});

test('a batch that fails halfway through the memtables is not seen', () => {
  const sealing = () => assert.fail('no room');
  const database = open(new FlakyDisk(), {
    hooks: { sealing },
    familyOptions: () => ({ writeBufferSize: 1 }),
  });
  assert.throws(
    () => write(database, 'a=1 b=2', { disableWAL: true, splitAcrossMemtables: true }),
    /no room/,
  );
  assert.deepEqual([scan(database), database.failure?.message], [[], 'no room']);
});

test('abandon frees every file at any step of a job, and the job then touches nothing', () => {
  for (let steps = 0, idle = false; !idle; steps++) {
    const disk = new FlakyDisk();
    const scheduler = seededScheduler(1, 0);
    const database = open(disk.fs, { familyOptions: () => ({ ...TINY, writeBufferSize: 1 }), scheduler });
    for (const value of [1, 2, 3]) write(database, `a+${value}`);
    let asked = 0;
    try {
      scheduler.runUntil(() => asked++ === steps);
    } catch {
      idle = true;
      assert.ok(steps > 15, 'two flushes and a compaction take many steps');
    }
    const operations = disk.operationCount;
    database.abandon();
    assert.equal(disk.openFiles.size, 0);
    assertFails('stuck', /none can run/, () => scheduler.runUntil(() => false));
    assert.equal(disk.operationCount, operations);
    assert.deepEqual(scan(open(disk.fs)), ['a=1,2,3']);
  }
});

test('an open that fails at any call frees its files and its lock, and loses nothing', () => {
  const first = new FlakyDisk();
  const database = open(first);
  write(database, 'a+1');
  database.prepare('x', batchOf(database, 'a+2'));
  for (let nth = 0, calls = 1; nth < calls; nth++) {
    const disk = new FlakyDisk(first.image());
    calls = 0;
    disk.fails = (call) => call.name !== 'unlink' && calls++ === nth;
    try {
      open(disk.fs, SMALL).abandon();
      assert.ok(nth > 20 && calls === nth, `the failure of call ${nth} went unnoticed`);
    } catch (error) {
      if (!(error instanceof FileSystemError)) throw error;
      calls++;
    }
    assert.equal(disk.openFiles.size, 0);
    const reopened = open(disk);
    reopened.commitPrepared('x');
    assert.deepEqual(scan(reopened), ['a=1,2']);
  }
});
