import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../faultfs/random.js';
import { assertNear, assertShare, mean } from '../sampling.fixture.js';
import { LINK_PAYLOAD, NODE_PAYLOAD, PayloadGenerator, type PayloadShape } from './payload.js';

function draw(shape: PayloadShape, count: number): Uint8Array[] {
  const generator = new PayloadGenerator(shape, new Random(1));
  return Array.from({ length: count }, () => generator.draw());
}

const links = draw(LINK_PAYLOAD, 40_000);
const nodes = draw(NODE_PAYLOAD, 20_000);

for (const [kind, payloads, median, meanBytes, lowest, highest, uniqueness] of [
  ['link', links, 8, 13.2, 32, 100, 0.225],
  ['node', nodes, 128, 211, 50, 220, 0.63],
] as const) {
  test(`${kind} payloads have a median of ${median} bytes and a mean of ${meanBytes}`, () => {
    const lengths = payloads.map(({ length }) => length);
    assertNear('the mean', mean(lengths), meanBytes, meanBytes * 0.03);
    assertNear('the median', lengths.sort((a, b) => a - b)[lengths.length / 2], median, median * 0.025);
  });

  test(`${kind} payloads use every byte from ${lowest} to ${highest}, and no other`, () => {
    const used = new Set(Buffer.concat(payloads.slice(0, 1000)));
    assert.deepEqual(
      [Math.min(...used), Math.max(...used), used.size],
      [lowest, highest, highest - lowest + 1],
    );
  });

  test(`${uniqueness} of the pieces of ${kind} payloads are fresh, and the others come from 512 bytes`, () => {
    // Six fresh bytes as good as never come twice; the start of a slice of the pool comes many times.
    const starts = payloads.filter(({ length }) => length >= 6).map((payload) => payload.slice(0, 6).join());
    const seen = new Map<string, number>();
    for (const start of starts) seen.set(start, (seen.get(start) ?? 0) + 1);
    const fresh = [...seen.values()].filter((times) => times === 1).length;
    assertShare('the share of fresh pieces', fresh, starts.length, uniqueness);
    assertNear('the distinct starts in the pool', seen.size - fresh, 480, 32);
  });
}

test('link payloads stop at 254 bytes, and node payloads go on', () => {
  assert.equal(Math.max(...links.map(({ length }) => length)), 254);
  assert.ok(nodes.some(({ length }) => length > 3000));
});
