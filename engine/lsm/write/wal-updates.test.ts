import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { assertFails, batchOf, filesOf, open, TestClock, write } from '../database.fixture.js';
import type { Database } from '../database.js';
import { text, utf8 } from '../encoding/coding.js';

const ARCHIVING = { options: { walSizeLimitMB: 1 } };

/** Each as its sequence and its keys. */
function updates(database: Database, since: number): string[] {
  return Array.from(
    database.getUpdatesSince(since),
    ({ sequence, batch }) => sequence + Array.from(batch.entries(), ({ key }) => text(key)).join(''),
  );
}

function archived(database: Database): number {
  database.waitForBackgroundWork();
  return database.getSortedWalFiles().filter((file) => file.archived).length;
}

test('updates begin with the batch that holds the sequence, and show transactions when they commit', () => {
  const fs = new SimulatedFileSystem();
  const first = open(fs, ARCHIVING);
  write(first, 'a=1 b=2');
  for (const name of ['x', 'y', 'z']) first.prepare(name, batchOf(first, `${name}=1`));
  first.flush();
  write(first, 'c=3');
  first.rollbackPrepared('y');
  first.commitPrepared('x');
  assert.deepEqual(updates(first, 4), ['4x']);
  first.abandon();
  const database = open(fs, ARCHIVING);
  database.commitPrepared('z');
  assert.deepEqual(updates(database, 2), ['1ab', '3c', '4x', '5z']);
  assertFails('not-found', /not yet written/, () => database.getUpdatesSince(6));
});

test('a reader follows its WAL into the archive, and sees nothing written after it began', () => {
  const database = open(new SimulatedFileSystem(), ARCHIVING);
  write(database, 'a=1');
  const reader = database.getUpdatesSince(1);
  write(database, 'b=2');
  database.flush();
  assert.deepEqual([archived(database), Array.from(reader, (update) => update.sequence)], [1, [1]]);
});

test('a gap in the middle and a damaged archive are errors, never skipped', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, ARCHIVING);
  for (const disableWAL of [false, true, false]) write(database, 'a=1', { disableWAL });
  assertFails('not-found', /sequence 2/, () => updates(database, 1));
  assert.deepEqual(updates(database, 2), ['3a']);
  database.flush();
  database.waitForBackgroundWork();
  const [{ name }] = database.getSortedWalFiles();
  fs.openForWriting(`db/${name}`).writeAt(40, utf8('x'));
  assertFails('corruption', new RegExp(name), () => updates(database, 3));
});

test('the archive drops its oldest WALs by size, and by an age that outlives a reopen', () => {
  const fill = (database: Database, count: number) => {
    for (let index = 0; index < count; index++) {
      write(database, `a=${'x'.repeat(400)}`);
      database.flush();
    }
    return archived(database);
  };
  const small = open(new SimulatedFileSystem(), { options: { walSizeLimitMB: 1 / 1024 } });
  assert.deepEqual([fill(small, 5), updates(small, 1)], [2, ['4a', '5a']]);

  const [fs, clock] = [new SimulatedFileSystem(), new TestClock()];
  const settings = { clock, options: { walTtlSeconds: 10 } };
  const first = open(fs, settings);
  fill(first, 2);
  clock.seconds += 10;
  assert.equal(fill(first, 1), 3);
  first.close();
  clock.seconds++;
  assert.deepEqual(updates(open(fs, settings), 1), ['3a']);
});

test('while deletions are disabled, as often as they were, every listed file stays', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { options: { maxManifestFileSize: 1 } });
  write(database, 'a=1');
  database.disableFileDeletions();
  database.disableFileDeletions();
  const listed = [...database.getSortedWalFiles().map((file) => file.name), ...database.getLiveFiles().files];
  write(database, 'a=2 other:b=3');
  database.flush();
  database.compactRange({ id: 0, name: 'default' });
  const left = () => listed.filter((name) => fs.stat(`db/${name}`));
  database.enableFileDeletions();
  assert.deepEqual([left(), listed.length], [listed, 5]);
  database.enableFileDeletions();
  assert.deepEqual(left(), ['CURRENT']);
  assert.deepEqual(filesOf(fs, /^(?!LOCK)/), database.getLiveFiles().files.sort());
  assertFails('invalid-argument', /not disabled/, () => database.enableFileDeletions());
});
