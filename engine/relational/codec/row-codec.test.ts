import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { ByteReader, ByteWriter } from '../../lsm/encoding/coding.js';
import { checkValue } from './column-types.js';
import { readColumns, writeColumns } from './row-codec.js';
import { columnsAndValues, INTEGER_RANGES, rowOf } from './values.fixture.js';

test('every row that is accepted comes back as it went in, and a shortened one is corruption', () => {
  const property = fc.property(columnsAndValues(1), ([columns, [values]]) => {
    for (const [at, column] of columns.entries()) checkValue('t', column, values[at]);
    const writer = new ByteWriter();
    writeColumns(writer, columns, rowOf(columns, values));
    const reader = new ByteReader(writer.view(), 'row');
    assert.deepEqual(readColumns(reader, columns, {}), rowOf(columns, values));
    assert.ok(reader.done);
    const short = new ByteReader(writer.view().subarray(0, -1), 'row');
    assert.throws(() => readColumns(short, columns, {}), { code: 'corruption' });
  });
  fc.assert(property, { seed: 1, numRuns: 400 });
});

test('a value that would not come back is refused, with its column and what it was', () => {
  const outOfRange = Object.entries(INTEGER_RANGES).flatMap(([type, [min, max]]) =>
    [min - 1, max + 1].map((value) => [type, value, `${value}`]),
  );
  for (const [type, value, shown] of [
    ...outOfRange,
    ['int32', 1.5, '1.5'],
    ['int32', Number.NaN, 'NaN'],
    ['int32', '1', '"1"'],
    ['int32', null, 'null'],
    ['int32', undefined, 'nothing'],
    ['int64', 1n, 'a value of type bigint'],
    ['text', '\ud800', '"\\ud800"'],
    ['text', Uint8Array.of(1), 'bytes'],
    ['bytes', [1], 'a value of type object'],
  ]) {
    const message = `t.c is ${type}, but got ${shown}`;
    assert.throws(() => checkValue('t', { name: 'c', type }, value), { code: 'invalid-argument', message });
  }
});
