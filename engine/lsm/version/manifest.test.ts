import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { assertFails, seededScheduler } from '../database.fixture.js';
import { utf8 } from '../encoding/coding.js';
import { internalKey } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import { DatabaseFolder } from '../files/folder.js';
import { Health } from '../files/health.js';
import { ManifestReader } from './manifest-reader.js';
import { ManifestWriter } from './manifest-writer.js';
import { decodeEdit, encodeEdit, type VersionEdit } from './version-edit.js';

function adding(number: number, familyId = 0): VersionEdit {
  const [smallest, largest] = [internalKey(utf8(''), 1, 1), internalKey(utf8('z'), 2 ** 50, 0)];
  const table = { number, size: 2 ** 33, smallest, largest, smallestSequence: 1, largestSequence: 2 ** 50 };
  return { familyId, newTables: [{ level: 3, table }] };
}

const EVERY_FIELD: VersionEdit = {
  ...adding(9, 4),
  addFamily: 'é',
  dropFamily: true,
  comparator: 'order',
  logNumber: 0,
  minLogNumberToKeep: 2,
  nextFileNumber: 3,
  lastSequence: 2 ** 52,
  maxFamilyId: 5,
  deletedTables: [{ level: 0, number: 8 }],
  remainingInGroup: 0,
};

/** A snapshot, table 1, and tables 2 and 3 in one group. `ends` are the sizes after the first two. */
function sampleManifest(): { bytes: Uint8Array; ends: number[] } {
  const folder = new DatabaseFolder(new SimulatedFileSystem(), '.');
  const writer = new ManifestWriter(folder, new Health('.', false, seededScheduler(1, 0)), 1);
  const read = () => folder.read('MANIFEST-000001');
  writer.writeSnapshot([
    { familyId: 1, addFamily: 'other' },
    { familyId: 0, nextFileNumber: 5 },
  ]);
  const ends = [read().length];
  writer.commit([adding(1)]);
  ends.push(read().length);
  writer.commit([adding(2), adding(3, 1)]);
  return { bytes: read(), ends };
}

function tablesIn(bytes: Uint8Array): number[] {
  return [...new ManifestReader(bytes, 'M').read().families.values()].flatMap((family) => [
    ...family.tables.keys(),
  ]);
}

test('an edit round-trips with every field', () => {
  assert.deepEqual(decodeEdit(encodeEdit(EVERY_FIELD), 'M'), EVERY_FIELD);
});

test('an unknown tag is skipped only if it says that it may be', () => {
  assert.deepEqual(decodeEdit(Uint8Array.of(0x81, 0x40, 2, 7, 7, 2, 6), 'M'), { familyId: 0, logNumber: 6 });
  assertFails('not-supported', /a blob file/, () => decodeEdit(Uint8Array.of(0x90, 0x03), 'M'));
});

test('random damage to an edit gives typed errors only', () => {
  const random = new Random('edit');
  const record = encodeEdit(EVERY_FIELD);
  for (let trial = 0; trial < 1000; trial++) {
    try {
      decodeEdit(record.with(random.below(record.length), random.below(256)), 'M');
    } catch (error) {
      assert.ok(error instanceof EngineError, String(error));
    }
  }
});

test('a cut keeps whole edits and whole groups, and a cut snapshot is corruption', () => {
  const { bytes, ends } = sampleManifest();
  assert.deepEqual(tablesIn(bytes), [1, 2, 3]);
  for (let end = 0; end < bytes.length; end++) {
    const read = () => tablesIn(bytes.subarray(0, end));
    if (end < ends[0]) assertFails('corruption', /^M is damaged/, read);
    else assert.deepEqual(read(), end < ends[1] ? [] : [1]);
  }
});

test('damage to any byte of an edit that others follow is corruption, its length included', () => {
  const { bytes, ends } = sampleManifest();
  for (let offset = ends[0]; offset < ends[1]; offset++) {
    assertFails('corruption', new RegExp(`byte ${ends[0]} `), () =>
      tablesIn(bytes.with(offset, bytes[offset] ^ 0x80)),
    );
  }
});
