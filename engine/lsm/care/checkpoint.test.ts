import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { test } from 'node:test';
import { type FileSystem, FileSystemError } from '../../../faultfs/disk/file-system.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import type { CrashTest } from '../../../faultfs/search/crash-test.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { assertFails, open, scan, seededScheduler, TINY, write } from '../database.fixture.js';
import {
  assertNoViolation,
  contentsOf,
  createFilled,
  fill,
  ldb,
  readOnly,
  stateOf,
  underEachFault,
  unmissedSyncs,
} from './care.fixture.js';
import { createCheckpoint } from './checkpoint.js';

const FILLED = createFilled(new SimulatedFileSystem());

function withoutLinks(fs: FileSystem): FileSystem {
  return new InterceptedFileSystem(fs, (call, proceed) => {
    if (call.name === 'link') throw new FileSystemError('EXDEV', 'link', call.path);
    return proceed();
  });
}

function checkpointOfClosed(fs: FileSystem): void {
  const database = readOnly(fs);
  try {
    createCheckpoint(database, fs, 'db', 'copy');
  } finally {
    database.abandon();
  }
}

function assertAbsentOrWhole(fs: FileSystem, isPromised: boolean, contents = FILLED): void {
  if (isPromised || fs.stat('copy') !== undefined) assert.equal(stateOf(fs, 'copy'), contents);
}

test('a checkpoint has unlogged writes and undecided prepares, and then a life of its own', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  fill(database);
  write(database, 'u=unlogged', { disableWAL: true });
  const before = contentsOf(database);
  createCheckpoint(database, fs, 'db', 'copy/');
  write(database, 'a=later');
  database.rollbackPrepared('undecided-v');
  database.close();
  const after = stateOf(fs);
  const copy = open(fs, {}, 'copy');
  assert.equal(contentsOf(copy), before);
  copy.commitPrepared('undecided-v');
  assert.deepEqual(scan(copy, 'other'), ['p=v6', 'x=v4']);
  copy.close();
  assert.equal(stateOf(fs), after);
});

test('checkpoints taken among running flushes and compactions are exact', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => TINY, scheduler: seededScheduler(3, 2) });
  for (let step = 1; step <= 160; step++) {
    write(database, `k${(step * 7) % 40}=${step} other:m${step % 3}+${step}`, { disableWAL: step % 5 === 0 });
    if (step % 37 !== 0) continue;
    createCheckpoint(database, fs, 'db', `copy${step}`);
    assert.equal(stateOf(fs, `copy${step}`), contentsOf(database));
  }
});

test('it overwrites nothing', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  assertFails('invalid-argument', /db exists already/, () => createCheckpoint(database, fs, 'db', 'db'));
  assertFails('not-found', /no: no such folder/, () => createCheckpoint(database, fs, 'db', 'no/copy'));
  assertFails('invalid-argument', /not the folder/, () => createCheckpoint(database, fs, 'else', 'copy'));
  fs.makeDirectory('copy.checkpoint.tmp');
  fs.createFile('copy.checkpoint.tmp/notes.txt');
  assertFails('invalid-argument', /in the way/, () => createCheckpoint(database, fs, 'db', 'copy'));
  assertFails('invalid-argument', /not disabled/, () => database.enableFileDeletions());
});

for (const [how, disk] of [
  ['by link', (fs: FileSystem) => fs],
  ['across devices', withoutLinks],
] as const) {
  test(`a crash leaves a checkpoint ${how} absent or whole`, () => {
    const scenario: CrashTest = {
      setup: (fs) => createFilled(fs),
      run: (fs, acknowledge) => {
        checkpointOfClosed(disk(fs));
        acknowledge('checkpoint');
      },
      check: (fs, acknowledged) => {
        assertAbsentOrWhole(fs, acknowledged.length > 0);
        if (fs.stat('copy') === undefined) checkpointOfClosed(fs);
        assert.deepEqual(fs.list('.'), ['copy', 'db']);
        assert.equal(stateOf(fs, 'copy'), FILLED);
        assert.equal(fs.list('copy').filter((name) => name.startsWith('OPTIONS')).length, 1);
        assert.match(Buffer.from(fs.readFile(`copy/${fs.list('copy').at(-1)}`)).toString(), /"other"/);
      },
    };
    assertNoViolation(scenario);
    if (disk !== withoutLinks) assert.deepEqual(unmissedSyncs(scenario), []);
  });
}

test('a checkpoint of a writer outlasts a crash in whatever the writer does next', () => {
  let promised = '';
  assertNoViolation({
    run: (fs, acknowledge) => {
      const database = open(fs, { familyOptions: () => TINY });
      fill(database);
      write(database, 'u=unlogged', { disableWAL: true });
      promised = contentsOf(database);
      createCheckpoint(database, fs, 'db', 'copy');
      acknowledge('checkpoint');
      write(database, 'a=later other:x-');
      database.flush();
      database.waitForBackgroundWork();
    },
    check: (fs, acknowledged) => assertAbsentOrWhole(fs, acknowledged.length > 0, promised),
  });
});

test('after any failure the checkpoint is absent or whole, and a second try works', () => {
  const disk = new SimulatedFileSystem();
  createFilled(disk);
  underEachFault(disk.image(), checkpointOfClosed, (fs, succeeded) => {
    assertAbsentOrWhole(fs, succeeded);
    if (fs.stat('copy') === undefined) checkpointOfClosed(fs);
    assert.deepEqual([stateOf(fs), stateOf(fs, 'copy')], [FILLED, FILLED]);
  });
});

test('on the real disk tables are hard links, and ldb reads the checkpoint', needs('ldb'), (context) => {
  const [fs, root] = [new RealFileSystem(), scratchFolder(context)];
  const database = open(fs, {}, `${root}/db`);
  fill(database);
  createCheckpoint(database, fs, `${root}/db`, `${root}/copy`);
  database.close();
  for (const name of fs.list(`${root}/copy`)) {
    assert.equal(statSync(`${root}/copy/${name}`).nlink, name.endsWith('.sst') ? 2 : 1, name);
  }
  assert.equal(ldb(`--db=${root}/copy`, 'scan'), 'a : v1\nm : v3,v5\n');
});
