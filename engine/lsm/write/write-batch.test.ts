import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { assertFails } from '../database.fixture.js';
import { ByteWriter, utf8 } from '../encoding/coding.js';
import { EngineError } from '../errors.js';
import { decodeRecord, encodeRecord, type Operation } from '../log/batch-format.js';
import { WriteBatch } from './write-batch.js';

function sample(): WriteBatch {
  const batch = new WriteBatch();
  for (const family of [0, 300].map((id) => ({ id, name: '' }))) {
    batch.put(family, utf8('a'), utf8('1'));
    batch.merge(family, utf8('b'), utf8(''));
    batch.delete(family, utf8(''));
    batch.singleDelete(family, utf8('c'));
  }
  return batch;
}

function recordOf(operation: Operation, sequence = 1): Uint8Array {
  const writer = new ByteWriter();
  encodeRecord(writer, sequence, operation);
  return writer.copy();
}

const { items, count } = sample();

test("a batch has RocksDB's tags, with a family id only outside the default family", () => {
  const record = recordOf({ kind: 'write', items, count }, 2 ** 32 + 5);
  const expected =
    '0500000001000000 08000000 0101610131 02016200 0000 070163 05ac0201610131 06ac02016200 04ac0200 08ac020163';
  assert.equal(Buffer.from(record).toString('hex'), expected.replaceAll(' ', ''));
  assert.equal(sample().byteSize, record.length);
});

test('every kind of record round-trips', () => {
  const operations: Operation[] = [
    { kind: 'write', items, count },
    { kind: 'prepare', name: 'é', items, count },
    { kind: 'prepare', name: 'empty', items: new Uint8Array(), count: 0 },
    { kind: 'commit', name: 'é' },
    { kind: 'rollback', name: 'x' },
  ];
  for (const operation of operations) {
    assert.deepEqual(decodeRecord(recordOf(operation, 9), 'wal'), { sequence: 9, operations: [operation] });
  }
});

test('a wrong count, a missing end marker and a range deletion are refused', () => {
  const decode = (record: Uint8Array) => () => decodeRecord(record, 'wal');
  assertFails('corruption', /of 7 items holds 8/, decode(recordOf({ kind: 'write', items, count: 7 })));
  const prepare = recordOf({ kind: 'prepare', name: 'x', items, count });
  assertFails('corruption', /no end marker/, decode(prepare.with(-3, 0xb)));
  assertFails('not-supported', /range deletion/, decode(prepare.with(12, 0xf)));
});

test('random damage to a record gives typed errors only', () => {
  const random = new Random('batch');
  const record = recordOf({ kind: 'prepare', name: 'x', items, count });
  for (let trial = 0; trial < 1000; trial++) {
    const damaged = record.with(random.below(record.length), random.below(256));
    try {
      decodeRecord(damaged.subarray(0, random.between(0, 2 * record.length)), 'wal');
    } catch (error) {
      assert.ok(error instanceof EngineError, String(error));
    }
  }
});

test('a refused item leaves the batch as it was', () => {
  const batch = sample();
  const notBytes = 'text' as unknown as Uint8Array;
  assertFails('invalid-argument', /value/, () => batch.put({ id: 0, name: '' }, utf8('k'), notBytes));
  assertFails('invalid-argument', /key/, () => batch.delete({ id: 0, name: '' }, notBytes));
  assert.deepEqual([batch.items, batch.count], [items, count]);
});
