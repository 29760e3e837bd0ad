import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { type TestContext, test } from 'node:test';
import { createFilled, stateOf } from '../../../engine/lsm/care/care.fixture.js';
import { barOpening } from '../../../engine/lsm/care/own-files.js';
import { open } from '../../../engine/lsm/database.fixture.js';
import { text, utf8 } from '../../../engine/lsm/encoding/coding.js';
import { DatabaseFolder } from '../../../engine/lsm/files/folder.js';
import { WriteBatch } from '../../../engine/lsm/write/write-batch.js';
import { fingerprint, readImage } from '../../../faultfs/disk/disk-image.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { dumpBinlog } from './binlog-dump.js';
import { backupLines, checkpointLines, restoreLines } from './copy-commands.js';
import { flipBit, linesAndError } from './db.fixture.js';
import { dumpManifest, dumpTable, dumpWal } from './file-dumps.js';
import { changeValue, getValue } from './key-commands.js';
import { disk, readDatabase } from './open-database.js';
import { bytesOf, shown } from './text.js';
import { statsLines, verifyLines } from './upkeep-commands.js';

function filled(context: TestContext) {
  const root = scratchFolder(context);
  const dir = `${root}/db`;
  const contents = createFilled(disk, dir);
  const named = (pattern: RegExp) =>
    readdirSync(dir).flatMap((name) => (pattern.test(name) ? `${dir}/${name}` : []));
  return { root, dir, contents, named, flags: { dir, key: 'a', columnFamily: 'default', hex: false } };
}

test('hexadecimal is strict, and a dump cannot move the cursor', () => {
  assert.deepEqual(
    [bytesOf('key', '0x00fF', true), bytesOf('key', '', true)],
    [Uint8Array.of(0, 255), Uint8Array.of()],
  );
  for (const typed of ['abc', '0xzz', '00 11'])
    assert.throws(() => bytesOf('key', typed, true), /pairs of hex/);
  assert.equal(shown(Uint8Array.of(0x1b, 0x22, 0x61, 0xff), false), '"\\x1b\\"a\\xff"');
});

test('get folds merges, and put keeps the operator and the undecided prepares', (context) => {
  const { dir, contents, flags } = filled(context);
  changeValue({ ...flags, key: '61', value: '0x6E6577', hex: true });
  assert.equal(stateOf(disk, dir), contents.replace('a=v1', 'a=new'));
  assert.equal(text(getValue({ ...flags, key: 'm' })), 'v3,v5');
  assert.equal(text(getValue({ ...flags, key: '78', columnFamily: 'other', hex: true })), '0x7634');
});

test('a write that is refused changes nothing, and creates nothing', (context) => {
  const { root, dir, flags } = filled(context);
  mkdirSync(`${root}/home`);
  writeFileSync(`${root}/home/notes.txt`, '');
  const before = fingerprint(readImage(disk, root));
  const put = (changed: object) => () => changeValue({ ...flags, value: '1', ...changed });
  assert.throws(put({ dir: `${root}/new` }), /no such folder/);
  assert.throws(put({ dir: `${root}/home` }), /no database/);
  assert.throws(put({ dir: `${root}/home`, createIfMissing: true }), /not empty/);
  assert.throws(put({ dir: `${root}/no/new`, createIfMissing: true }), /no such folder/);
  assert.throws(put({ dir: `${root}/new`, createIfMissing: true, hex: true }), /pairs of hex/);
  assert.throws(put({ columnFamily: 'typo' }), /use one of default, other/);
  assert.equal(fingerprint(readImage(disk, root)), before);
  put({ columnFamily: 'third', createIfMissing: true })();
  assert.match(stateOf(disk, dir), /third:a=1/);
});

test('copies refuse an open database, and keep as many backups as asked', (context) => {
  const { root, dir, contents } = filled(context);
  const backups = `${root}/backups`;
  const writer = open(disk, {}, dir);
  assert.throws(() => checkpointLines(dir, `${root}/copy`), /open in another writer/);
  assert.throws(() => backupLines(dir, backups), /open in another writer/);
  writer.close();
  assert.throws(() => backupLines(dir, backups, 0), /--keep: must be/);
  assert.throws(() => restoreLines(backups, dir), /no backup in/);
  backupLines(dir, backups);
  assert.match(backupLines(dir, backups, 1)[0], /^Made backup 2\. .* holds 1 backup: 2$/);
  barOpening(new DatabaseFolder(disk, dir), 'restore');
  assert.throws(() => statsLines(dir), /unfinished restore/);
  restoreLines(backups, dir);
  assert.equal(stateOf(disk, dir), contents);
});

test('stats counts by family and level', (context) => {
  const lines = statsLines(filled(context).dir).join('\n');
  assert.match(lines, /^Last sequence: 6$[\s\S]*2 items in no table\nUndecided prepares: 1$/m);
  assert.match(lines, /^default +0 +1 +\d+ +3 +0 +1\nother +0 +1 +\d+ +1 +0 +0$/m);
});

test('a dump gives what comes before the damage, and verify lists each damaged file', (context) => {
  const { root, dir, named } = filled(context);
  const [[wal], [table], [manifest]] = [named(/log$/), named(/sst$/), named(/^MANIFEST/)];
  assert.match(
    linesAndError(dumpManifest(dir, false))[0],
    /^ {2}add level 0 \d+\.sst, \d+ bytes, "a" @1 to "m" @3,/m,
  );
  assert.match(linesAndError(dumpWal(table, false))[1], /is not a WAL/);
  assert.match(linesAndError(dumpTable(`${dir}/none`, false))[1], /no such file/);
  assert.match(linesAndError(dumpBinlog(root, false))[1], /holds no binlog/);
  flipBit(wal, -1);
  flipBit(table, 5);
  assert.deepEqual(linesAndError(dumpWal(wal, false)), [
    `${wal}\nrecord @5, 26 bytes\n  family 0: delete "b"\n  family 0: merge "m" "v5"`,
    `${wal} is torn or damaged at byte 33`,
  ]);
  assert.match(linesAndError(dumpTable(table, false))[1], /does not match its checksum/);
  assert.match(
    linesAndError(verifyLines(dir)).join('\n'),
    /sst is damaged.*\n.*log is torn.*\n.*and 1 more problem\)$/,
  );
  flipBit(manifest, -1);
  assert.match(
    linesAndError(dumpManifest(manifest, false)).join('\n'),
    /^edit: family 1[\s\S]*torn or damaged/m,
  );
});

test('a write-prepared database is read under its own policy, and shows nothing that is in doubt', (context) => {
  const dir = `${scratchFolder(context)}/db`;
  const database = open(disk, { options: { writePolicy: 'write-prepared' } }, dir);
  for (const name of ['committed', 'doubtful']) {
    const batch = new WriteBatch();
    batch.put(database.columnFamilies()[0], utf8(name), utf8('yes'));
    database.prepare(name, batch);
  }
  database.commitPrepared('committed');
  database.close();
  const read = (key) => readDatabase(dir, (reader) => reader.get(reader.columnFamilies()[0], utf8(key)));
  assert.deepEqual([text(read('committed')), read('doubtful')], ['yes', undefined]);
});
