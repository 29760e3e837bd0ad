import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../faultfs/random.js';
import { assertNear, assertShare, countOf, mean } from '../sampling.fixture.js';
import { Graph } from './graph.js';
import { IdChooser } from './id-chooser.js';
import { IdPermutation } from './id-permutation.js';
import { harmonicNumber, Zipf } from './zipf.js';

const IDS = 10_000;
const graph = new Graph(IDS, 200, new Random(1));
const newChooser = () => new IdChooser(graph, new Random(2));

function weightOfFirst(ranks: number, exponent: number): number {
  let sum = 0;
  for (let rank = 1; rank <= ranks; rank++) sum += rank ** -exponent;
  return sum;
}

/** Gives the same fraction every time, so that a distribution can be read at a point and not sampled. */
class FixedRandom extends Random {
  point = 0;
  /** What `chance` compares with. */
  chancePoint = 0.5;

  override fraction(): number {
    return this.point;
  }

  override chance(probability: number): boolean {
    return this.chancePoint < probability;
  }
}

test('the harmonic number equals the plain sum', () => {
  for (const size of [1, 2, 1000, 1001, 200_000]) {
    const sum = weightOfFirst(size, 0.606);
    assertNear(`the sum of ${size} terms`, harmonicNumber(size, 0.606), sum, sum * 1e-8);
  }
});

test('drawn ranks follow Zipf: two exactly, and the others within the error of the approximation', () => {
  const [zipf, random, draws] = [new Zipf(IDS, 0.8), new Random(3), 200_000];
  const ranks = Array.from({ length: draws }, () => zipf.draw(random));
  const below = (limit: number) => ranks.filter((rank) => rank < limit).length;
  const share = (limit: number) => weightOfFirst(limit, 0.8) / weightOfFirst(IDS, 0.8);
  for (const limit of [1, 2]) assertShare(`ranks below ${limit}`, below(limit), draws, share(limit));
  for (const limit of [10, 100, 1000, 5000]) {
    assertNear(`ranks below ${limit}`, below(limit) / draws, share(limit), 0.01);
  }
});

test('the lowest and highest fractions give the first and last rank, at any size', () => {
  const random = new FixedRandom();
  for (const size of [1, 2, 3, 50, 100_000_000]) {
    const ranks = [0, 1 - 2 ** -53].map((point) => {
      random.point = point;
      return new Zipf(size, 0.8).draw(random);
    });
    assert.deepEqual(ranks, [0, size - 1]);
  }
});

const SKEWS: [string, number, number, IdPermutation, (chooser: IdChooser) => number][] = [
  ['99.5% of link reads', 0.8, 0.005, graph.byLinkRequests, (chooser) => chooser.listToRead().id1],
  ['0.5% of link reads', 0.8, 0.00499, graph.byDegree, (chooser) => chooser.listToRead().id1],
  ['99.5% of link writes', 0.8, 0.005, graph.byLinkRequests, (chooser) => chooser.listToWrite().id1],
  ['0.5% of link writes', 0.741, 0.00499, graph.byDegree, (chooser) => chooser.listToWrite().id1],
  ['node reads', 0.625, 0.5, graph.byNodeRequests, (chooser) => chooser.nodeToRead()],
  ['node updates', 0.606, 0.5, graph.byNodeRequests, (chooser) => chooser.nodeToUpdate()],
];

for (const [use, exponent, chancePoint, permutation, choose] of SKEWS) {
  test(`${use} give the hottest id its share under Zipf ${exponent}`, () => {
    const random = new FixedRandom();
    random.chancePoint = chancePoint;
    const chooser = new IdChooser(graph, random);
    const ranks = [0.9999, 1.0001].map((factor) => {
      random.point = factor / weightOfFirst(IDS, exponent);
      return permutation.rankOf(choose(chooser));
    });
    assert.deepEqual(ranks, [0, 1]);
  });
}

test('node deletes and link types are uniform', () => {
  const [chooser, draws] = [newChooser(), 20_000];
  const hot = countOf(draws, () => graph.byNodeRequests.rankOf(chooser.nodeToDelete()) < IDS / 10);
  assertShare('deletes among the hottest tenth', hot, draws, 0.1);
  const first = countOf(draws, () => chooser.listToRead().linkType === 123456789);
  assertShare('the first type', first, draws, 0.5);
});

test('a permutation reaches every id once, and can be undone', () => {
  for (const size of [1, 2, 3, 50, 1025]) {
    const permutation = new IdPermutation(size, new Random(size));
    const ranks = Array.from({ length: size }, (_, rank) => rank);
    const ids = ranks.map((rank) => permutation.idOf(rank));
    assert.deepEqual(new Set(ids), new Set(ranks.map((rank) => rank + 1)));
    assert.deepEqual(
      ids.map((id) => permutation.rankOf(id)),
      ranks,
    );
  }
  const large = new IdPermutation(100_000_000, new Random(4));
  assert.equal(large.rankOf(large.idOf(99_999_999)), 99_999_999);
});

test('the three permutations differ even in a small graph', () => {
  const { byDegree, byLinkRequests, byNodeRequests } = new Graph(50, 10, new Random(5));
  const orders = [byDegree, byLinkRequests, byNodeRequests].map((permutation) =>
    [0, 1, 2, 3, 4].map((rank) => permutation.idOf(rank)).join(),
  );
  assert.equal(new Set(orders).size, 3);
});

/** The cap of 200 leaves this list 100 links. */
const longList = { id1: graph.byDegree.idOf(0), linkType: 123456789 };
const emptyList = { id1: graph.byDegree.idOf(IDS - 1), linkType: 123456789 };

for (const [purpose, range] of [
  ['add', 2000],
  ['update', 112],
  ['delete', 112],
  ['get', 200],
] as const) {
  test(`the id2 to ${purpose} is one of 100 loaded links in ${range} ids`, () => {
    const [chooser, draws] = [newChooser(), 30_000];
    const offsets = Array.from({ length: draws }, () => chooser.id2(longList, purpose) - longList.id1);
    assertShare('the hit rate', offsets.filter((offset) => offset < 100).length, draws, 100 / range);
    assert.deepEqual([Math.min(...offsets), Math.max(...offsets)], [0, range - 1]);
    assert.equal(chooser.id2(emptyList, purpose), emptyList.id1);
  });
}

test('get links asks for 3.6 distinct ids on average, and never fewer than two', () => {
  const [chooser, draws] = [newChooser(), 40_000];
  const requests = Array.from({ length: draws }, () => chooser.id2sToGet(longList));
  const counts = requests.map((ids) => ids.length);
  assert.ok(requests.every((ids) => new Set(ids).size === ids.length && ids.length >= 2));
  assertShare('requests for two', counts.filter((count) => count === 2).length, draws, 0.382);
  assertNear('the mean', mean(counts), 3.618, 0.04);
});

test('get links on a list that is too short asks for consecutive ids', () => {
  const ids = newChooser().id2sToGet(emptyList);
  assert.deepEqual(
    ids,
    ids.map((_, offset) => emptyList.id1 + offset),
  );
});
