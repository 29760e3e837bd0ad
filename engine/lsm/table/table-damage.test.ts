import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { LruCache } from '../cache/lru-cache.js';
import { ByteWriter, writeFixed32 } from '../encoding/coding.js';
import { userKeyOf } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import { blockChecksum, ChecksumType } from './block-checksum.js';
import { type BlockHandle, endOf } from './block-handle.js';
import { codecFor, decompress } from './compression.js';
import { FOOTER_LENGTH, writeFooter } from './footer.js';
import { TableFile } from './table-file.js';
import { COMPRESSIONS } from './table-options.js';
import {
  buildTable,
  evenItems,
  type Item,
  itemAt,
  openTable,
  PATH,
  randomItems,
  scan,
  WatchedFile,
} from './tables.fixture.js';

/** Whether `action` reported corruption. Any other failure, a wrong answer too, fails the test. */
function reportsCorruption(action: () => void): boolean {
  try {
    action();
    return false;
  } catch (error) {
    if (error instanceof EngineError && error.code === 'corruption' && error.message.includes(PATH))
      return true;
    throw error;
  }
}

/** Each kind of read gets its own chance to go wrong. Returns whether `verifyChecksums` saw damage. */
function readDamaged(bytes: Uint8Array, items: readonly Item[], globalSequence?: number): boolean {
  let seen = true;
  reportsCorruption(() => {
    const reader = openTable(bytes, { globalSequence });
    reportsCorruption(() => assert.deepEqual(scan(reader.iterator()), items));
    reportsCorruption(() => assert.ok(items.every((item) => reader.mayContain(userKeyOf(item.key)))));
    reportsCorruption(() => {
      for (const item of items.toReversed()) assert.deepEqual(itemAt(reader.find(item.key)), item);
    });
    assert.equal(reader.properties.numEntries, items.length);
    seen = reportsCorruption(() => reader.verifyChecksums());
  });
  return seen;
}

test('every single flipped bit is noticed or harmless', () => {
  const items = evenItems(6);
  const bytes = buildTable(items, { blockSize: 128, compression: 'snappy' });
  const unnoticed: number[] = [];
  for (let bit = 0; bit < 8 * bytes.length; bit++) {
    bytes[bit >> 3] ^= 1 << (bit & 7);
    if (!readDamaged(bytes, items)) unnoticed.push(bit);
    bytes[bit >> 3] ^= 1 << (bit & 7);
  }
  // Two leave the footer's meaning as it was: one draws a zero of padding into the last varint,
  // and one turns format_version 4 into 5.
  assert.equal(unnoticed.length, 2);
  assert.ok(unnoticed.every((bit) => bit >= 8 * (bytes.length - FOOTER_LENGTH)));
});

test('a flipped bit in the global sequence, which has no checksum, changes no answer', () => {
  const stored = evenItems(3).map(({ key, value }) => ({ key: key.fill(0, key.length - 7), value }));
  const bytes = buildTable(stored, {}, { external: true });
  const items = scan(openTable(bytes, { globalSequence: 4 }).iterator());
  const field = Buffer.from(bytes).indexOf('global_seqno') + 'global_seqno'.length;
  for (let bit = 0; bit < 64; bit++) {
    const damaged = bytes.slice();
    damaged[field + (bit >> 3)] ^= 1 << (bit & 7);
    assert.equal(readDamaged(damaged, items, 4), bit !== 2);
    readDamaged(damaged, stored);
  }
});

test('cut, zeroed, overwritten and extended tables', () => {
  for (const compression of COMPRESSIONS) {
    const random = new Random('damage', compression);
    const items = randomItems(random, 25);
    const bytes = buildTable(items, { blockSize: 256, compression });
    for (let round = 0; round < 60; round++) {
      const start = random.below(bytes.length);
      const noise = random.bytes(Math.min(random.between(4, 600), bytes.length - start));
      const overwritten = bytes.slice();
      overwritten.set(noise, start);
      assert.ok(readDamaged(overwritten, items));
      assert.ok(readDamaged(bytes.subarray(0, start), items));
      assert.ok(readDamaged(Uint8Array.of(...bytes, ...noise), items));
      readDamaged(bytes.slice().fill(0, start, start + noise.length), items);
    }
  }
});

test('an unknown checksum type or version is called both damage and not supported', () => {
  for (const [fromEnd, value] of [
    [FOOTER_LENGTH, 0],
    [FOOTER_LENGTH, 9],
    [12, 6],
    [12, 1],
  ]) {
    const bytes = buildTable(evenItems(1));
    bytes[bytes.length - fromEnd] = value;
    assert.throws(() => openTable(bytes), { code: 'corruption', message: /is damaged.*not supported/ });
  }
});

test('a footer that names another sound block as the index is refused', () => {
  const bytes = buildTable(evenItems(5));
  const { footer, metaindex } = new TableFile(new WatchedFile(bytes), PATH);
  const data = { offset: 0, size: openTable(bytes).properties.dataSize - 5 };
  for (const handle of [data, metaindex.filter as BlockHandle, metaindex.properties, footer.metaindex]) {
    const forged = new ByteWriter();
    forged.bytes(bytes, 0, bytes.length - FOOTER_LENGTH);
    writeFooter(forged, footer.metaindex, handle);
    assert.throws(() => openTable(forged.view()), { code: 'corruption', message: /not the index/ });
  }
});

test('nonsense under a right checksum gives typed errors, and every walk ends', () => {
  const random = new Random('nonsense');
  const items = randomItems(random, 12);
  const bytes = buildTable(items, { blockRestartInterval: 3 });
  const { footer, metaindex } = new TableFile(new WatchedFile(bytes), PATH);
  const data = { offset: 0, size: openTable(bytes).properties.dataSize - 5 };
  let refused = 0;
  for (let round = 0; round < 3000; round++) {
    const block = random.pick([data, data, footer.index, footer.metaindex, metaindex.properties]);
    const forged = bytes.slice();
    const fromEnd = random.below(random.pick([Math.min(20, block.size), block.size]));
    forged[block.offset + block.size - fromEnd] = random.pick([0, 1, 2, 4, 0x80, 0xff, random.below(256)]);
    const end = endOf(block) - 4;
    writeFixed32(forged, end, blockChecksum(ChecksumType.crc32c, forged, block.offset, end));
    try {
      const iterator = openTable(forged).iterator();
      let steps = 0;
      for (iterator.seekToLast(); iterator.valid; iterator.prev()) assert.ok(steps++ < bytes.length);
      iterator.seek(random.pick(items).key);
      scan(iterator);
    } catch (error) {
      if (!(error instanceof EngineError)) throw error;
      refused++;
    }
  }
  assert.ok(refused > 500);
});

test('a compressed block cannot claim more bytes than it could hold', () => {
  for (const compression of ['snappy', 'lz4', 'zlib'] as const) {
    const stored = Uint8Array.of(0xff, 0xff, 0xff, 0xff, 0x07, 1, 2, 3);
    assert.throws(() => decompress(codecFor(compression)?.type ?? 0, stored, PATH, 0), /cannot hold/);
  }
});

test('verifyChecksums sees damage behind a cached block', () => {
  const bytes = buildTable(evenItems(50), { compression: 'zlib' });
  const reader = openTable(bytes, { blockCache: new LruCache(1 << 20) });
  const items = scan(reader.iterator());
  bytes[10] ^= 1;
  assert.deepEqual(scan(reader.iterator()), items);
  assert.throws(() => reader.verifyChecksums(), { code: 'corruption' });
});
