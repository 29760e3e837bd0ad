import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { EMPTY, utf8 } from '../encoding/coding.js';
import { REVERSE_BYTEWISE } from '../encoding/comparator.js';
import { internalKey, ValueType } from '../encoding/internal-key.js';
import { SstFileWriter } from './sst-file-writer.js';
import { openTable, PATH, scan } from './tables.fixture.js';

test('puts, merges and deletions come back, and a refused key leaves no trace', () => {
  const fileSystem = new SimulatedFileSystem();
  const options = { comparator: REVERSE_BYTEWISE };
  const writer = new SstFileWriter(fileSystem, PATH, options);
  writer.put(utf8('c'), utf8('1'));
  assert.throws(() => writer.delete(utf8('c')), { code: 'invalid-argument' });
  assert.throws(() => writer.delete(utf8('d')), { code: 'invalid-argument' });
  writer.merge(utf8('b'), utf8('2'));
  writer.delete(utf8('a'));
  const info = writer.finish();
  const fileSize = fileSystem.stat(PATH)?.size;
  assert.deepEqual(info, { path: PATH, smallestKey: utf8('c'), largestKey: utf8('a'), entries: 3, fileSize });
  assert.deepEqual(
    scan(openTable(fileSystem.openForReading(PATH), { ...options, globalSequence: 7 }).iterator()),
    [
      { key: internalKey(utf8('c'), 7, ValueType.value), value: utf8('1') },
      { key: internalKey(utf8('b'), 7, ValueType.merge), value: utf8('2') },
      { key: internalKey(utf8('a'), 7, ValueType.deletion), value: EMPTY },
    ],
  );
  assert.throws(() => writer.put(EMPTY, EMPTY), { code: 'closed' });
});

test('a file without keys is refused, and bad options create no file', () => {
  const fileSystem = new SimulatedFileSystem();
  assert.throws(() => new SstFileWriter(fileSystem, PATH, { blockSize: -1 }), { code: 'invalid-argument' });
  assert.equal(fileSystem.stat(PATH), undefined);
  assert.throws(() => new SstFileWriter(fileSystem, PATH).finish(), { code: 'invalid-argument' });
});
