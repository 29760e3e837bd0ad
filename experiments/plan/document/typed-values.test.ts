import assert from 'node:assert/strict';
import { test } from 'node:test';
import { z } from 'zod';
import { dottedPath, nearestName, parseWith } from './parse-with.js';
import { amount, flag, MEBIBYTES, MILLISECONDS, oneOf, size, whole } from './typed-values.js';

const SCHEMAS = {
  count: whole(0),
  size: size(1),
  time: amount(1e6, MILLISECONDS),
  mebibytes: amount(1e6, MEBIBYTES),
  flag: flag(),
  name: oneOf('operation', ['sync', 'syncDirectory']),
};
const parse = (kind, typed) => parseWith(SCHEMAS[kind], typed, () => 'here');

const MEANINGS = [
  ['count', 10_000, [10_000, '10000', '10k', '10 K', '0.01M', '1e4', '10,000', '10_000', "10'000", '10 000']],
  ['count', 1100, ['1.1k']],
  ['count', 1_234_567, ['1,234,567']],
  ['size', 2 ** 26, ['64MB', '64 MiB', '64mb', '64M', '64Mi', '65536k', '65_536 KB', '64\u00a0MB']],
  ['size', 1536, ['1.5KB', '1536 B', '1,536']],
  ['time', 1500, ['1.5s', '1500ms', '1500', '1.5k']],
  ['time', 0.5, ['500us', '.5', 0.5]],
  ['mebibytes', 2048, ['2GB', 2048]],
  ['flag', true, [true, 'yes', 'ON', 'True']],
  ['flag', false, [false, 'No', 'off']],
  ['name', 'syncDirectory', ['syncDirectory', 'SYNCDIRECTORY', ' syncdirectory ']],
  ['name', 'sync', ['ｓｙｎｃ']],
];

test('each typed form gives the clean value', () => {
  for (const [kind, clean, forms] of MEANINGS)
    for (const typed of forms) assert.equal(parse(kind, typed), clean, typed);
});

const REFUSALS = [
  ['count', ['1,5', '1,50', '1,0000', '1,500k', '1,2,3'], /is ambiguous: the comma may be a decimal point/],
  ['time', ['1,500', '0,5'], /is ambiguous: the comma/],
  ['size', ['1,500 KB'], /is ambiguous: the comma/],
  ['count', ['1.000', '1.000.000', '2.500'], /is ambiguous: the point/],
  ['size', ['1.000 KB'], /is ambiguous: the point/],
  ['count', ['010', '000'], /is ambiguous: a leading zero/],
  ['size', ['64m'], /is ambiguous: m may be milli or mega/],
  ['count', ['10KB', '3s'], /has the wrong unit: a count takes k, M or G/],
  ['size', ['1.1MB'], /must be a whole number .* which is 1153433\.6/],
  ['count', ['', 'k', '0x10', '1 0', '-1', 1.5, '2G', null, true, [1], { problem: 1 }], /must be a whole/],
  ['flag', [1, 'y', ['yes']], /must be true or false/],
  ['name', ['snyc'], /unknown operation "snyc"; did you mean sync\?/],
  ['name', ['sync, syncDirectory'], /write a list: \["sync","syncDirectory"\]/],
];

test('a doubtful form gets its cause', () => {
  for (const [kind, forms, message] of REFUSALS)
    for (const typed of forms) assert.throws(() => parse(kind, typed), { message }, String(typed));
});

test('the nearest name is found across case, punctuation and slips, and none for a stranger', () => {
  const names = ['seed', 'scheme', 'maxStates', 'nestedStates', 'writeBufferSize', 'eio'];
  const typed = ['schemes', 'max_states', 'write-buffer-size', 'bufferSize', 'eoi', 'colour'];
  assert.deepEqual(
    typed.map((word) => nearestName(word, names)),
    ['scheme', 'maxStates', 'writeBufferSize', 'writeBufferSize', 'eio', undefined],
  );
});

test('a plain schema gets the same help', () => {
  const schema = z.strictObject({
    rows: z.array(z.strictObject({ label: z.string(), on: z.enum(['disk']) })),
  });
  for (const [row, message] of [
    [{ lable: 'a' }, 'rows[0].lable: unknown setting; did you mean label?'],
    [{ on: 'disk' }, 'rows[0].label: missing'],
    [{ label: 7 }, 'rows[0].label: must be text, not 7; put it in quotes'],
    [{ label: 'a', on: 'dsik' }, 'rows[0].on: unknown value "dsik"; did you mean disk? Use one of disk'],
  ]) {
    assert.throws(() => parseWith(schema, { rows: [row] }, dottedPath), { message });
  }
});
