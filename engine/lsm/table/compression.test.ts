import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { type Codec, codecFor, decompress } from './compression.js';

const MEBIBYTE = 2 ** 20;

for (const compression of ['snappy', 'lz4', 'zlib'] as const) {
  const codec = codecFor(compression) as Codec;

  test(`${compression}: even a block of zeros stays within the limit on expansion`, () => {
    const block = new Uint8Array(4 * MEBIBYTE);
    assert.deepEqual(decompress(codec.type, codec.compress(block), 'table', 0), block);
  });

  test(`${compression}: a cut block or a wrong size is a corruption`, () => {
    const stored = codec.compress(new Random('cut').bytes(100));
    for (const damaged of [
      stored.subarray(0, 50),
      ...[99, 101].map((size) => Uint8Array.of(size, ...stored.subarray(1))),
    ]) {
      assert.throws(() => decompress(codec.type, damaged, 'table', 0), { code: 'corruption' });
    }
  });
}

test('the libraries free their output without a turn of the event loop', () => {
  const block = new Random('memory').bytes(MEBIBYTE / 4);
  for (const compression of ['snappy', 'lz4'] as const) {
    const codec = codecFor(compression) as Codec;
    const before = process.memoryUsage.rss();
    for (let round = 0; round < 1200; round++) decompress(codec.type, codec.compress(block), 'table', 0);
    assert.ok(process.memoryUsage.rss() - before < 200 * MEBIBYTE, compression);
  }
});
