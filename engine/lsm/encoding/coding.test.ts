import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../../faultfs/random.js';
import { ByteReader, ByteWriter, text, utf8 } from './coding.js';

const readerOf = (...bytes: number[]) => new ByteReader(Uint8Array.from(bytes), 'MANIFEST-000001');

test('integers are little-endian, and varints have seven bits a byte', () => {
  const writer = new ByteWriter();
  writer.fixed32(0xfe020304);
  writer.fixed64(2 ** 32 + 2);
  writer.varint(300);
  assert.deepEqual([...writer.view()], [4, 3, 2, 0xfe, 2, 0, 0, 0, 1, 0, 0, 0, 0xac, 2]);
});

test('numbers on each side of every power of two come back, between strings', () => {
  const random = new Random('coding');
  const numbers = Array.from({ length: 54 }, (_, power) => [2 ** power - 1, 2 ** power]).flat();
  const strings = numbers.map(() => random.bytes(random.below(200)));
  const writer = new ByteWriter(0);
  for (const [index, number] of numbers.entries()) {
    writer.varint(number);
    writer.fixed64(number);
    writer.lengthPrefixed(strings[index]);
  }
  const reader = new ByteReader(writer.copy(), 'file');
  for (const [index, number] of numbers.entries()) {
    assert.deepEqual(
      [reader.varint(), reader.fixed64(), reader.lengthPrefixed()],
      [number, number, strings[index]],
    );
  }
  assert.ok(reader.done);
});

test('every overrun is a corruption that names the file', () => {
  for (const overrun of [
    () => readerOf().byte(),
    () => readerOf(1, 2, 3).fixed32(),
    () => readerOf(1, 2, 3, 4, 5, 6, 7).fixed64(),
    () => readerOf(0x80).varint(),
    () => readerOf(...new Array(10).fill(0x80), 1).varint(),
    () => readerOf(1).bytes(-1),
    () => readerOf(0xff, 0xff, 0xff, 0xff, 0x7f, 1).lengthPrefixed(),
  ]) {
    assert.throws(overrun, { code: 'corruption', message: /^MANIFEST-000001 is damaged/ });
  }
});

test('text keeps a leading byte order mark', () => {
  assert.equal(text(utf8('\ufeffgröße')), '\ufeffgröße');
});
