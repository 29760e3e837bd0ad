import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { WritableFile } from '../../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { EMPTY, utf8 } from '../encoding/coding.js';
import { internalKey, ValueType } from '../encoding/internal-key.js';
import { TableBuilder } from './table-builder.js';
import { DEFAULT_TABLE_OPTIONS, type TableOptions } from './table-options.js';
import { buildTable, evenItems, openTable, PATH } from './tables.fixture.js';

const item = (key: string, sequence: number, type: number = ValueType.value) => ({
  key: internalKey(utf8(key), sequence, type),
  value: utf8('xyz'),
});

test('the properties count what was added', () => {
  const items = [
    item('a', 4, ValueType.merge),
    item('a', 3, ValueType.deletion),
    item('b', 2, ValueType.singleDeletion),
    item('c', 1),
  ];
  const about = {
    columnFamilyId: 3,
    columnFamilyName: 'größe',
    mergeOperatorName: 'add',
    creationTime: 2 ** 33,
  };
  const { properties } = openTable(buildTable(items, {}, about));
  const counts = {
    numEntries: 4,
    numDeletions: 2,
    numMergeOperands: 1,
    numFilterEntries: 3,
    rawKeySize: 36,
    rawValueSize: 12,
  };
  assert.deepEqual(properties, {
    ...properties,
    ...about,
    ...counts,
    prefixExtractorName: '',
    externalFileVersion: 0,
  });
});

test('the index holds sequences only if a user key spans two blocks', () => {
  const byUserKey = (second: string) =>
    openTable(buildTable([item('a', 2), item(second, 1)], { blockSize: 1 })).properties.indexKeyIsUserKey;
  assert.equal(byUserKey('b'), true);
  assert.equal(byUserKey('a'), false);
});

test('index keys are cut short', () => {
  const items = [...'acegikmo'].map((letter) => item(letter.repeat(100), 1));
  assert.ok(openTable(buildTable(items, { blockSize: 1 })).properties.indexSize < 250);
});

test('a block is stored compressed only if that saves an eighth', () => {
  const random = new Random('noise');
  const text = evenItems(300);
  const noise = text.map(({ key }) => ({ key, value: random.bytes(500) }));
  const dataSize = (bytes: Uint8Array) => openTable(bytes).properties.dataSize;
  for (const compression of ['snappy', 'lz4', 'zlib'] as const) {
    assert.ok(dataSize(buildTable(text, { compression })) < 0.6 * dataSize(buildTable(text)));
    assert.equal(dataSize(buildTable(noise, { compression })), dataSize(buildTable(noise)));
  }
});

test('output is appended in large pieces, and fileSize counts what still waits', () => {
  const appends: number[] = [];
  const file = { append: (bytes: Uint8Array) => void appends.push(bytes.length) } as WritableFile;
  const builder = new TableBuilder(file, DEFAULT_TABLE_OPTIONS);
  for (const { key, value } of evenItems(4000)) {
    const before = builder.fileSize;
    builder.add(key, key.length, value);
    assert.ok(builder.fileSize > before + value.length);
  }
  builder.finish();
  assert.equal(
    builder.fileSize,
    appends.reduce((sum, length) => sum + length),
  );
  assert.ok(
    appends.length > 2 && appends.slice(0, -1).every((length) => length >= 65_536 && length < 75_000),
  );
});

test('keys out of order, a key without a trailer and a late key are refused', () => {
  for (const second of [item('a', 9), item('b', 5), item('b', 6), { key: utf8('c'), value: EMPTY }]) {
    assert.throws(() => buildTable([item('b', 5), second]), { code: 'invalid-argument' });
  }
  const builder = new TableBuilder(new SimulatedFileSystem().createFile(PATH), DEFAULT_TABLE_OPTIONS);
  builder.finish();
  assert.throws(() => builder.add(item('a', 1).key, 9, EMPTY), { code: 'closed' });
});

test('a bad option is refused by name', () => {
  const bad = { blockSize: 0, blockRestartInterval: 1.5, bloomBitsPerKey: Number.NaN, compression: 'zstd' };
  for (const [name, value] of Object.entries(bad)) {
    const options = { [name]: value } as Partial<TableOptions>;
    assert.throws(() => buildTable([], options), {
      code: 'invalid-argument',
      message: new RegExp(`^${name} must`),
    });
  }
});
