import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { text, utf8 } from '../encoding/coding.js';
import { BYTEWISE } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { internalKey, sequenceOf, userKeyOf, ValueType } from '../encoding/internal-key.js';
import { Memtable } from './memtable.js';

function put(memtable: Memtable, key: string, sequence: number, value = ''): void {
  const bytes = utf8(key + value);
  const ranges = { keyStart: 0, keyEnd: key.length, valueStart: key.length, valueEnd: bytes.length };
  memtable.add({ bytes, type: ValueType.value, ...ranges }, sequence);
}

function at({ valid, key, keyLength }: InternalIterator): string | undefined {
  return valid ? `${text(userKeyOf(key, keyLength))}@${sequenceOf(key, keyLength)}` : undefined;
}

test('an empty memtable uses nothing and has no position', () => {
  const memtable = new Memtable(BYTEWISE);
  const iterator = memtable.iterator();
  assert.equal(memtable.usedBytes, 0);
  for (const move of ['seekToFirst', 'seekToLast', 'seek', 'seekForPrev'] as const) {
    iterator[move](internalKey(utf8('a'), 1, 1));
    assert.equal(iterator.valid, false);
  }
});

test('items come by key and then newest first, in both directions, in whatever order they went in', () => {
  const keys = Array.from({ length: 600 }, (_, index) => String(index % 450).padStart(3, '0')).sort();
  for (const order of [keys, keys.toReversed(), new Random('list').shuffled(keys)]) {
    const memtable = new Memtable(BYTEWISE);
    const items = order.map((key, index) => ({ key, sequence: index + 1 }));
    for (const { key, sequence } of items) put(memtable, key, sequence);
    const expected = items
      .sort((a, b) => Number(a.key) - Number(b.key) || b.sequence - a.sequence)
      .map(({ key, sequence }) => `${key}@${sequence}`);
    const iterator = memtable.iterator();
    const seen = [];
    for (iterator.seekToFirst(); iterator.valid; iterator.next()) seen.push(at(iterator));
    for (iterator.seekToLast(); iterator.valid; iterator.prev()) seen.push(at(iterator));
    assert.deepEqual(seen, [...expected, ...expected.toReversed()]);
  }
});

test('seeks land on an equal item, else on the neighbour, else nowhere', () => {
  const memtable = new Memtable(BYTEWISE);
  put(memtable, 'b', 3);
  put(memtable, 'b', 2 ** 40);
  const iterator = memtable.iterator();
  const around = (key: string, sequence: number) =>
    (['seekForPrev', 'seek'] as const).map((move) => {
      iterator[move](internalKey(utf8(key), sequence, ValueType.value));
      return at(iterator);
    });
  assert.deepEqual(around('a', 1), [undefined, `b@${2 ** 40}`]);
  assert.deepEqual(around('b', 4), [`b@${2 ** 40}`, 'b@3']);
  assert.deepEqual(around('b', 3), ['b@3', 'b@3']);
  assert.deepEqual(around('b', 2), ['b@3', undefined]);
});

test('an iterator and its value survive the growth of the arena, which is not counted as used', () => {
  const memtable = new Memtable(BYTEWISE);
  put(memtable, 'a', 1, 'first');
  assert.ok(memtable.usedBytes < 80);
  const iterator = memtable.iterator();
  iterator.seekToFirst();
  const value = iterator.value();
  put(memtable, 'b'.repeat(500), 2, 'x'.repeat(100_000));
  iterator.next();
  assert.deepEqual(
    [text(value), at(iterator), iterator.value().length],
    ['first', `${'b'.repeat(500)}@2`, 100_000],
  );
});

test('the filter of a much-read memtable knows the keys from before and after it was built', () => {
  const memtable = new Memtable(BYTEWISE, 'skip-list', 2 ** 21);
  const holds = (prefix: string) =>
    Array.from({ length: 5000 }, (_, index) => memtable.mayHold(utf8(prefix + index))).filter(Boolean).length;
  for (let index = 0; index < 5000; index++) put(memtable, `early${index}`, index + 1);
  assert.equal(holds('early'), 5000);
  for (let index = 0; index < 5000; index++) {
    const bytes = utf8(`..late${index}`);
    const ranges = { keyStart: 2, keyEnd: bytes.length, valueStart: 0, valueEnd: 2 };
    memtable.add({ bytes, type: ValueType.value, ...ranges }, 5001 + index);
  }
  assert.equal(holds('late'), 5000);
  assert.ok(holds('never') < 250);
});

test('keys are ordered by unsigned bytes, wherever in or beyond a word they differ', () => {
  const random = new Random('words');
  const memtable = new Memtable(BYTEWISE);
  const keys = Array.from({ length: 1000 }, (_, index) => {
    const tail = Array.from({ length: random.below(10) }, () => random.pick([0, 1, 0x7f, 0x80, 0xff]));
    const bytes = Uint8Array.from([...new Array(random.pick([0, 3, 60])).fill(0x80), ...tail]);
    const ranges = { keyStart: 0, keyEnd: bytes.length, valueStart: 0, valueEnd: 0 };
    memtable.add({ bytes, type: ValueType.value, ...ranges }, index + 1);
    return Buffer.from(bytes).toString('hex');
  });
  const seen = [];
  const items = memtable.iterator();
  for (items.seekToFirst(); items.valid; items.next()) {
    seen.push(Buffer.from(userKeyOf(items.key, items.keyLength)).toString('hex'));
  }
  assert.deepEqual(seen, keys.sort());
});

test('a list large enough for a guide stays in order, under spread, tied, crowded and outlying keys', () => {
  const random = new Random('guide');
  const memtable = new Memtable(BYTEWISE);
  const drawKey = (index: number) =>
    random.pick([
      `key${random.below(9000)}`,
      `key${random.below(9000)}`,
      `key5000-${random.below(500)}`,
      `key7000${100_000 + index}`,
      index < 16_000 ? 'key' : random.pick(['', 'a', 'ke', 'z']),
    ]);
  const items = Array.from({ length: 20_000 }, (_, index) => ({ key: drawKey(index), sequence: index + 1 }));
  for (const { key, sequence } of items) put(memtable, key, sequence);
  items.sort((a, b) => Number(a.key > b.key) - Number(a.key < b.key) || b.sequence - a.sequence);
  const iterator = memtable.iterator();
  iterator.seekToFirst();
  for (const { key, sequence } of items) {
    assert.equal(at(iterator), `${key}@${sequence}`);
    assert.equal(at(memtable.find(internalKey(utf8(key), sequence, 1))), `${key}@${sequence}`);
    iterator.next();
  }
});

test('a large arena keeps values of every length and alignment', () => {
  const memtable = new Memtable(BYTEWISE);
  put(memtable, '!', 1, 'x'.repeat(2 ** 20));
  const random = new Random('alignments');
  const written = Array.from({ length: 600 }, (_, length) => {
    const value = Array.from({ length }, () => random.pick([...'abcdefgh'])).join('');
    const key = `${1000 + length}${'k'.repeat(random.below(4))}`;
    put(memtable, key, 2 + length, value);
    return `${key}=${value}`;
  });
  const found = [];
  const items = memtable.iterator();
  items.seekToFirst();
  for (items.next(); items.valid; items.next())
    found.push(`${text(userKeyOf(items.key, items.keyLength))}=${text(items.value())}`);
  assert.deepEqual(found, written);
});
