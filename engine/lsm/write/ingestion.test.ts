import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import {
  assertFails,
  externalFile,
  familyOf,
  filesOf,
  levelsOf,
  open,
  scan,
  write,
} from '../database.fixture.js';
import { utf8 } from '../encoding/coding.js';
import { REVERSE_BYTEWISE } from '../encoding/comparator.js';

test('ingested files are newer than all else, unseen by earlier snapshots, and sink as far as they can', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => ({ numLevels: 3, mergeOperator: 'stringappend' }) });
  write(database, 'a=1 b=1');
  const snapshot = database.snapshot();
  const files = [['a+2', 'b-'], ['x=1'], ['x=2']].map((changes, index) =>
    externalFile(fs, `file-${index}`, changes),
  );
  database.ingestExternalFile(familyOf(database), files, { moveFiles: true });
  assert.deepEqual([levelsOf(database), database.lastSequence, fs.list('.')], [[2, 1, 1], 5, ['db']]);
  assert.deepEqual(scan(database, 'default', { snapshot }), ['a=1', 'b=1']);
  database.abandon();
  const reopened = open(fs);
  assert.deepEqual(
    [scan(reopened), write(reopened, 'x+3'), scan(reopened)[1]],
    [['a=1,2', 'x=2'], 6, 'x=2,3'],
  );
});

test('a file that is unfit is refused by name, and nothing changes', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: undefined });
  write(database, 'a=1');
  database.flush();
  database.waitForBackgroundWork();
  const own = `db/${filesOf(fs, /\.sst$/)[0]}`;
  fs.link(own, 'flushed');
  externalFile(fs, 'good', ['b=1']);
  externalFile(fs, 'merges', ['b+1']);
  externalFile(fs, 'reversed', ['b=1'], { comparator: REVERSE_BYTEWISE });
  fs.openForWriting(externalFile(fs, 'damaged', ['b=1'])).writeAt(3, utf8('x'));
  const before = fingerprint(fs.image());
  const ingest = (path: string) => () =>
    database.ingestExternalFile(familyOf(database), ['good', path], { moveFiles: true });
  assertFails('not-found', /missing/, ingest('missing'));
  assertFails('corruption', /^damaged/, ingest('damaged'));
  assertFails('invalid-argument', /flushed was not made by an SST writer/, ingest('flushed'));
  assertFails('invalid-argument', /merges holds merges/, ingest('merges'));
  assertFails('invalid-argument', /reversed is ordered by/, ingest('reversed'));
  assertFails('invalid-argument', /own folder/, ingest(own));
  assertFails('invalid-argument', /twice/, ingest('good'));
  assert.deepEqual([fingerprint(fs.image()), database.failure], [before, undefined]);
});
