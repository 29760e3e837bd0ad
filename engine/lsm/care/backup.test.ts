import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ImageFile } from '../../../faultfs/disk/disk-image.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { withRot } from '../../../faultfs/faults/bit-rot.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { assertFails, filesOf, open, write } from '../database.fixture.js';
import { utf8 } from '../encoding/coding.js';
import { EngineError } from '../errors.js';
import { backUp, idsIn, restored } from './backup.fixture.js';
import { BackupEngine } from './backup-engine.js';
import { decodeMeta } from './backup-meta.js';
import { contentsOf, createFilled, fill, ldb, rotted, stateOf, without } from './care.fixture.js';
import { createCheckpoint } from './checkpoint.js';

const SHARED = 'backups/shared_checksum';

function backedUp(): { fs: SimulatedFileSystem; contents: string; table: string } {
  const fs = new SimulatedFileSystem();
  const contents = createFilled(fs);
  backUp(fs);
  return { fs, contents, table: `${SHARED}/${fs.list(SHARED)[0]}` };
}

test('backups share tables, and each restores its own moment', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  const engine = new BackupEngine(fs, 'backups', { clock: { nowMs: () => 5999 } });
  fill(database);
  const first = contentsOf(database);
  write(database, 'u=unlogged', { disableWAL: true });
  assert.equal(engine.createNewBackup(database, 'db', { appMetadata: 'né\n1' }), 1);
  const before = fs.recording.operations.length;
  assert.equal(engine.createNewBackup(database, 'db', { flushBeforeBackup: true }), 2);
  const copied = fs.recording.operations
    .slice(before)
    .filter((it) => it.type === 'create' && it.path.startsWith(SHARED));
  assert.deepEqual([copied.length, fs.list(SHARED).length], [1, 3]);
  assert.deepEqual([restored(fs, 1), restored(fs, 2)], [first, contentsOf(database)]);
  const [{ size, numberFiles, ...rest }] = engine.getBackupInfo();
  assert.deepEqual(rest, { backupId: 1, timestamp: 5, appMetadata: 'né\n1' });
  engine.deleteBackup(2);
  const files = [...fs.image()].flatMap(([path, file]) =>
    /^backups\/[ps]/.test(path) && file instanceof ImageFile ? file.bytes.length : [],
  );
  assert.deepEqual([numberFiles, size], [files.length, files.reduce((a, b) => a + b)]);
  assertFails('not-found', /no backup 2/, () => engine.deleteBackup(2));
  assertFails('invalid-argument', /not -1/, () => engine.purgeOldBackups(-1));
  engine.purgeOldBackups(2);
  assert.deepEqual(idsIn(fs), [1]);
});

test('tables of one number and size, but other contents, are kept apart', () => {
  const { fs, contents } = backedUp();
  const other = createFilled(fs, 'twin', 'w');
  assert.deepEqual(fs.list('twin'), fs.list('db'));
  backUp(fs, 'twin');
  assert.deepEqual([restored(fs, 1), restored(fs, 2)], [contents, other]);
});

test('a flipped bit in any file of a backup is found before the target is touched', () => {
  const { fs, contents } = backedUp();
  for (const path of [...fs.image().keys()].filter((it) =>
    /^backups\/(shared_checksum|private\/1)\//.test(it),
  )) {
    const damaged = rotted(fs, path);
    const engine = new BackupEngine(damaged, 'backups');
    assertFails('corruption', new RegExp(`${path} .* checksum`), () => engine.verifyBackup(1));
    assertFails('corruption', /checksum/, () => engine.restoreFromLatestBackup('db'));
    assert.deepEqual([damaged.recording.operations.length, stateOf(damaged)], [0, contents]);
  }
});

test('a flipped bit in the list gives a refusal or the right data, and frees no table', () => {
  const { fs, contents } = backedUp();
  for (let offset = 0; offset < fs.readFile('backups/meta/1').length; offset += 3) {
    const damaged = new SimulatedFileSystem(
      withRot(fs.image(), { path: 'backups/meta/1', offset, bit: offset % 8 }),
    );
    new BackupEngine(damaged, 'backups').garbageCollect();
    assert.deepEqual(damaged.list(SHARED), fs.list(SHARED));
    try {
      assert.equal(restored(damaged, 1), contents);
    } catch (error) {
      if (!(error instanceof EngineError)) throw error;
    }
  }
});

test('a damaged newest backup is named, not replaced by an older one, and does not count in a purge', () => {
  const sound = backedUp().fs;
  backUp(sound);
  const fs = without(sound, /private\/2\/MANIFEST/);
  const engine = new BackupEngine(fs, 'backups');
  assertFails('corruption', /missing, though backup 2/, () => engine.restoreFromLatestBackup('out'));
  engine.purgeOldBackups(1);
  assert.deepEqual([idsIn(fs), engine.getCorruptedBackups().map(({ id }) => id)], [[1], [2]]);
  engine.deleteBackup(2);
  assert.equal(engine.restoreFromLatestBackup('out'), 1);
});

test('a new backup mends a rotten shared table, and refuses a rotten source', () => {
  const { fs, contents, table } = backedUp();
  const mended = rotted(fs, table);
  backUp(mended);
  assert.deepEqual([restored(mended, 1), restored(mended, 2)], [contents, contents]);
  const source = rotted(fs, `db/${filesOf(fs, /sst$/)[0]}`);
  assertFails('corruption', /^db\/\d+\.sst is damaged/, () => backUp(source));
  assert.deepEqual(idsIn(source), [1]);
});

test('a restore spares other folders, open databases, foreign files and linked checkpoints', () => {
  const { fs, contents } = backedUp();
  const engine = new BackupEngine(fs, 'backups');
  fs.makeDirectory('logs');
  fs.createFile('logs/20240101.log');
  const twin = open(fs, {}, 'twin');
  fill(twin, 'w');
  createCheckpoint(twin, fs, 'twin', 'copy');
  const linked = contentsOf(twin);
  assertFails('invalid-argument', /holds no database/, () => engine.restoreFromBackup(1, 'logs'));
  assertFails('invalid-argument', /in the backup folder/, () =>
    engine.restoreFromBackup(1, 'backups/private/1'),
  );
  assertFails('locked', /open in another/, () => engine.restoreFromBackup(1, 'twin'));
  assertFails('invalid-argument', /no backup folder/, () => new BackupEngine(fs, 'logs'));
  twin.close();
  fs.createFile('twin/notes.txt');
  engine.restoreFromBackup(1, 'twin');
  assert.deepEqual([stateOf(fs, 'twin'), stateOf(fs, 'copy')], [contents, linked]);
  assert.ok(fs.stat('twin/notes.txt'));
});

test('a list may not lead out of its folder, nor have a field that must be understood', () => {
  const decode = (line: string) => () =>
    decodeMeta(utf8(`schema_version 2.1\n1\n2\n2\nprivate/1/CURRENT crc32 1\n${line}\n`), 'meta/1');
  assert.equal(decode('shared/000007.sst temp kCold crc32 1\n// FOOTER\nnote x')().files.length, 2);
  assertFails('corruption', /names no file/, decode('shared/../../000007.sst crc32 1'));
  assertFails('not-supported', /ni::excluded/, decode('shared/000007.sst ni::excluded true'));
});

test('ldb and this engine restore and add to the same backup folder', needs('ldb'), (context) => {
  const [fs, root] = [new RealFileSystem(), scratchFolder(context)];
  const backups = `--backup_dir=${root}/backups`;
  const engine = new BackupEngine(fs, `${root}/backups`);
  const database = open(fs, {}, `${root}/db`);
  fill(database);
  engine.createNewBackup(database, `${root}/db`, { appMetadata: 'first' });
  database.close();
  ldb(`--db=${root}/theirs`, 'restore', backups);
  assert.equal(ldb(`--db=${root}/theirs`, 'scan'), 'a : v1\nm : v3,v5\n');
  assert.equal(stateOf(fs, `${root}/theirs`), stateOf(fs, `${root}/db`));

  for (const key of ['p', 'q']) ldb(`--db=${root}/native`, '--create_if_missing', 'put', key, '1');
  ldb(`--db=${root}/native`, 'backup', backups);
  engine.verifyBackup(1);
  engine.purgeOldBackups(1);
  assert.equal(engine.restoreFromLatestBackup(`${root}/theirs`), 2);
  assert.equal(stateOf(fs, `${root}/theirs`), 'default:p=1 default:q=1');
});
