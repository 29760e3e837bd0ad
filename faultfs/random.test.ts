import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from './random.js';

const draw = (random, count = 4) => Array.from({ length: count }, () => random.uint32());

test('a seed gives the stream that saved failures rely on', () => {
  assert.deepEqual(draw(new Random(1)), [3562819143, 2166281559, 2863969955, 1832765069]);
});

test('near seeds and labels give different streams', () => {
  const seeds = [
    [1, 23],
    [12, 3],
    ['a', 'b'],
    ['b', 'a'],
    ...Array.from({ length: 5000 }, (_, seed) => [seed]),
  ];
  assert.equal(new Set(seeds.map((seed) => `${draw(new Random(...seed), 2)}`)).size, seeds.length);
});

test('a fork neither depends on its parent’s draws nor disturbs them', () => {
  const parent = new Random(7);
  const early = draw(parent.fork('faults'));
  assert.deepEqual(draw(parent), draw(new Random(7)));
  assert.deepEqual(draw(parent.fork('faults')), early);
  assert.notDeepEqual(draw(parent.fork('workload')), early);
});

test('draws cover their whole range evenly, and nothing else', () => {
  const random = new Random('even');
  const draws = [
    [6, () => random.between(-2, 3)],
    [5, () => random.below(5)],
    [3, () => random.pick(['a', 'b', 'c'])],
    [6, () => random.shuffled([1, 2, 3]).join()],
    [2, () => random.chance(0.5)],
    [4, () => random.bytes(1)[0] >> 6],
  ];
  for (const [outcomes, next] of draws) {
    const counts = new Map();
    for (let round = 0; round < 4000 * outcomes; round++) {
      const value = next();
      counts.set(value, (counts.get(value) ?? 0) + 1);
    }
    assert.equal(counts.size, outcomes, `${next}`);
    for (const count of counts.values()) assert.ok(Math.abs(count - 4000) < 250, `${next}: ${count}`);
  }
  assert.equal(random.between(3, 3), 3);
  assert.deepEqual([random.chance(0), random.chance(1)], [false, true]);
});
