import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { ClockCache } from '../cache/clock-cache.js';
import { LruCache } from '../cache/lru-cache.js';
import { EMPTY, utf8 } from '../encoding/coding.js';
import { BYTEWISE, type Comparator, REVERSE_BYTEWISE } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import {
  compareInternal,
  internalKey,
  MAX_SEQUENCE,
  seekKey,
  sequenceOf,
  typeOf,
  userKeyOf,
  ValueType,
} from '../encoding/internal-key.js';
import { cappedPrefix, fixedPrefix, prefixExtractorNamed } from './prefix-extractor.js';
import { COMPRESSIONS } from './table-options.js';
import { readTableProperties } from './table-reader.js';
import {
  buildTable,
  evenItems,
  type Item,
  itemAt,
  numberedKey,
  openTable,
  PATH,
  randomItems,
  randomUserKey,
  scan,
  WatchedFile,
} from './tables.fixture.js';

function randomTarget(random: Random, items: readonly Item[]): Uint8Array {
  if (items.length === 0 || random.chance(0.4)) return seekKey(randomUserKey(random), MAX_SEQUENCE);
  const { key } = random.pick(items);
  return random.chance(0.4)
    ? key
    : seekKey(userKeyOf(key), Math.max(0, sequenceOf(key) + random.between(-1, 1)));
}

function walkBeside(
  items: readonly Item[],
  iterator: InternalIterator,
  comparator: Comparator,
  random: Random,
): void {
  let at = -1;
  for (let step = 0; step < 200; step++) {
    const target = randomTarget(random, items);
    const order = ({ key }: Item) => compareInternal(comparator, key, key.length, target, target.length);
    const jumps = ['seek', 'seek', 'seekForPrev', 'seekForPrev', 'seekToFirst', 'seekToLast'] as const;
    const move =
      iterator.valid && random.chance(0.6) ? random.pick(['next', 'prev'] as const) : random.pick(jumps);
    iterator[move](target);
    at = {
      seek: () => items.findIndex((item) => order(item) >= 0),
      seekForPrev: () => items.findLastIndex((item) => order(item) <= 0),
      seekToFirst: () => 0,
      seekToLast: () => items.length - 1,
      next: () => at + 1,
      prev: () => at - 1,
    }[move]();
    assert.deepEqual(itemAt(iterator), items[at], `${move} at step ${step}`);
  }
}

test('a table behaves like a sorted array under any options', () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = new Random('table', seed);
    const options = {
      comparator: random.pick([BYTEWISE, BYTEWISE, REVERSE_BYTEWISE]),
      blockSize: random.pick([1, 100, 400, 4096]),
      blockRestartInterval: random.pick([1, 2, 16]),
      bloomBitsPerKey: random.pick([0, 1, 10]),
      wholeKeyFiltering: random.chance(0.7),
      prefixExtractor: random.pick([undefined, fixedPrefix(3), cappedPrefix(2)]),
      compression: random.pick(COMPRESSIONS),
      blockCache: random.pick([undefined, new LruCache(3000), new ClockCache(3000)]),
      cacheIndexAndFilterBlocks: random.chance(0.5),
      pinIndexAndFilterBlocks: random.chance(0.3),
    };
    const items = randomItems(random, seed < 3 ? seed : random.below(250), options.comparator);
    const bytes = buildTable(items, options);
    const untouched = bytes.slice();
    const reader = openTable(bytes, options);
    const iterator = reader.iterator({ fillCache: random.chance(0.5) });
    assert.deepEqual(scan(iterator), items);
    walkBeside(items, iterator, options.comparator, random);
    for (const item of items) {
      assert.ok(reader.mayContain(userKeyOf(item.key)) && reader.prefixMayMatch(userKeyOf(item.key)));
      assert.deepEqual(itemAt(reader.find(item.key)), item);
    }
    reader.verifyChecksums();
    assert.deepEqual(bytes, untouched);
  }
});

test('an ingested file shows every item at its global sequence, and another table ignores it', () => {
  const random = new Random('global');
  const byUserKey = new Map(randomItems(random, 300).map((item) => [userKeyOf(item.key).join(), item]));
  const at = (sequence: number) =>
    [...byUserKey.values()].map(({ key, value }) => ({
      key: internalKey(userKeyOf(key), sequence, typeOf(key)),
      value,
    }));
  const reader = openTable(buildTable(at(0), { blockSize: 300 }, { external: true }), {
    globalSequence: 2 ** 40,
  });
  assert.deepEqual(scan(reader.iterator()), at(2 ** 40));
  walkBeside(at(2 ** 40), reader.iterator(), BYTEWISE, random);
  assert.deepEqual(scan(openTable(buildTable(at(0)), { globalSequence: 9 }).iterator()), at(0));
});

test('keys and values far larger than a block', () => {
  const random = new Random('large');
  const items = [1, 2, 3].map((first) => ({
    key: internalKey(random.bytes(70_000).fill(first, 0, 1), 1, ValueType.value),
    value: new Uint8Array(600_000).fill(first),
  }));
  for (const compression of COMPRESSIONS) {
    assert.deepEqual(scan(openTable(buildTable(items, { compression })).iterator()), items);
  }
});

test('the filter turns away about 99 in 100 absent keys', () => {
  const reader = openTable(buildTable(evenItems(4000)));
  let passed = 0;
  for (let index = 0; index < 4000; index++) if (reader.mayContain(numberedKey(2 * index + 1))) passed++;
  assert.ok(passed < 80, `${passed} passed`);
});

test('a prefix filter is used only by the extractor that built it', () => {
  const options = { prefixExtractor: fixedPrefix(7), wholeKeyFiltering: false };
  const bytes = buildTable(evenItems(500), options);
  const reader = openTable(bytes, options);
  assert.equal(reader.properties.numFilterEntries, 10);
  assert.equal(reader.prefixMayMatch(utf8('key0003-absent')), true);
  assert.equal(reader.prefixMayMatch(utf8('key0077')), false);
  assert.equal(reader.mayContain(utf8('key007700')), false);
  assert.equal(reader.prefixMayMatch(utf8('short')), true);
  for (const prefixExtractor of [undefined, fixedPrefix(6), cappedPrefix(7)]) {
    const other = openTable(bytes, { prefixExtractor });
    assert.ok(other.prefixMayMatch(utf8('key0077')) && other.mayContain(utf8('key007700')));
  }
});

test('prefix extractors are found by their names', () => {
  assert.equal(prefixExtractorNamed(fixedPrefix(4).name)?.prefixLength(EMPTY, 3), -1);
  assert.equal(prefixExtractorNamed(cappedPrefix(4).name)?.prefixLength(EMPTY, 3), 3);
  assert.equal(prefixExtractorNamed('rocksdb.Noop'), undefined);
  assert.throws(() => fixedPrefix(-1), { code: 'invalid-argument' });
});

test('approximate offsets grow with the key, up to the end of the data', () => {
  const reader = openTable(buildTable(evenItems(2000), { blockSize: 512 }));
  const offsetOf = (number: number) => reader.approximateOffsetOf(seekKey(numberedKey(number), MAX_SEQUENCE));
  const { dataSize } = reader.properties;
  assert.equal(offsetOf(0), 0);
  assert.ok(Math.abs(offsetOf(2000) / dataSize - 0.5) < 0.05);
  assert.equal(offsetOf(4000), dataSize);
});

test('another comparator is refused, but the properties can be read without one', () => {
  const bytes = buildTable([], { comparator: REVERSE_BYTEWISE });
  assert.throws(() => openTable(bytes), { code: 'invalid-argument', message: /000007.*ReverseBytewise/ });
  assert.equal(readTableProperties(new WatchedFile(bytes), PATH).comparatorName, REVERSE_BYTEWISE.name);
});

test('opening takes one read, and a scan past the cache reads ahead', () => {
  const file = new WatchedFile(buildTable(evenItems(3000), { blockSize: 512 }));
  const blockCache = new LruCache(1 << 20);
  const reader = openTable(file, { blockCache });
  assert.equal(file.reads.length, 1);
  scan(reader.iterator({ fillCache: false }));
  assert.ok(reader.properties.numDataBlocks > 300 && file.reads.length < 15, `${file.reads.length} reads`);
  assert.ok(file.reads.reduce((sum, read) => sum + read.length, 0) < 1.05 * file.size);
  assert.equal(blockCache.usage, 0);
});

test('a second scan comes from the cache, and closing frees it', () => {
  const file = new WatchedFile(buildTable(evenItems(500), { blockSize: 512 }));
  const blockCache = new LruCache(1 << 20);
  const reader = openTable(file, { blockCache });
  scan(reader.iterator());
  const reads = file.reads.length;
  scan(reader.iterator());
  assert.equal(file.reads.length, reads);
  const blocks = reader.properties.numDataBlocks;
  assert.deepEqual(blockCache.statistics, { hits: blocks, misses: blocks, inserts: blocks, evictions: 0 });
  reader.close();
  assert.ok(file.closed);
  assert.equal(blockCache.usage, 0);
  assert.throws(() => scan(reader.iterator()), { code: 'closed' });
});

test('cached index and filter blocks can be evicted, unless they are pinned', () => {
  const bytes = buildTable(evenItems(500), { blockSize: 512 });
  for (const pinIndexAndFilterBlocks of [false, true]) {
    const file = new WatchedFile(bytes);
    const blockCache = new LruCache(8000, 0);
    const reader = openTable(file, { blockCache, cacheIndexAndFilterBlocks: true, pinIndexAndFilterBlocks });
    const touch = () => {
      reader.mayContain(numberedKey(0));
      reader.approximateOffsetOf(seekKey(EMPTY, 1));
    };
    touch();
    touch();
    assert.equal(file.reads.length, 3);
    const { indexSize, filterSize } = reader.properties;
    assert.equal(blockCache.usage, indexSize - 5 + filterSize);
    assert.equal(blockCache.pinnedUsage, pinIndexAndFilterBlocks ? blockCache.usage : 0);
    scan(reader.iterator());
    const reads = file.reads.length;
    touch();
    assert.equal(file.reads.length - reads, pinIndexAndFilterBlocks ? 0 : 2);
    reader.close();
    assert.equal(blockCache.usage, 0);
  }
});
