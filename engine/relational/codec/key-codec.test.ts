import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { decodeKey, encodeKey, successor } from './key-codec.js';
import { columnsAndValues, compareValues, rowOf } from './values.fixture.js';

const RUNS = { seed: 1, numRuns: 300 };
const hex = (bytes) => Buffer.from(bytes).toString('hex');

test('keys sort as their values do', () => {
  const property = fc.property(columnsAndValues(5), ([columns, lists]) => {
    // With the same first value, the later columns get to decide.
    const all = [...lists, ...lists.map((values) => values.with(0, lists[0][0]))];
    const keys = all.map((values) => encodeKey(256, columns, values));
    for (const [at, one] of all.entries()) {
      assert.deepEqual(
        keys.map((key) => Buffer.compare(keys[at], key)),
        all.map((other) => compareValues(one, other)),
      );
    }
  });
  fc.assert(property, RUNS);
});

test('a key gives its values back', () => {
  const property = fc.property(columnsAndValues(1), ([columns, [values]]) => {
    const row = {};
    decodeKey(encodeKey(256, columns, values), columns, row);
    assert.deepEqual(row, rowOf(columns, values));
  });
  fc.assert(property, RUNS);
});

test('a prefix and its successor enclose just the keys with those first values', () => {
  const property = fc.property(columnsAndValues(5), ([columns, lists]) => {
    const first = lists[0].slice(0, 1);
    const prefix = encodeKey(511, columns, first);
    for (const values of lists) {
      const key = encodeKey(511, columns, values);
      const within = Buffer.compare(prefix, key) <= 0 && Buffer.compare(key, successor(prefix)) < 0;
      assert.equal(within, compareValues(first, values) === 0);
    }
  });
  fc.assert(property, RUNS);
});

test("the bytes are those of MyRocks' integers, null flags and variable-length binary strings", () => {
  for (const [type, value, expected, nullable] of [
    ['int8', -128, '00'],
    ['int8', 1, '81'],
    ['int32', -1, '7fffffff'],
    ['int32', 0x01020304, '81020304'],
    ['uint32', 2 ** 32 - 1, 'ffffffff'],
    ['int64', -2, '7ffffffffffffffe'],
    ['int64', 2 ** 32 + 2, '8000000100000002'],
    ['uint64', 2 ** 53 - 1, '001fffffffffffff'],
    ['int32', null, '00', true],
    ['int32', 0, '01 80000000', true],
    ['text', '', '0000000000000000 00'],
    ['text', 'a', '6100000000000000 01'],
    ['text', 'abcdefg', '6162636465666700 07'],
    ['text', 'abcdefgh', '6162636465666768 08'],
    ['text', 'abcdefghi', '6162636465666768 09 6900000000000000 01'],
    ['bytes', Uint8Array.of(0, 255), '00ff000000000000 02'],
  ]) {
    const key = encodeKey(0x0104, [{ name: 'c', type, nullable }], [value]);
    assert.equal(hex(key), `00000104${expected.replaceAll(' ', '')}`);
  }
});

test('a short key or a bad marker is corruption', () => {
  const columns = [{ name: 'c', type: 'text' }];
  const key = encodeKey(256, columns, ['a']);
  assert.throws(() => decodeKey(key.subarray(0, -1), columns, {}), { code: 'corruption' });
  assert.throws(() => decodeKey(key.with(-1, 10), columns, {}), { code: 'corruption' });
});
