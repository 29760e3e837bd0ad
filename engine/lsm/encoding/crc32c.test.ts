import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { utf8 } from './coding.js';
import { crc32c, maskCrc, unmaskCrc } from './crc32c.js';

test('the standard check values', () => {
  assert.equal(crc32c(utf8('123456789')), 0xe3069283);
  assert.equal(crc32c(new Uint8Array(32)), 0x8a9136aa);
  assert.equal(crc32c(new Uint8Array(32).fill(0xff)), 0x62a8ab43);
});

test('a range of any length extends a seed as its bytes do one by one', () => {
  const random = new Random('crc');
  const bytes = new Uint8Array(new SharedArrayBuffer(6000));
  bytes.set(random.bytes(6000));
  for (let round = 0; round < 200; round++) {
    const start = random.below(100);
    const end = start + random.below(random.pick([20, 5900]));
    const seed = random.pick([0, random.uint32()]);
    let expected = seed;
    for (let at = start; at < end; at++) expected = crc32c(bytes, at, at + 1, expected);
    assert.equal(crc32c(bytes, start, end, seed), expected);
  }
});

test('masking can be undone', () => {
  assert.equal(maskCrc(0), 0xa282ead8);
  for (const crc of [0, 1, 0x8000_0000, 0xffff_ffff]) assert.equal(unmaskCrc(maskCrc(crc)), crc);
});
