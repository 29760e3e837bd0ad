import assert from 'node:assert/strict';
import { test } from 'node:test';
import { utf8 } from './coding.js';
import { BYTEWISE, REVERSE_BYTEWISE } from './comparator.js';
import {
  compareInternal,
  internalKey,
  MAX_SEQUENCE,
  seekKey,
  sequenceOf,
  typeOf,
  userKeyOf,
  ValueType,
} from './internal-key.js';

test('the parts of a key come back from a longer buffer', () => {
  for (const sequence of [0, 2 ** 23, 2 ** 24, 2 ** 31, 2 ** 32 + 5, MAX_SEQUENCE]) {
    const buffer = new Uint8Array(20).fill(0xee);
    buffer.set(internalKey(utf8('abc'), sequence, ValueType.merge));
    assert.deepEqual(
      [userKeyOf(buffer, 11), sequenceOf(buffer, 11), typeOf(buffer, 11)],
      [utf8('abc'), sequence, ValueType.merge],
    );
  }
});

test("RocksDB's largest sequence reads as ours", () => {
  assert.equal(sequenceOf(new Uint8Array(8).fill(0xff)), MAX_SEQUENCE);
});

test('keys sort by user key, then newest first, with a seek key before its sequence', () => {
  const sorted = [
    internalKey(utf8(''), 1, ValueType.value),
    internalKey(utf8('a'), 2 ** 32, ValueType.deletion),
    seekKey(utf8('a'), 255),
    internalKey(utf8('a'), 255, ValueType.singleDeletion),
    internalKey(utf8('a'), 255, ValueType.value),
    internalKey(utf8('a\0'), MAX_SEQUENCE, ValueType.value),
    internalKey(utf8('é'), 0, ValueType.value),
  ];
  for (const [i, a] of sorted.entries()) {
    for (const [j, b] of sorted.entries()) {
      assert.equal(Math.sign(compareInternal(BYTEWISE, a, a.length, b, b.length)), Math.sign(i - j));
    }
  }
  assert.ok(compareInternal(REVERSE_BYTEWISE, sorted[1], 9, sorted[0], 8) < 0);
  assert.ok(compareInternal(REVERSE_BYTEWISE, sorted[1], 9, sorted[4], 9) < 0);
});
