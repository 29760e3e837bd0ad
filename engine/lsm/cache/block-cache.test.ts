import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import type { BlockCache, CachePriority } from './block-cache.js';
import { ClockCache } from './clock-cache.js';
import { LruCache } from './lru-cache.js';
import { SimulatedCache } from './simulated-cache.js';

/** Reads a block of ten bytes through the cache, and says whether it was there. */
function read(cache: BlockCache, offset: number, priority: CachePriority = 'low'): boolean {
  if (cache.lookup(1, offset) !== undefined) return true;
  cache.insert(1, offset, new Uint8Array(10), priority);
  return false;
}

const CACHES: Record<string, (capacity: number) => BlockCache> = {
  lru: (capacity) => new LruCache(capacity),
  clock: (capacity) => new ClockCache(capacity),
  simulated: (capacity) => new SimulatedCache(new LruCache(capacity), 50),
};

for (const [name, create] of Object.entries(CACHES)) {
  test(`${name}: gives the newest block or none, within its capacity`, () => {
    const random = new Random('cache', name);
    const cache = create(400);
    const tables = [cache.newTableId(), cache.newTableId(), cache.newTableId()];
    const newest = new Map(tables.map((table) => [table, new Map<number, Uint8Array>()]));
    const counts = { hits: 0, misses: 0 };
    for (let step = 0; step < 5000; step++) {
      const [table, offset] = [random.pick(tables), random.below(10) * 2 ** 31];
      if (random.chance(0.01)) {
        cache.eraseTable(table);
        newest.get(table)?.clear();
      } else if (random.chance(0.5)) {
        const block = new Uint8Array(random.chance(0.02) ? 401 : random.below(60));
        cache.insert(table, offset, block, random.pick(['high', 'low']));
        newest.get(table)?.set(offset, block);
      } else {
        const block = cache.lookup(table, offset);
        if (block !== undefined) assert.equal(block, newest.get(table)?.get(offset));
        counts[block === undefined ? 'misses' : 'hits']++;
      }
      assert.ok(cache.usage <= 400);
    }
    assert.deepEqual(cache.statistics, { ...cache.statistics, ...counts });
    assert.ok(counts.hits > 500 && cache.statistics.evictions > 500);
    for (const table of tables) cache.eraseTable(table);
    assert.equal(cache.usage, 0);
  });

  test(`${name}: pinned bytes push blocks out until their table is erased`, () => {
    const cache = create(30);
    for (const offset of [0, 1, 2]) read(cache, offset);
    cache.pin(2, 15);
    assert.deepEqual([cache.usage, cache.pinnedUsage], [25, 15]);
    cache.pin(2, 25);
    assert.deepEqual([read(cache, 0), read(cache, 0), cache.usage], [false, false, 40]);
    cache.eraseTable(2);
    assert.deepEqual([read(cache, 0), read(cache, 0), cache.usage], [false, true, 10]);
  });

  test(`${name}: a block that was used again outlives one that was not`, () => {
    const cache = create(30);
    for (const offset of [0, 1, 2, 0, 3]) read(cache, offset);
    assert.deepEqual([read(cache, 0), read(cache, 1)], [true, false]);
  });
}

test("LRU's high-priority pool shields its blocks from a scan, up to its share", () => {
  for (const [ratio, kept] of [
    [0, []],
    [0.2, [2, 3]],
    [0.5, [0, 1, 2, 3]],
  ] as const) {
    const cache = new LruCache(100, ratio);
    for (let offset = 0; offset < 100; offset++) read(cache, offset, offset < 4 ? 'high' : 'low');
    assert.deepEqual(
      [0, 1, 2, 3].filter((offset) => cache.has(1, offset)),
      kept,
    );
  }
});

test('the clock spares a high-priority block for a few rounds, not for ever', () => {
  const cache = new ClockCache(40);
  read(cache, 0, 'high');
  for (let offset = 1; offset < 10; offset++) read(cache, offset);
  assert.ok(cache.has(1, 0));
  for (let offset = 10; offset < 20; offset++) read(cache, offset);
  assert.ok(!cache.has(1, 0));
});

test('the simulated cache counts what a real one of that size counts', () => {
  for (const capacity of [50, 600]) {
    const random = new Random('simulated');
    const simulated = new SimulatedCache(new ClockCache(200), capacity);
    const real = new LruCache(capacity, 0);
    for (let step = 0; step < 3000; step++) {
      const offset = random.below(random.between(1, 100));
      read(simulated, offset);
      read(real, offset);
    }
    assert.deepEqual(simulated.simulatedStatistics, real.statistics);
    assert.notEqual(simulated.statistics.hits, real.statistics.hits);
  }
});

test('a bad capacity or ratio is refused', () => {
  assert.throws(() => new ClockCache(-1), { code: 'invalid-argument' });
  assert.throws(() => new LruCache(10, 2), { code: 'invalid-argument' });
});
