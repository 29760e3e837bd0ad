import assert from 'node:assert/strict';
import { test } from 'node:test';
import { bootstrapMedian, rangeCoverage } from './bootstrap.js';

test('the interval of five values is their range, which holds the median 93.75% of the time', () => {
  assert.deepEqual(bootstrapMedian([30, 10, 50, 20, 41]), { median: 30, low: 10, high: 50 });
  assert.equal(rangeCoverage(5), 0.9375);
  assert.deepEqual(bootstrapMedian([7]), { median: 7, low: 7, high: 7 });
});

test('with more values it leaves out the extremes, at the ranks that the binomial law gives', () => {
  // Of 11 draws, 6 or more fall among the 2 smallest with p = 0.007, and the 3 smallest 0.051.
  const ranks = Array.from({ length: 11 }, (_, index) => index + 1);
  assert.deepEqual(bootstrapMedian(ranks), { median: 6, low: 3, high: 9 });
  assert.deepEqual(bootstrapMedian([...ranks.slice(0, -1), 1e9].reverse()), bootstrapMedian(ranks));
});

test('an even number of values has its median between the middle two', () => {
  const { median, low, high } = bootstrapMedian([1, 2, 3, 4, 5, 6]);
  assert.deepEqual([median, low, high], [3.5, 1.5, 5.5]);
});
