import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { ProcessDeath } from '../../../faultfs/faults/fault-injector.js';
import type { CrashTest } from '../../../faultfs/search/crash-test.js';
import { open, write } from '../database.fixture.js';
import { backUp, idsIn, restored } from './backup.fixture.js';
import { BackupEngine } from './backup-engine.js';
import {
  ABSENT,
  assertNoViolation,
  assertOneOf,
  createFilled,
  faulty,
  REFUSES,
  stateOf,
  underEachFault,
  unmissedSyncs,
} from './care.fixture.js';

const FIRST = createFilled(new SimulatedFileSystem());
const SECOND = FIRST.replace('a=v1', 'a=new');
const TWIN = createFilled(new SimulatedFileSystem(), 'db', 'w');

const engineOf = (fs: FileSystem) => new BackupEngine(fs, 'backups');

function backUpAndChange(fs: FileSystem): void {
  createFilled(fs);
  backUp(fs);
  const database = open(fs);
  write(database, 'a=new');
  database.close();
}

function backUpThrice(fs: FileSystem): void {
  backUpAndChange(fs);
  backUp(fs);
  createFilled(fs, 'twin', 'w');
  backUp(fs, 'twin');
}

/** The backups must be one of the `allowed` lists of ids, each whole, and nothing else once garbage is collected. */
function assertBackups(fs: FileSystem, allowed: readonly string[]): void {
  const engine = engineOf(fs);
  engine.garbageCollect();
  assert.deepEqual(engine.getCorruptedBackups(), []);
  const ids = idsIn(fs);
  assertOneOf(ids.join(), allowed);
  for (const id of ids) assert.equal(restored(fs, id), [FIRST, SECOND, TWIN][id - 1]);
  if (fs.stat('backups') === undefined) return;
  const lists = ids.map((id) => Buffer.from(fs.readFile(`backups/meta/${id}`))).join();
  for (const name of fs.list('backups/shared_checksum')) assert.ok(lists.includes(`/${name} `), name);
  for (const name of ['meta', 'private']) assert.deepEqual(fs.list(`backups/${name}`), ids.map(String));
}

function acknowledged(work: (fs: FileSystem) => unknown): CrashTest['run'] {
  return (fs, acknowledge) => {
    work(fs);
    acknowledge('done');
  };
}

/** The process dies after it has changed the list of backups, and before it syncs that. */
function dieBeforeSync(fs: FileSystem, work: (fs: FileSystem) => unknown): void {
  const dying = faulty(
    fs,
    { kind: 'kill' },
    ({ name, path }) => name === 'syncDirectory' && path === 'backups/meta',
    2,
  );
  assert.throws(() => work(dying), ProcessDeath);
}

test('a crash leaves the first backup whole or absent, and the syncs are needed for that', () => {
  const scenario: CrashTest = {
    setup: (fs) => createFilled(fs),
    run: acknowledged(backUp),
    check: (fs, promises) => assertBackups(fs, promises.length > 0 ? ['1'] : ['', '1']),
  };
  assertNoViolation(scenario);
  // The first sync of meta/ is for what an earlier process left unsynced, which has a test of its own.
  assert.deepEqual(unmissedSyncs(scenario), ['backups/meta']);
});

test('a crash during a later backup leaves the earlier one whole', () => {
  assertNoViolation({
    setup: backUpAndChange,
    run: acknowledged(backUp),
    check: (fs, promises) => assertBackups(fs, promises.length > 0 ? ['1,2'] : ['1', '1,2']),
  });
});

test('a purge goes oldest first, and leaves each backup whole or absent', () => {
  const scenario: CrashTest = {
    setup: backUpThrice,
    run: acknowledged((fs) => engineOf(fs).purgeOldBackups(1)),
    check: (fs, promises) => assertBackups(fs, promises.length > 0 ? ['3'] : ['1,2,3', '2,3', '3']),
  };
  assertNoViolation(scenario);
  assert.deepEqual(unmissedSyncs(scenario), ['backups/meta']);
});

test('a change builds only on a list that is durable, though the last process died before its sync', () => {
  assertNoViolation({
    setup: backUpThrice,
    run: (fs) => {
      dieBeforeSync(fs, (dying) => engineOf(dying).deleteBackup(3));
      engineOf(fs).garbageCollect();
    },
    check: (fs) => assertBackups(fs, ['1,2,3', '1,2']),
  });
  assertNoViolation({
    setup: backUpAndChange,
    run: (fs) => {
      dieBeforeSync(fs, backUp);
      engineOf(fs).purgeOldBackups(1);
    },
    check: (fs) => assertBackups(fs, ['1', '1,2', '2']),
  });
});

function assertRestore(fs: FileSystem, before: string, isPromised: boolean): void {
  assertOneOf(stateOf(fs, 'out'), isPromised ? [FIRST] : [before, REFUSES, FIRST]);
  if (stateOf(fs, 'out') === FIRST) {
    for (const name of fs.list('db')) assert.deepEqual(fs.readFile(`out/${name}`), fs.readFile(`db/${name}`));
  }
  assert.equal(restored(fs, 1), FIRST);
}

for (const before of [ABSENT, TWIN]) {
  const setup = (fs: FileSystem): void => {
    createFilled(fs);
    backUp(fs);
    if (before === TWIN) createFilled(fs, 'out', 'w');
  };
  const restore = (fs: FileSystem) => engineOf(fs).restoreFromBackup(1, 'out');
  const target = before === TWIN ? 'over a database' : 'to a new folder';

  test(`a crash in a restore ${target} never leaves part of one open to reading`, () => {
    const scenario: CrashTest = {
      setup,
      run: acknowledged(restore),
      check: (fs, promises) => assertRestore(fs, before, promises.length > 0),
    };
    assertNoViolation(scenario);
    if (before === ABSENT) assert.deepEqual(unmissedSyncs(scenario), []);
  });

  if (before === ABSENT) continue;
  test(`after any failure of a restore ${target}, a second try works`, () => {
    const disk = new SimulatedFileSystem();
    setup(disk);
    underEachFault(disk.image(), restore, (fs, succeeded) => assertRestore(fs, before, succeeded));
  });
}

test('after any failure of a backup, a second try trusts nothing that it left', () => {
  const disk = new SimulatedFileSystem();
  backUpAndChange(disk);
  underEachFault(disk.image(), backUp, (fs, succeeded) => {
    if (!succeeded && idsIn(fs).length === 1) backUp(fs);
    assertBackups(fs, ['1,2']);
  });
});

test('any failure of a purge leaves the newest backups', () => {
  const disk = new SimulatedFileSystem();
  backUpThrice(disk);
  underEachFault(
    disk.image(),
    (fs) => engineOf(fs).purgeOldBackups(1),
    (fs, succeeded) => assertBackups(fs, succeeded ? ['3'] : ['1,2,3', '2,3', '3']),
  );
});
