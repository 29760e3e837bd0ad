import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { FRAGMENT_HEADER_LENGTH, LOG_BLOCK_SIZE } from './log-format.js';
import { LogReader } from './log-reader.js';
import { LogWriter } from './log-writer.js';

const BLOCK_PAYLOAD = LOG_BLOCK_SIZE - FRAGMENT_HEADER_LENGTH;

function logOf(...lengths: number[]): { bytes: Uint8Array; records: Uint8Array[] } {
  const fs = new SimulatedFileSystem();
  const writer = new LogWriter(fs.createFile('log'));
  const random = new Random('log');
  const records = lengths.map((length) => random.bytes(length));
  for (const record of records) writer.append(record);
  return { bytes: fs.readFile('log').slice(), records };
}

function readAll(bytes: Uint8Array): { records: Uint8Array[]; damageOffset: number | undefined } {
  const reader = new LogReader(bytes);
  const records: Uint8Array[] = [];
  for (let record = reader.next(); record !== undefined; record = reader.next()) records.push(record);
  return { records, damageOffset: reader.damageOffset };
}

test('records round-trip whatever room the block has left', () => {
  for (let left = 0; left <= FRAGMENT_HEADER_LENGTH + 1; left++) {
    for (const next of [0, 1, 2 * BLOCK_PAYLOAD]) {
      const { bytes, records } = logOf(BLOCK_PAYLOAD - left, next, 5);
      assert.deepEqual(readAll(bytes), { records, damageOffset: undefined });
    }
  }
});

test('a block is padded only where no header fits', () => {
  assert.equal(logOf(BLOCK_PAYLOAD - 6, 1).bytes.length, LOG_BLOCK_SIZE + 8);
  const { bytes } = logOf(BLOCK_PAYLOAD - 7, 1);
  assert.deepEqual(
    [...bytes.subarray(LOG_BLOCK_SIZE - 3, LOG_BLOCK_SIZE)],
    [0, 0, 2],
    'an empty first fragment',
  );
});

test('a cut anywhere in the last record is damage at its start, also at a block boundary', () => {
  const { bytes, records } = logOf(10, BLOCK_PAYLOAD);
  for (const end of [18, 23, 24, 25, LOG_BLOCK_SIZE, LOG_BLOCK_SIZE + 3, bytes.length - 1]) {
    assert.deepEqual(readAll(bytes.subarray(0, end)), { records: [records[0]], damageOffset: 17 });
    assert.equal(new LogReader(bytes.subarray(0, end)).hasRecordAfter(17), false);
  }
  assert.equal(readAll(bytes.subarray(0, 17)).damageOffset, undefined);
});

test('every flipped bit stops the reader at its record, and the next record is still found', () => {
  const { bytes, records } = logOf(3, 4, 5);
  for (let bit = 10 * 8; bit < 21 * 8; bit++) {
    const damaged = bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7)));
    assert.deepEqual(readAll(damaged), { records: [records[0]], damageOffset: 10 });
    assert.ok(new LogReader(damaged).hasRecordAfter(10));
  }
});

test('a hole of zeros is damage, not padding', () => {
  const { bytes } = logOf(3, 4, 5);
  assert.equal(readAll(bytes.fill(0, 10, 21)).damageOffset, 10);
});

test('the later fragments of a torn record are not a record', () => {
  const { bytes } = logOf(3 * BLOCK_PAYLOAD);
  assert.equal(new LogReader(bytes.fill(0, 512, 1024)).hasRecordAfter(0), false);
});
