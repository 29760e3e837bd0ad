import assert from 'node:assert/strict';
import { test } from 'node:test';
import { text, utf8 } from '../encoding/coding.js';
import { BYTEWISE } from '../encoding/comparator.js';
import { sequenceOf, typeOf, userKeyOf } from '../encoding/internal-key.js';
import { Memtable } from '../memtable/memtable.js';
import { StringAppendOperator } from '../options/merge-operator.js';
import { FilterPass } from './filter-pass.js';
import { ItemSieve, type SieveRules } from './item-sieve.js';
import { tableSpanning } from './tables.fixture.js';

/** By `ValueType`. */
const SIGNS = '-=+????!';

/** Items are written as key, sequence, sign and value: `a3=x`. */
function sift(input: string, rules: Partial<SieveRules> = {}): string {
  const memtable = new Memtable(BYTEWISE);
  for (const [key, sequence, sign, ...value] of input.split(' ')) {
    const bytes = utf8(key + value.join(''));
    const ranges = { keyStart: 0, keyEnd: 1, valueStart: 1, valueEnd: bytes.length };
    memtable.add({ bytes, type: SIGNS.indexOf(sign), ...ranges }, Number(sequence));
  }
  const items = memtable.iterator();
  const defaults = { comparator: BYTEWISE, mergeOperator: new StringAppendOperator(''), snapshots: [] };
  const sieve = new ItemSieve(items, { ...defaults, deeperLevels: undefined, ...rules });
  const kept: string[] = [];
  const add = (key: Uint8Array, length: number, value: Uint8Array) =>
    kept.push(
      text(userKeyOf(key, length)) + sequenceOf(key, length) + SIGNS[typeOf(key, length)] + text(value),
    );
  for (items.seekToFirst(); items.valid; ) sieve.siftKey({ add });
  return kept.join(' ');
}

const BOTTOM = { deeperLevels: [] };

test('only the newest item of each stripe survives, with its sequence, even at the bottom', () => {
  assert.equal(sift('a3=z a2=y a1=x b4=w', BOTTOM), 'a3=z b4=w');
  assert.equal(sift('a4=w a3=z a2=y a1=x', { snapshots: [2, 2, 9] }), 'a4=w a2=y');
});

test('a deletion goes only where nothing older can be below it or seen by a snapshot', () => {
  assert.equal(sift('a2- a1=x b4!'), 'a2- b4!');
  assert.equal(sift('a2- a1=x b4! b3=y', BOTTOM), '');
  assert.equal(sift('a2- a1=x', { ...BOTTOM, snapshots: [1] }), 'a2- a1=x');
  assert.equal(sift('a2- a1=x', { ...BOTTOM, snapshots: [2] }), '');
  const deeperLevels = [[tableSpanning(1, 'b', 'c')], [tableSpanning(2, 'e', 'e')]];
  assert.equal(sift('a1- b2- c3- d4- e5- f6-', { deeperLevels }), 'b2- c3- e5-');
});

test('a single delete vanishes with its put, unless a snapshot or another value lies below', () => {
  assert.equal(sift('a2! a1=x b4! b3=y b2! b1=x'), '');
  assert.equal(sift('a4! a3=y a2!'), 'a2!');
  assert.equal(sift('a2! a1=x', { snapshots: [1] }), 'a2! a1=x');
  assert.equal(sift('a3! a2=y a1=x'), 'a3!');
});

test('a single delete that has not met its put stays under a newer item', () => {
  assert.equal(sift('a3=y a2! b3- b2! c3=y c2! c1=x'), 'a3=y a2! b3- b2! c3=y');
  assert.equal(sift('a3=y a2!', BOTTOM), 'a3=y');
});

test('a filter sees only what no snapshot does, and its removals hide older items', () => {
  const filter = (newestSnapshot: number) =>
    new FilterPass(
      {
        name: 'Test',
        filter: (_level, _key, value) => (text(value) === 'x' ? 'remove' : utf8(text(value).toUpperCase())),
        filterMergeOperand: (_level, _key, operand) => text(operand) === 'x',
      },
      0,
      newestSnapshot,
    );
  assert.equal(sift('a2=x a1=y b3=y', { filter: filter(0) }), 'a2- b3=Y');
  assert.equal(sift('a2=x a1=y', { ...BOTTOM, filter: filter(0) }), '');
  assert.equal(sift('a3=x a2=x b1=y', { ...BOTTOM, snapshots: [2], filter: filter(2) }), 'a3- a2=x b1=y');
  assert.equal(sift('a3+x a2+y b5+x b4=y c6+x', { filter: filter(0) }), 'a2+y b4=Y');
});

test('merges fold into a value only on a known base', () => {
  assert.equal(sift('a3+z a2+y a1=x'), 'a3=xyz');
  assert.equal(sift('a3+z a2- a1=x'), 'a3=z');
  assert.equal(sift('a3+z a2+y'), 'a3+yz');
  assert.equal(sift('a3+z a2+y', BOTTOM), 'a3=yz');
});

test('merges do not fold across a snapshot', () => {
  assert.equal(sift('a4+w a3+z a2+y a1+x', { ...BOTTOM, snapshots: [2] }), 'a4+zw a2=xy');
});

test('operands that cannot be folded are kept, with their base', () => {
  assert.equal(sift('a4+z a3+y a2=x a1=w', { ...BOTTOM, mergeOperator: undefined }), 'a4+z a3+y a2=x');
  const mergeOperator = { name: 'FullOnly', fullMerge: () => utf8('folded') };
  assert.equal(sift('a2+y a1+x b4+y b3=x', { mergeOperator }), 'a2+y a1+x b4=folded');
});
