import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { BackupEngine } from '../care/backup-engine.js';
import { createCheckpoint } from '../care/checkpoint.js';
import { repairDatabase } from '../care/repair.js';
import { assertFails, batchOf, familyOf, filesOf, open, scan, write } from '../database.fixture.js';
import type { Database } from '../database.js';
import { text, utf8 } from '../encoding/coding.js';
import { loadLatestOptions } from '../state/options-file.js';

const PREPARED = { options: { writePolicy: 'write-prepared' } } as const;
const FORCE = { bottommostLevelCompaction: 'force' } as const;

/** With `x` in doubt, and its items in a table. */
function inDoubt(fs: FileSystem): Database {
  const database = open(fs, PREPARED);
  write(database, 'a=old');
  assert.equal(database.prepare('x', batchOf(database, 'a+new', 'b=new')), 2);
  database.compactRange(familyOf(database), FORCE);
  assert.equal(database.getLiveFilesMetaData()[0].largestSequence, 3);
  return database;
}

test('a WAL of one policy is refused under the other, until a recovery has emptied it', () => {
  const fs = new SimulatedFileSystem();
  inDoubt(fs).close();
  for (const readOnly of [false, true])
    assertFails('not-supported', /write-prepared, not write-committed/, () =>
      open(fs, { options: { readOnly } }),
    );
  const deciding = open(fs, PREPARED);
  assert.equal(deciding.commitPrepared('x'), 2);
  deciding.close();
  open(fs, PREPARED).close();
  const switched = open(fs);
  assert.deepEqual(scan(switched), ['a=old,new', 'b=new']);
  assert.equal(switched.prepare('y', batchOf(switched, 'c=1')), undefined);
  switched.close();
  assertFails('not-supported', /write-committed, not write-prepared/, () => open(fs, PREPARED));
});

test('a read-only open, a checkpoint and a backup keep what is in doubt hidden', () => {
  const fs = new SimulatedFileSystem();
  inDoubt(fs).close();
  const database = open(fs, PREPARED);
  createCheckpoint(database, fs, 'db', 'checkpoint');
  const backups = new BackupEngine(fs, 'backups');
  backups.restoreFromBackup(backups.createNewBackup(database, 'db'), 'restored');
  for (const directory of ['db', 'checkpoint', 'restored']) {
    const reader = open(
      fs,
      { options: { ...loadLatestOptions(fs, directory).options, readOnly: true } },
      directory,
    );
    assert.deepEqual([scan(reader), reader.preparedNames()], [['a=old'], ['x']]);
  }
  const copy = open(fs, PREPARED, 'restored');
  copy.commitPrepared('x');
  assert.deepEqual(scan(copy), ['a=old,new', 'b=new']);
  assertFails('not-supported', /write-prepared/, () => database.getUpdatesSince(1));
});

test('an open refuses tables whose prepare is lost, and repair refuses on any one sign of the policy', () => {
  const kinds = [/\.log$/, /^MANIFEST/, /^OPTIONS/];
  for (const kept of kinds) {
    const fs = new SimulatedFileSystem();
    inDoubt(fs).close();
    for (const kind of kinds)
      for (const name of kind === kept ? [] : filesOf(fs, kind)) fs.unlink(`db/${name}`);
    assertFails('not-supported', /write-prepared/, () => repairDatabase(fs, 'db'));
    if (kept !== kinds[1]) continue;
    for (const settings of [{}, PREPARED])
      assertFails('corruption', /log is damaged: it is missing/, () => open(fs, settings));
    const options = { walRecoveryMode: 'skip-any-corrupted-records' };
    assertFails('corruption', /in doubt at sequence 2/, () => open(fs, { options }));
  }
});

test('a single delete never vanishes early, since it could uncover a put that was rolled back', () => {
  const fs = new SimulatedFileSystem();
  const first = inDoubt(fs);
  first.rollbackPrepared('x');
  write(first, 'b=kept');
  first.flush();
  first.close();
  const switched = open(fs);
  write(switched, 'b!');
  write(switched, 'c=1');
  write(switched, 'c!');
  switched.flush();
  assert.deepEqual(scan(switched), ['a=old']);
  assert.equal(switched.latestSequenceOf(familyOf(switched), utf8('c')), switched.lastSequence);
});

test('a compaction filter is not shown what is in doubt', () => {
  const shown = new Set<string>();
  const filter = (_level: number, key: Uint8Array) => (shown.add(text(key)) ? 'keep' : 'remove');
  const database = open(new SimulatedFileSystem(), {
    ...PREPARED,
    familyOptions: () => ({ compactionFilter: { name: 'Watch', filter } }),
  });
  database.prepare('x', batchOf(database, 'a=1'));
  write(database, 'b=1');
  database.compactRange(familyOf(database), FORCE);
  assert.deepEqual([...shown], ['b']);
  assertFails('invalid-argument', /hidden/, () =>
    write(database, 'other:c=1', { disableWAL: true, sequence: 1 }),
  );
});
