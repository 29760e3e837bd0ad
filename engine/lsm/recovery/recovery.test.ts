import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { randomRot } from '../../../faultfs/faults/bit-rot.fixture.js';
import { withRot } from '../../../faultfs/faults/bit-rot.js';
import { Random } from '../../../faultfs/random.js';
import {
  assertFails,
  batchOf,
  familyOf,
  filesOf,
  open,
  scan,
  scanAll,
  TINY,
  write,
} from '../database.fixture.js';
import type { Database } from '../database.js';
import { utf8 } from '../encoding/coding.js';
import { EngineError } from '../errors.js';

/** The disk after the process died at the end of `work`. */
function diskAfter(work: (database: Database) => void): SimulatedFileSystem {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => TINY });
  work(database);
  database.abandon();
  return fs;
}

function pathOf(fs: SimulatedFileSystem, pattern: RegExp, index = -1): string {
  return `db/${filesOf(fs, pattern).at(index)}`;
}

function damageLastByte(fs: SimulatedFileSystem, path: string): void {
  const bytes = fs.readFile(path);
  fs.openForWriting(path).writeAt(bytes.length - 1, Uint8Array.of(~bytes[bytes.length - 1]));
}

function assertCorrupt(fs: SimulatedFileSystem, ...paths: string[]): void {
  const before = fs.recording.operations.length;
  assertFails('corruption', new RegExp(`^${paths.join(' .*')}`), () => open(fs));
  assert.equal(fs.recording.operations.length, before, 'a refused open changes nothing');
}

function flushOneFamilyOfTwo(database: Database): void {
  write(database, 'a+1 other:b+1');
  database.flush([familyOf(database)]);
}

test('replay skips what a family has flushed', () => {
  const database = open(diskAfter(flushOneFamilyOfTwo));
  assert.deepEqual(scanAll(database), ['default:a=1', 'other:b=1']);
  assert.deepEqual([database.recovery, database.lastSequence], [{ replayedItems: 1 }, 2]);
});

test('replay stops at the first damage in the last WAL, and says where', () => {
  const fs = diskAfter((database) => ['a=1', 'b=2', 'c=3'].map((change) => write(database, change)));
  const path = pathOf(fs, /\.log$/);
  fs.openForWriting(path).writeAt(34, utf8('?'));
  const database = open(fs);
  assert.deepEqual(
    [scan(database), database.recovery],
    [['a=1'], { replayedItems: 1, walDamage: { path, offset: 27 } }],
  );
});

test('damage in a WAL is corruption once a later WAL or a flush proves that it was synced', () => {
  const flushed = diskAfter(flushOneFamilyOfTwo);
  const followed = diskAfter((database) => {
    write(database, `a=${'x'.repeat(600)}`);
    write(database, 'b=2');
  });
  assert.deepEqual(
    [flushed, followed].map((fs) => filesOf(fs, /\.(log|sst)$/).map((name) => name.slice(-3))),
    [
      ['log', 'sst'],
      ['log', 'log'],
    ],
  );
  for (const fs of [flushed, followed]) {
    damageLastByte(fs, pathOf(fs, /\.log$/, 0));
    assertCorrupt(fs, pathOf(fs, /\.log$/, 0));
  }
});

test('a commit whose marker was lost gets its sequence again, though an edit came after it', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => TINY });
  write(database, `a=${'x'.repeat(600)}`);
  database.prepare('x', batchOf(database, 'b=2', 'c=3'), { sync: true });
  const wal = fs.openForWriting(pathOf(fs, /\.log$/));
  const syncedSize = wal.size;
  assert.equal(database.commitPrepared('x'), 2);
  database.waitForBackgroundWork();
  database.abandon();
  wal.truncate(syncedSize);
  assert.equal(filesOf(fs, /\.sst$/).length, 1);
  assert.equal(open(fs).commitPrepared('x'), 2);
});

test('a torn MANIFEST tail is reported, and the WAL stands in for the lost flush', () => {
  const fs = diskAfter(flushOneFamilyOfTwo);
  const path = pathOf(fs, /^MANIFEST/);
  damageLastByte(fs, path);
  const database = open(fs);
  assert.deepEqual(
    [scanAll(database), database.recovery.manifestDamage?.path],
    [['default:a=1', 'other:b=1'], path],
  );
});

test('a rotten last edit is corruption, naming both files, if what it replaced is gone', () => {
  const compacted = diskAfter((database) => {
    for (const value of [1, 2]) {
      write(database, `a=${value}`);
      database.flush();
    }
    database.waitForBackgroundWork();
  });
  const flushed = diskAfter((database) => {
    write(database, 'a=1');
    database.flush();
    database.waitForBackgroundWork();
    write(database, 'b=2');
  });
  const created = diskAfter((database) => write(database, 'other:a=1'));
  for (const [fs, gone] of [
    [compacted, 'sst'],
    [flushed, 'log'],
    [created, 'log'],
  ] as const) {
    damageLastByte(fs, pathOf(fs, /^MANIFEST/));
    assertCorrupt(fs, pathOf(fs, /^MANIFEST/), `db/\\d+\\.${gone}`);
  }
});

test('a rotten last edit is corruption whichever of the WALs that it made obsolete a power cut brings back', () => {
  const whole = diskAfter((database) => {
    database.disableFileDeletions();
    for (const value of [1, 2, 3]) {
      write(database, `other:b+${value} a=${value}`);
      database.flush([familyOf(database)]);
    }
    database.flush([familyOf(database, 'other')]);
  });
  const wals = filesOf(whole, /\.log$/);
  assert.equal(wals.length, 3);
  for (const gone of [[wals[1]], [wals[2]], wals]) {
    const fs = new SimulatedFileSystem(whole.image());
    for (const name of gone) fs.unlink(`db/${name}`);
    damageLastByte(fs, pathOf(fs, /^MANIFEST/));
    assertCorrupt(fs, pathOf(fs, /^MANIFEST/), gone[0]);
  }
});

test('a table that is missing or has another size fails the open', () => {
  const fs = diskAfter(flushOneFamilyOfTwo);
  const path = pathOf(fs, /\.sst$/);
  fs.openForWriting(path).append(utf8('more'));
  assertCorrupt(fs, path, 'bytes');
  fs.unlink(path);
  assertCorrupt(fs, path, 'missing');
});

test('a CURRENT that is damaged, or missing beside data, is corruption', () => {
  const fs = diskAfter(flushOneFamilyOfTwo);
  for (const contents of [
    '',
    '\0'.repeat(16),
    filesOf(fs, /^MANIFEST/)[0],
    'MANIFEST-000099\n',
    '../db/LOCK\n',
  ]) {
    fs.createFile('db/CURRENT').append(utf8(contents));
    assertCorrupt(fs, 'db/CURRENT');
  }
  fs.unlink('db/CURRENT');
  for (const kind of [/\.log$/, /\.sst$/]) {
    assertCorrupt(fs, 'db/CURRENT', filesOf(fs, kind)[0]);
    fs.createFile(pathOf(fs, kind));
  }
});

test('an open removes its own leftovers and no other file', () => {
  const fs = diskAfter(() => {});
  for (const name of [
    '000050.sst',
    '000051.dbtmp',
    '000052.staged.log',
    'MANIFEST-000053',
    'notes.log',
    'LOG',
  ]) {
    fs.createFile(`db/${name}`);
  }
  open(fs, { familyOptions: () => TINY }).close();
  assert.deepEqual(filesOf(fs, /^(?!OPTIONS)/), ['CURRENT', 'LOG', 'MANIFEST-000055', 'notes.log']);
});

test('one rotten bit gives the right rows, a reported tail, or an error that names the file', () => {
  const random = new Random('rot');
  const image = diskAfter((database) => {
    for (let index = 0; index < 80; index++)
      write(database, `k${random.below(30)}+${index} other:k${index}=x`);
  }).image();
  const expected = scanAll(open(new SimulatedFileSystem(image)));
  let refusals = 0;
  for (let trial = 0; trial < 300; trial++) {
    const rot = randomRot(image, random) ?? assert.fail('nothing to rot');
    try {
      const database = open(new SimulatedFileSystem(withRot(image, rot)));
      const tail = database.recovery.walDamage ?? database.recovery.manifestDamage;
      if (tail === undefined) assert.deepEqual(scanAll(database), expected);
      else assert.equal(tail.path, rot.path);
    } catch (error) {
      assert.ok(error instanceof EngineError && error.message.includes(rot.path), `${rot.path}: ${error}`);
      refusals++;
    }
  }
  assert.ok(refusals > 50);
});

/** Three WALs that are all needed, as `other` never flushes. */
function threeWals(): SimulatedFileSystem {
  return diskAfter((database) => {
    for (const round of [1, 2, 3]) {
      write(database, `a=${round} other:k${round}=1`);
      write(database, `b=${round} other:l${round}=1`);
      if (round < 3) database.flush([familyOf(database)]);
    }
  });
}

test('a closed WAL that is gone, or cut between two records, is corruption', () => {
  for (const index of [0, 1]) {
    for (const othersGo of [false, true]) {
      const fs = threeWals();
      const path = pathOf(fs, /\.log$/, index);
      if (othersGo) fs.unlink(pathOf(fs, /\.log$/));
      const bytes = fs.readFile(path);
      fs.openForWriting(path).truncate(7 + bytes[4]);
      assertCorrupt(fs, path, `it has ${7 + bytes[4]} bytes`);
      fs.unlink(path);
      assertCorrupt(fs, path, 'missing');
      open(fs, { options: { walRecoveryMode: 'skip-any-corrupted-records' } }).close();
    }
  }
});

test("a deleted log's blocks in the tail of a WAL or the MANIFEST are a torn tail", () => {
  const image = threeWals().image();
  const sound = scanAll(open(new SimulatedFileSystem(image)));
  for (const stale of [/\.log$/, /^MANIFEST/]) {
    for (const [target, shift] of [
      ['wal', 0],
      ['new wal', 0],
      ['manifest', 0],
      ['manifest', 3],
    ]) {
      const fs = new SimulatedFileSystem(image);
      const old = fs.readFile(pathOf(fs, stale, 0)).slice(shift, stale.test('.log') ? undefined : 60);
      const path =
        target === 'new wal' ? 'db/000099.log' : pathOf(fs, target === 'wal' ? /\.log$/ : /^MANIFEST/);
      (target === 'new wal' ? fs.createFile(path) : fs.openForWriting(path)).append(old);
      const database = open(fs);
      assert.deepEqual(scanAll(database), sound);
      assert.equal((database.recovery.walDamage ?? database.recovery.manifestDamage).path, path);
    }
  }
});

test("a WAL's first sector at the start of the MANIFEST is damage, and no unknown format", () => {
  const fs = threeWals();
  const path = pathOf(fs, /^MANIFEST/);
  fs.openForWriting(path).writeAt(0, fs.readFile(pathOf(fs, /\.log$/)));
  assertCorrupt(fs, path);
});

test('a damaged WAL that a rotten last edit may have made obsolete names the MANIFEST too', () => {
  const fs = threeWals();
  const [manifest, wal] = [pathOf(fs, /^MANIFEST/), pathOf(fs, /\.log$/, 0)];
  for (const path of [manifest, wal]) damageLastByte(fs, path);
  assertCorrupt(fs, wal, manifest);
});

test('a damaged table that a rotten last edit may have removed names the MANIFEST too', () => {
  const fs = diskAfter((database) => {
    write(database, 'a=1');
    database.flush();
    database.createColumnFamily('later');
  });
  const [manifest, table] = [pathOf(fs, /^MANIFEST/), pathOf(fs, /sst$/)];
  for (const path of [manifest, table]) damageLastByte(fs, path);
  assertFails('corruption', new RegExp(`^${table} .named by ${manifest}`), () => scan(open(fs)));
});
