import assert from 'node:assert/strict';
import { test } from 'node:test';
import { EntryMemo, mixBytes } from './memos.js';
import { itemName, keyText, rowText } from './row-text.js';

const COLUMNS = ['a'];
/** Keys of one length with one hash. */
const COLLIDING = [
  [236, 151, 28, 28, 158],
  [214, 238, 153, 116, 136],
];

test('values that share a slot do not share a text', () => {
  const end = 'the same long end';
  const values = [1, 2 ** 32 + 1, 1.5, `a${end}`, `b${end}`, Buffer.from(`a${end}`), Buffer.from(`b${end}`)];
  for (const a of [...values, '', null, Buffer.alloc(0), ...values])
    assert.equal(rowText(COLUMNS, { a }), keyText(COLUMNS, [a]));
});

test('a text goes with its columns and its prefix', () => {
  const row = { a: 1, b: 1 };
  assert.deepEqual([rowText(COLUMNS, row), rowText(['b'], row)], ['a=1', 'b=1']);
  for (const prefix of ['one long table', 'two long table'])
    assert.equal(rowText(COLUMNS, row, prefix), `${prefix}a=1`);
});

test('bytes that are changed in place get a new text', () => {
  const a = new Uint8Array(20);
  const before = rowText(COLUMNS, { a });
  a[0] = 1;
  assert.notEqual(rowText(COLUMNS, { a }), before);
});

test('an item never gets the name of another key or family', () => {
  // These have one hash, and differ in length or family.
  const items = [
    [0, [0, 1]],
    [0, [1]],
    [0, [0, 0, 1]],
    [0, [0, 1]],
    [1, []],
    [0, [1]],
  ];
  for (const [familyId, bytes] of [...items, ...COLLIDING.map((key) => [0, key])])
    assert.equal(itemName(familyId, Uint8Array.from(bytes)), `${familyId}:${String.fromCharCode(...bytes)}`);
});

test('entries that share a slot do not share a meaning', () => {
  const memo = new EntryMemo((key, value) => `${key}|${value}`);
  const [one, other] = COLLIDING.map((bytes) => Uint8Array.from(bytes));
  assert.equal(mixBytes(0, one), mixBytes(0, other));
  for (const key of [one, other, other, one]) {
    for (const value of [one, other]) assert.equal(memo.meaningOf(key, value), `${key}|${value}`);
  }
});
