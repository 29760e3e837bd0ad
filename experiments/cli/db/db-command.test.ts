import assert from 'node:assert/strict';
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { test } from 'node:test';
import { ldb, stateOf } from '../../../engine/lsm/care/care.fixture.js';
import { fingerprint, readImage } from '../../../faultfs/disk/disk-image.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { dumpBinlog } from './binlog-dump.js';
import { backupLines, checkpointLines } from './copy-commands.js';
import { assertBadInput, flipBit, linesAndError, output, powercut } from './db.fixture.js';
import { dumpManifest, dumpTable, dumpWal } from './file-dumps.js';
import { changeValue } from './key-commands.js';
import { disk } from './open-database.js';
import { compactLines, repairLines, statsLines, verifyLines } from './upkeep-commands.js';

test('arguments stay text, and a key that is not there is bad input', (context) => {
  const root = scratchFolder(context);
  output(root, 'db', 'put', '1e3', '007', 'help', '--create-if-missing');
  output(root, 'db', 'put', '1e3', '', '-');
  assert.equal(stateOf(disk, `${root}/1e3`), 'default:=- default:007=help');
  assertBadInput(powercut(root, 'db', 'get', '1e3', '-'), /no key "-" in column family default/);
});

test('on a store, reading changes nothing and writing warns', (context) => {
  const root = scratchFolder(context);
  const [store, dir] = [`${root}/store`, `${root}/store/db`];
  const warnings = context.mock.method(console, 'error', () => {});
  output(root, 'workload', '--workload', 'kv', '--scheme', 'wal', '--transactions', '20', '--dir', 'store');
  const before = fingerprint(readImage(disk, store));
  assert.match(output(root, 'db', 'dump-binlog', 'store'), /^transaction 20, first LSN \d+\n {2}\w+ \w+ /m);
  assert.match([...dumpWal(dir, true)].join('\n'), /^ {2}prepare ".*"\n {4}family \d+: put 0x/m);
  assert.match([...dumpManifest(dir, false)].join('\n'), /^ {2}family 1 "__system__"/m);
  assert.match(statsLines(dir).join('\n'), /^__system__ /m);
  assert.match([...verifyLines(dir)].join(), /^No damage/);
  checkpointLines(dir, `${root}/copy`);
  backupLines(dir, `${root}/backups`);
  assert.equal(fingerprint(readImage(disk, store)), before);
  assert.match(warnings.mock.calls.map((call) => call.arguments).join(), /not copied.*not copied/);
  assert.throws(() => statsLines(store), /is a store; its engine's folder is/);

  const { status, stderr } = powercut(store, 'db', 'delete', 'db', '--hex', '0x00');
  assert.equal(status, 0);
  assert.match(stderr, /^powercut: db belongs to a relational store, and this change bypasses its binlog/);

  const segment = `${store}/binlog/${readdirSync(`${store}/binlog`).at(-1)}`;
  cpSync(segment, `${store}/binlog/torn`);
  flipBit(`${store}/binlog/torn`, -1);
  assert.match(
    linesAndError(dumpBinlog(`${store}/binlog/torn`, false)).join('\n'),
    /^transaction 20,[\s\S]*torn or damaged/m,
  );
  flipBit(segment, 200);
  assert.match(linesAndError(dumpBinlog(store, false))[1], /was synced, but fails its checksum/);
});

test(
  'a folder of ldb is read, changed, copied and repaired, and ldb reads the result',
  needs('ldb'),
  (context) => {
    const root = scratchFolder(context);
    const dir = `${root}/db`;
    ldb(`--db=${dir}`, '--create_if_missing', 'batchput', 'a', '1', 'b', '2');
    ldb(`--db=${dir}`, 'backup', `--backup_dir=${root}/backups`);
    const table = readdirSync(dir).find((name) => name.endsWith('.sst'));
    assert.match(
      [...dumpTable(`${dir}/${table}`, false)].join('\n'),
      /^numEntries: 2$[\s\S]*^@2 put "b" "2"$/m,
    );
    changeValue({ dir, key: 'a', columnFamily: 'default', hex: false });
    assert.match(compactLines(dir)[0], /^Before: 2 tables .* After: 1 table /);
    assert.equal(ldb(`--db=${dir}`, 'scan'), 'b : 2\n');

    assert.equal(output(root, 'db', 'restore', 'backups', 'db', '--id', '1'), 'Restored backup 1 to db\n');
    for (const name of readdirSync(dir)) if (name.startsWith('MANIFEST')) rmSync(`${dir}/${name}`);
    assert.throws(() => [...verifyLines(dir)], /CURRENT is damaged/);
    assert.match(repairLines(dir).join('\n'), /^Column family default: 1 table$/m);
    assert.equal(ldb(`--db=${dir}`, 'scan'), 'a : 1\nb : 2\n');
  },
);
