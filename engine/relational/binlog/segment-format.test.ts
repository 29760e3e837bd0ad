import assert from 'node:assert/strict';
import { test } from 'node:test';
import { ByteWriter } from '../../lsm/encoding/coding.js';
import { newTable } from '../schema-change.js';
import { newBinlog, STORE_ID } from './binlog.fixture.js';
import { decodeTransaction, encodeTransaction } from './logged-transaction.js';
import { decodeSegment, RecordType, writeRecord } from './segment-format.js';

const table = newTable(
  {
    name: 't',
    columns: [
      { name: 'k', type: 'int32' },
      { name: 'v', type: 'text', nullable: true },
    ],
    primaryKey: { columns: ['k'], columnFamily: 'f' },
    countRows: true,
  },
  { tsn: 1, nextIndexId: 256 },
);
const [first, second] = [
  { k: -2, v: 'é' },
  { k: -2, v: null },
];
const TRANSACTIONS = [
  { tsn: 1, firstLsn: 1, events: [{ type: 'schema', table, rows: [first] }] },
  {
    tsn: 2,
    firstLsn: 2 ** 32 + 4,
    events: [
      { type: 'row', table, before: undefined, after: first },
      { type: 'row', table, before: first, after: second },
      { type: 'row', table, before: second, after: undefined },
      { type: 'row-count', table, before: 3, after: 4 },
    ],
  },
];

/** Format 1. If these bytes must change, so must the format's number. */
const STORED = `
  504342494e4c4f47ae928d1822000000000000000400a3b60101000102030405060708090a0b0c0d0e0f010000000100
  0000000000000470617376d48b5722e50000003b000000a9a9b643020100000000000000010000000000000004c9017b
  226e616d65223a2274222c22636f6c756d6e73223a5b7b226e616d65223a226b222c2274797065223a22696e74333222
  7d2c7b226e616d65223a2276222c2274797065223a2274657874222c226e756c6c61626c65223a747275657d5d2c2263
  6f756e74526f7773223a747275652c22696e6465786573223a5b7b226e616d65223a225052494d415259222c22636f6c
  756d6e73223a5b226b225d2c22636f6c756d6e46616d696c79223a2266222c226964223a3235362c2263726561746564
  4174223a317d5d7d01feffffff0102c3a92280154c46000000310100002a09040c020200000000000000040000000100
  0000028002feffffff0102c3a9038002feffffff0102c3a9feffffff00018002feffffff000580020300000000000000
  0400000000000000f99c750300000000880100000000000003a3984f6500000000990100000000000004
`.replace(/\s/g, '');

test('a segment is written byte for byte as the stored one', () => {
  const { fs, binlog } = newBinlog();
  const { path } = binlog;
  for (const transaction of TRANSACTIONS) {
    binlog.append([encodeTransaction(transaction)], transaction.firstLsn);
    binlog.sync();
  }
  binlog.finish();
  binlog.rotate();
  assert.equal(Buffer.from(fs.readFile(path)).toString('hex'), STORED);
});

test('the stored segment reads as its transactions', () => {
  const segment = decodeSegment(Uint8Array.from(Buffer.from(STORED, 'hex')), 'path');
  const { storeId, scheme, number, firstTsn } = segment.header;
  assert.deepEqual([storeId, scheme, number, firstTsn], [STORE_ID, 'pasv', 1, 1]);
  assert.equal(segment.hasSuccessor, true);
  assert.deepEqual(
    segment.transactions.map((payload) => decodeTransaction(payload, 'path', () => table)),
    TRANSACTIONS,
  );
});

test('a later format is refused by its number, and an unknown event as corruption', () => {
  const writer = new ByteWriter();
  writer.bytes(Buffer.from('PCBINLOG'));
  writeRecord(writer, 0, { type: RecordType.header, synced: 0, payload: Uint8Array.of(2), salt: 0 });
  assert.throws(() => decodeSegment(writer.view(), 'path'), { code: 'not-supported', message: /format 2/ });
  const payload = encodeTransaction(TRANSACTIONS[1]).with(16, 6);
  assert.throws(() => decodeTransaction(payload, 'path', () => table), { code: 'corruption' });
});
