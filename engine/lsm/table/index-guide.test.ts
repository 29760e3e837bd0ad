import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { BYTEWISE, compareBytes } from '../encoding/comparator.js';
import { internalKey, seekKey } from '../encoding/internal-key.js';
import { BlockBuilder } from './block-builder.js';
import { BlockCursor } from './block-cursor.js';
import { IndexGuide } from './index-guide.js';

test('a guided seek lands where a plain one does, among tied, short and foreign keys', (context) => {
  const random = new Random('guide');
  const bytes = (most: number) =>
    Array.from({ length: random.below(most) }, () => random.pick([0, 0x7f, 0xff]));
  for (const [internalKeys, interval] of [
    [false, 1],
    [true, 1],
    [true, 3],
  ] as const) {
    const userKeys = Array.from({ length: 3000 }, () => Uint8Array.from([0x7f, 0, ...bytes(9)])).sort(
      compareBytes,
    );
    const builder = new BlockBuilder(interval);
    for (const [at, userKey] of userKeys.entries()) {
      if (!internalKeys && at > 0 && compareBytes(userKeys[at - 1], userKey) === 0) continue;
      const key = internalKeys ? internalKey(userKey, 3000 - at, 1) : userKey;
      builder.add(key, key.length, Uint8Array.of(1));
    }
    const block = builder.finish();
    const [plain, guided] = [0, 1].map(() => {
      const cursor = new BlockCursor('index', BYTEWISE, {
        internalKeys,
        handles: false,
        deltaHandles: false,
      });
      cursor.open(block);
      return cursor;
    });
    const seeks = context.mock.method(guided, 'seek');
    const guide = new IndexGuide();
    for (let round = 0; round < 1200; round++) {
      const userKey = Uint8Array.from(random.chance(0.8) ? [0x7f, 0, ...bytes(9)] : bytes(4));
      const target = seekKey(userKey, random.below(3001));
      plain.seek(target);
      guide.seek(guided, target);
      assert.equal(guided.valid && guided.valueStart, plain.valid && plain.valueStart);
    }
    assert.ok(seeks.mock.calls.filter((call) => call.arguments.length > 1).length > 500);
  }
});
