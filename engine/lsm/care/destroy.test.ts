import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import type { CrashTest } from '../../../faultfs/search/crash-test.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { assertFails, open } from '../database.fixture.js';
import {
  ABSENT,
  assertNoViolation,
  assertOneOf,
  createFilled,
  ldb,
  REFUSES,
  stateOf,
  underEachFault,
  unmissedSyncs,
} from './care.fixture.js';
import { destroyDatabase } from './destroy.js';

const FILLED = createFilled(new SimulatedFileSystem());

function assertWholeOrGone(fs: FileSystem, isPromised: boolean): void {
  assertOneOf(stateOf(fs), isPromised ? [ABSENT] : [FILLED, REFUSES, ABSENT]);
  if (stateOf(fs) === ABSENT) assert.equal(fs.stat('db/archive/000001.log'), undefined);
  const left = fs.stat('db/archive/notes.txt') === undefined ? undefined : ['archive'];
  if (left === undefined || stateOf(fs) !== ABSENT) destroyDatabase(fs, 'db');
  assert.deepEqual(fs.stat('db') && fs.list('db'), left);
}

test("the archive's time marks go with its WALs", () => {
  const fs = new SimulatedFileSystem();
  createFilled(fs);
  fs.makeDirectory('db/archive');
  for (const name of ['000001.log', '000001.archived-at-1700000000']) fs.createFile(`db/archive/${name}`);
  destroyDatabase(fs, 'db');
  assert.equal(fs.stat('db'), undefined);
});

test("it removes only the engine's files", () => {
  const fs = new SimulatedFileSystem();
  createFilled(fs);
  for (const name of ['lost', 'archive']) fs.makeDirectory(`db/${name}`);
  for (const name of ['notes.txt', 'app.log', 'lost/000001.sst', 'archive/000001.log'])
    fs.createFile(`db/${name}`);
  destroyDatabase(fs, 'db');
  assert.deepEqual([fs.list('db'), fs.list('db/lost')], [['app.log', 'lost', 'notes.txt'], ['000001.sst']]);
});

test('it refuses an open database, and a folder whose files only look like WALs', () => {
  const fs = new SimulatedFileSystem();
  open(fs);
  fs.makeDirectory('logs');
  for (const name of ['20240101.log', 'CURRENT']) fs.createFile(`logs/${name}`);
  const done = fs.recording.operations.length;
  assertFails('locked', /open in another writer/, () => destroyDatabase(fs, 'db'));
  assertFails('not-found', /no database in logs/, () => destroyDatabase(fs, 'logs'));
  assert.equal(fs.recording.operations.length, done);
});

test('a crash never leaves part of the data open to reading, and the syncs are needed for that', () => {
  const scenario: CrashTest = {
    setup: (fs) => {
      createFilled(fs);
      fs.makeDirectory('db/archive');
      for (const name of ['000001.log', 'notes.txt']) fs.createFile(`db/archive/${name}`);
    },
    run: (fs, acknowledge) => {
      destroyDatabase(fs, 'db');
      acknowledge('destroyed');
    },
    check: (fs, acknowledged) => assertWholeOrGone(fs, acknowledged.length > 0),
  };
  assertNoViolation(scenario);
  assert.deepEqual(unmissedSyncs(scenario), []);
});

test('after any failure a second try finishes the work', () => {
  const disk = new SimulatedFileSystem();
  createFilled(disk);
  underEachFault(disk.image(), (fs) => destroyDatabase(fs, 'db'), assertWholeOrGone);
});

test('it removes all that ldb writes', needs('ldb'), (context) => {
  const [fs, root] = [new RealFileSystem(), scratchFolder(context)];
  for (const key of ['a', 'b']) ldb(`--db=${root}/db`, '--create_if_missing', 'put', key, '1');
  destroyDatabase(fs, `${root}/db`);
  assert.deepEqual(fs.list(root), []);
});
