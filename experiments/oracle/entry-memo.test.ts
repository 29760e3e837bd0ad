import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../faultfs/random.js';
import { EntryMemo } from './memos.js';

const describe = (key, value) => `${key.join()}|${value.join()}`;

test('a scan that comes again is not decoded again', () => {
  let decoded = 0;
  const memo = new EntryMemo(() => decoded++);
  const scan = (keys) => keys.map((key) => memo.meaningOf(Uint8Array.of(key), Uint8Array.of(7)));
  assert.deepEqual(scan([1, 2, 3]), [0, 1, 2]);
  assert.deepEqual(scan([1, 3, 4]), [0, 2, 3]);
  assert.equal(decoded, 4);
});

test('an entry that differs in any byte or length gets its own meaning, even from a reused array', () => {
  const memo = new EntryMemo(describe);
  const random = new Random('entries');
  const buffer = new Uint8Array(6);
  for (let step = 0; step < 20_000; step++) {
    buffer[random.below(buffer.length)] = random.below(3);
    const split = random.below(4);
    const [key, value] = [buffer.subarray(0, split), buffer.subarray(split, random.between(split, 6))];
    assert.equal(memo.meaningOf(key, value), describe(key, value));
  }
});
