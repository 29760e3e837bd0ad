import assert from 'node:assert/strict';
import { test } from 'node:test';
import { judge, NO_DIFFERENCE } from './verdict-rule.js';

const figure = (low, median, high, more = {}) => ({
  low,
  median,
  high,
  samples: 5,
  exact: false,
  hosts: 'one',
  ...more,
});
const size = (from, to = from) => ({ kind: 'size', from, to });
const verdict = (expectation, ...values) => judge(expectation, figure(...values)).verdict;

test('a published size is reproduced within its band, and only with the interval on its side', () => {
  const cases = [
    [1.3, 1.356, 1.4, 'reproduced'],
    [1.3, 1.354, 1.4, 'same direction'],
    [1.6, 1.658, 1.7, 'reproduced'],
    [1.6, 1.66, 1.7, 'same direction'],
    [1.001, 1.01, 1.02, 'same direction'],
    [1, 1.5, 1.6, 'inconclusive'],
    [0.9, 1, 1.356, 'inconclusive'],
    [0.9, 1.2, 1.354, 'not reproduced'],
    [0.5, 0.6, 0.7, 'not reproduced'],
    [1, 1, 1, 'not reproduced'],
  ];
  for (const [low, median, high, expected] of cases) {
    assert.equal(verdict(size(1.499), low, median, high), expected, `${[low, median, high]}`);
    // The same result, told as time and not as throughput.
    assert.equal(verdict(size(1 / 1.499), 1 / high, 1 / median, 1 / low), expected);
  }
});

test('a range has the band of both its ends, and a bound has no far end', () => {
  assert.equal(verdict(size(0.107, 0.78), 0.4, 0.5, 0.6), 'reproduced');
  assert.equal(verdict(size(0.107, 0.78), 0.8, 0.9, 0.95), 'same direction');
  assert.equal(verdict(size(0, 40 / 1497), 0.0001, 0.001, 0.002), 'reproduced');
  assert.equal(verdict(size(0, 40 / 1497), 0.2, 0.25, 0.3), 'same direction');
});

test('a claim without a size is at best in the same direction', () => {
  const lower = { kind: 'direction', side: 'below' };
  assert.equal(verdict(lower, 0, 0, 0), 'same direction');
  assert.equal(verdict(lower, 0.1, 0.2, 1.01), 'inconclusive');
  assert.equal(verdict(lower, 1, 1.1, 1.2), 'not reproduced');
});

test('no difference must be shown, and does not follow from a wide interval', () => {
  assert.equal(verdict(NO_DIFFERENCE, 0.95, 1, 1.05), 'reproduced');
  assert.equal(verdict(NO_DIFFERENCE, 0.5, 1, 2), 'inconclusive');
  assert.equal(verdict(NO_DIFFERENCE, 1.06, 1.1, 1.2), 'not reproduced');
  assert.equal(verdict(NO_DIFFERENCE, 0.7, 0.8, 0.94), 'not reproduced');
});

test('too few repetitions, different hosts and no measurement give no verdict', () => {
  assert.equal(verdict(size(1.5), 1.4, 1.5, 1.6, { samples: 4 }), 'inconclusive');
  assert.equal(verdict(size(1.5), 1.5, 1.5, 1.5, { samples: 1, exact: true }), 'reproduced');
  assert.equal(verdict(size(1.5), 1.4, 1.5, 1.6, { hosts: 'crossed' }), 'inconclusive');
  assert.equal(judge(size(1.5), undefined).verdict, 'inconclusive');
});
