import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertNear } from '../sampling.fixture.js';
import { defaultMaxDegree, outDegree, splitOverTypes } from './out-degree.js';

const IDS = 100_000_000;

/** The mean over 100 million ids. The long tail is taken rank by rank, and the rest in strides. */
function meanOf(measure: (degree: number) => number): number {
  let sum = 0;
  for (let rank = 0; rank < IDS; ) {
    const stride = rank < 50_000 ? 1 : 1000;
    sum += stride * measure(outDegree(rank + Math.floor(stride / 2), IDS));
    rank += stride;
  }
  return sum / IDS;
}

test("the mean degree is LinkBench's, capped or not", () => {
  // The highest rank counts as a whole id, though its degree is rarer than one in 100 million.
  assertNear('the mean', meanOf(Number), 4.0973, 0.006);
  for (const [cap, expected] of [
    [100, 1.52],
    [1000, 2.22],
    [10_000, 3.59],
  ]) {
    const capped = meanOf((degree) => Math.min(degree, cap));
    assertNear(`the mean under a cap of ${cap}`, capped, expected, 0.006);
  }
});

test('100 million ids have 437 million links and 0.772 count rows each', () => {
  const split = (degree: number) => splitOverTypes(degree, defaultMaxDegree(IDS));
  const links = meanOf((degree) => split(degree).reduce((first, second) => first + second));
  assertNear('the links', links * IDS, 437_452_842, 200_000);
  const countRows = meanOf((degree) => split(degree).filter((count) => count > 0).length);
  assertNear('count rows per id', countRows, 0.772, 0.0005);
});

test("low degrees end at LinkBench's percentiles", () => {
  const percentiles = [45.331606, 77.462591, 86.95806, 91.993054, 94.450799, 95.828072, 96.722528];
  for (const [degree, percent] of percentiles.entries()) {
    const rank = Math.round(IDS * (1 - percent / 100));
    assert.deepEqual([outDegree(rank + 1, IDS), outDegree(rank - 1, IDS)], [degree, degree + 1]);
  }
  assert.equal(outDegree(0, 1), 961_963);
});

test('a degree is split over the types with up to two extra links, but never past the cap', () => {
  const splits = (cap: number) =>
    [0, 1, 2, 3, 4, 5, 9].map((degree) => splitOverTypes(degree, cap).join('+'));
  assert.deepEqual(splits(100), ['0+0', '1+0', '2+1', '2+2', '3+3', '3+3', '5+5']);
  assert.deepEqual(splits(5), ['0+0', '1+0', '2+1', '2+2', '3+2', '3+2', '3+2']);
  assert.deepEqual(new Set(splits(0)), new Set(['0+0']));
});

test('the default cap is a fifth of the ids, and at least 10', () => {
  assert.deepEqual([1, 50, 10_000, 10_000_000].map(defaultMaxDegree), [10, 10, 2000, 2_000_000]);
});
