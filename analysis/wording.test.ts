import assert from 'node:assert/strict';
import { test } from 'node:test';
import { byteUnitFor, formatBytes, formatMilliseconds, formatPowerOfTen } from './wording.js';

test('a few bytes beside many are never rounded to zero', () => {
  const unit = byteUnitFor(50 * 1024 ** 2);
  assert.equal(unit.name, 'MiB');
  assert.deepEqual(
    [0, 1, 1.5 * 1024 ** 2].map((bytes) => formatBytes(bytes, unit)),
    ['0', '<0.1', '1.5'],
  );
});

test('times keep three digits, however short they are', () => {
  assert.deepEqual([0.004_217, 7, 99.96, 12_345.6].map(formatMilliseconds), [
    '0.00422',
    '7.00',
    '100',
    '12,346',
  ]);
});

test('powers of ten are exact when small, carry when rounded, and may pass the range of a double', () => {
  assert.deepEqual([0, Math.log10(4100), 8.9999, 1234.5].map(formatPowerOfTen), [
    '1',
    '4,100',
    '1.0 × 10⁹',
    '3.2 × 10¹²³⁴',
  ]);
});
