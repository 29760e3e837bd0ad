import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { withChangedFile } from '../../../faultfs/faults/bit-rot.js';
import { Random } from '../../../faultfs/random.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import {
  assertFails,
  familyOf,
  filesOf,
  open,
  scan,
  seededScheduler,
  TINY,
  write,
} from '../database.fixture.js';
import { DatabaseFolder } from '../files/folder.js';
import { contentsOf, createFilled, ldb, readOnly, rotted, stateOf, without } from './care.fixture.js';
import { barOpening } from './own-files.js';
import { repairDatabase } from './repair.js';
import { verifyDatabase } from './verify.js';

function filled(): { fs: SimulatedFileSystem; contents: string } {
  const fs = new SimulatedFileSystem();
  return { fs, contents: createFilled(fs) };
}

/** Several levels in two families, whose tables overlap in their sequences. */
function churned(seed: number): { fs: SimulatedFileSystem; contents: string } {
  const [fs, random] = [new SimulatedFileSystem(), new Random(seed)];
  const database = open(fs, { familyOptions: () => TINY, scheduler: seededScheduler(seed, 2) });
  for (let step = 0; step < 400; step++) {
    const change = random.pick([`=${step}${'.'.repeat(20)}`, `+${step}`, '-']);
    write(database, `${random.pick(['default', 'other'])}:k${random.below(120)}${change}`);
  }
  const contents = contentsOf(database);
  database.close();
  return { fs, contents };
}

function assertRepairs(fs: SimulatedFileSystem, contents: string, context?: string) {
  const report = repairDatabase(fs, 'db');
  assert.equal(stateOf(fs), contents, context);
  assert.deepEqual(verifyDatabase(fs, 'db').problems, []);
  return report;
}

test('a sound database keeps its tables, and needs no guess', () => {
  const { fs, contents } = churned(1);
  const tables = filesOf(fs, /sst$/);
  const { lost, warnings } = assertRepairs(fs, contents);
  assert.deepEqual([lost, warnings, tables.filter((name) => !fs.stat(`db/${name}`))], [[], [], []]);
});

test('without a MANIFEST the newest value of each key still wins, as do later writes', () => {
  for (let seed = 1; seed <= 2; seed++) {
    const sound = churned(seed);
    const fs = without(sound.fs, /MANIFEST|CURRENT/);
    assert.match(assertRepairs(fs, sound.contents).warnings.join(), /deleted keys may be back/);
    const database = open(fs, { familyOptions: () => TINY });
    const keys = scan(database).map((row) => row.split('=')[0]);
    for (const key of keys) write(database, `${key}=last`);
    database.waitForBackgroundWork();
    assert.deepEqual(
      scan(database),
      keys.map((key) => `${key}=last`),
    );
  }
});

test('damage anywhere in the MANIFEST or CURRENT loses no data', () => {
  const { fs, contents } = churned(5);
  const manifest = `db/${filesOf(fs, /MANIFEST/)[0]}`;
  const size = fs.readFile(manifest).length;
  for (const offset of [0, 45, 90, size >> 2, size >> 1, size - 150, size - 1]) {
    const { lost } = assertRepairs(rotted(fs, manifest, offset), contents, `rot at ${offset}`);
    assert.deepEqual(
      lost.map(({ name }) => `db/${name}`),
      [manifest],
    );
    assertRepairs(
      new SimulatedFileSystem(withChangedFile(fs.image(), manifest, (bytes) => bytes.slice(0, offset))),
      contents,
      `cut at ${offset}`,
    );
  }
  assertRepairs(rotted(fs, 'db/CURRENT', 3), contents);
});

test('a MANIFEST that is cut between two records is not believed over the files', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  const manifest = `db/${filesOf(fs, /MANIFEST/)[0]}`;
  const size = fs.readFile(manifest).length;
  write(database, 'a=1');
  database.flush();
  write(database, 'b=2');
  database.close();
  const cut = withChangedFile(fs.image(), manifest, (bytes) => bytes.slice(0, size));
  assertRepairs(new SimulatedFileSystem(cut), 'default:a=1 default:b=2');
});

test('a table that cannot be read goes to lost/, and overwrites nothing there', () => {
  const sound = filled();
  const table = filesOf(sound.fs, /sst$/)[1];
  const fs = rotted(sound.fs, `db/${table}`);
  const bytes = fs.readFile(`db/${table}`);
  fs.makeDirectory('db/lost');
  fs.createFile(`db/lost/${table}`);
  const { lost } = assertRepairs(fs, sound.contents.replace('other:x=v4 ', ''));
  assert.deepEqual(
    lost.map(({ name }) => name),
    [table],
  );
  assert.deepEqual([fs.readFile(`db/lost/${table}`).length, fs.readFile(`db/lost/${table}.1`)], [0, bytes]);
});

test('a missing table is reported', () => {
  const sound = filled();
  const fs = without(sound.fs, new RegExp(filesOf(sound.fs, /sst$/)[1]));
  assert.match(assertRepairs(fs, sound.contents.replace('other:x=v4 ', '')).warnings[0], /sst is missing/);
});

test('damage in a closed WAL costs the rest of its block, but no later block or WAL', () => {
  const sound = new SimulatedFileSystem();
  const database = open(sound);
  for (const change of ['a=1', 'b=2', `long=${'.'.repeat(2 ** 15)}`, 'c=3', 'other:x=4'])
    write(database, change);
  database.flush([familyOf(database, 'other')]);
  write(database, 'd=5');
  database.close();
  const [wal] = filesOf(sound, /log$/);
  const { lost } = assertRepairs(
    rotted(sound, `db/${wal}`, 35),
    'default:a=1 default:c=3 default:d=5 other:x=4',
  );
  assert.deepEqual(
    lost.map(({ name }) => name),
    [wal],
  );
});

test('merges that are both in a table and in a WAL count once', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  write(database, 'm+1 m+2 other:x=holds');
  database.flush([familyOf(database)]);
  write(database, 'm+3');
  familyOf(database, 'idle');
  database.close();
  const bare = without(fs, /MANIFEST/);
  assert.match(
    assertRepairs(bare, 'default:m=1,2,3 other:x=holds').warnings.join(),
    /family 1 is called other/,
  );
  assert.deepEqual(
    readOnly(bare)
      .columnFamilies()
      .map(({ name }) => name),
    ['default', 'other', 'idle'],
  );
  assertRepairs(without(fs, /MANIFEST|OPTIONS/), 'default:m=1,2,3 recovered-1:x=holds');
});

test('without an OPTIONS file the tables give the merge operator, but no delimiter is guessed', () => {
  const sound = new SimulatedFileSystem();
  const database = open(sound, {
    familyOptions: (name) => ({ mergeOperator: name === 'sum' ? 'uint64add' : 'stringappend' }),
  });
  write(database, 'm+1 sum:n+AAAAAAAA');
  database.flush();
  write(database, 'sum:n+!!!!!!!!');
  database.close();
  const fs = without(sound, /MANIFEST|OPTIONS/);
  assert.match(repairDatabase(fs, 'db').warnings.join(), /delimiter of column family default is lost/);
  const repaired = open(fs, { familyOptions: () => ({}) });
  assert.deepEqual(scan(repaired, 'sum'), ['n=bbbbbbbb']);
  assertFails('not-supported', /no merge operator/, () => scan(repaired));
});

test('it refuses an open database, an unfinished restore, and a folder that is not ours', () => {
  const { fs } = filled();
  open(fs, {}, 'busy');
  barOpening(new DatabaseFolder(fs, 'db'), 'restore');
  fs.makeDirectory('logs');
  fs.createFile('logs/20240101.log').append(Buffer.from('started'));
  const before = fingerprint(fs.image());
  assertFails('locked', /open in another writer/, () => repairDatabase(fs, 'busy'));
  assertFails('invalid-argument', /unfinished restore/, () => repairDatabase(fs, 'db'));
  assertFails('not-found', /no database in logs/, () => repairDatabase(fs, 'logs'));
  assert.equal(fingerprint(fs.image()), before);
});

test('ldb reads what was repaired of its own folder', needs('ldb'), (context) => {
  const [fs, directory] = [new RealFileSystem(), scratchFolder(context)];
  const run = (command: string) => ldb(`--db=${directory}`, ...command.split(' '));
  const commands = [
    'put a 1 --create_if_missing',
    'create_column_family two',
    'put b 2',
    'compact',
    'put a 3',
    'delete b',
  ];
  for (const command of [...commands, '--column_family=two put c 4']) run(command);
  for (const name of fs.list(directory)) if (name.startsWith('MANIFEST')) fs.unlink(`${directory}/${name}`);
  repairDatabase(fs, directory);
  assert.deepEqual([run('scan'), run('--column_family=two scan')], ['a : 3\n', 'c : 4\n']);
});
