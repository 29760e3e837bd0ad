import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { assertFails, familyOf, filesOf, open, write } from '../database.fixture.js';
import { utf8 } from '../encoding/coding.js';
import { REVERSE_BYTEWISE } from '../encoding/comparator.js';
import type { ColumnFamilyOptions } from '../options/options.js';
import { SstFileWriter } from '../table/sst-file-writer.js';
import { BackupEngine } from './backup-engine.js';
import { contentsOf, rotted, without } from './care.fixture.js';
import { createCheckpoint } from './checkpoint.js';
import { destroyDatabase } from './destroy.js';
import { repairDatabase } from './repair.js';
import { verifyDatabase } from './verify.js';

const comparators = [{ ...REVERSE_BYTEWISE, name: 'custom' }];
const FAMILIES: Readonly<Record<string, Partial<ColumnFamilyOptions>>> = {
  custom: { comparator: comparators[0] },
  stamped: { valueTtl: 100 },
  fifo: { compactionStyle: 'fifo' },
};

/** With a WAL archive, and a MANIFEST that rolls over at each edit. */
function openVaried(fs: FileSystem, directory = 'db', families = FAMILIES) {
  const options = { walSizeLimitMB: 1, maxManifestFileSize: 1 };
  return open(
    fs,
    { clock: { nowMs: () => 1000 }, options, familyOptions: (name) => families[name] ?? {} },
    directory,
  );
}

/** Opens it with no more options than it cannot know by itself. */
function contentsIn(fs: FileSystem, directory = 'db'): string {
  assert.deepEqual(verifyDatabase(fs, directory, { comparators }).problems, []);
  const database = openVaried(fs, directory, { ...FAMILIES, stamped: {} });
  const contents = contentsOf(database);
  database.close();
  return contents;
}

function varied() {
  const fs = new SimulatedFileSystem();
  const database = openVaried(fs);
  write(database, 'a=old b=old custom:a=1 custom:b=2 stamped:s=3 fifo:f=4 again:gone=5');
  database.flush();
  for (const [key, about] of [
    ['a', { columnFamilyId: 0 }],
    ['z', {}],
  ] as const) {
    const writer = new SstFileWriter(fs, 'external.sst', {}, about);
    writer.put(utf8(key), utf8('ingested'));
    writer.finish();
    database.ingestExternalFile(familyOf(database), ['external.sst']);
  }
  database.disableFileDeletions();
  database.dropColumnFamily(familyOf(database, 'again'));
  write(database, 'b=new custom:c=6 again:here=7');
  database.flush();
  write(database, 'custom:d=8 fifo:f=9');
  return { fs, database, contents: contentsOf(database) };
}

test('copies keep ingested tables, comparators and stamps, and leave the archive behind', () => {
  const { fs, database, contents } = varied();
  assert.match(contents, /^default:a=ingested default:b=new default:z=ingested custom:d=8 /);
  database.enableFileDeletions();
  const engine = new BackupEngine(fs, 'backups');
  engine.createNewBackup(database, 'db');
  createCheckpoint(database, fs, 'db', 'copy');
  database.close();
  assert.ok(fs.list('db/archive').length > 0);
  engine.restoreFromLatestBackup('db');
  assert.deepEqual([fs.stat('db/archive'), fs.stat('copy/archive')], [undefined, undefined]);
  assert.deepEqual([contentsIn(fs), contentsIn(fs, 'copy')], [contents, contents]);
  destroyDatabase(fs, 'db');
  assert.equal(fs.stat('db'), undefined);
});

test('repair keeps them too, and leaves a dropped family out, whichever file is lost', () => {
  const { fs, database, contents } = varied();
  database.abandon();
  const options = `db/${filesOf(fs, /OPTIONS/).at(-1)}`;
  for (const damaged of [without(fs, /OPTIONS/), rotted(fs, options, 200), without(fs, /CURRENT/)]) {
    repairDatabase(damaged, 'db', { comparators });
    assert.equal(contentsIn(damaged), contents);
  }
  const bare = without(fs, /MANIFEST/);
  assertFails('not-supported', /needs the comparator custom/, () => repairDatabase(bare, 'db'));
  assert.equal(bare.recording.operations.length, 0);
  const { lost, warnings } = repairDatabase(bare, 'db', { comparators });
  assert.match(warnings.join(), /was ingested at an unknown time/);
  assert.match(
    lost.map(({ reason }) => reason).join(),
    /^db.\d+\.sst is sound, but its column family is unknown$/,
  );
  assert.equal(contentsIn(bare), contents.replace('default:z=ingested ', ''));
});
