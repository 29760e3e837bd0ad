import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parsePlan } from '../plan/parse-plan.js';
import { asFlag, numberOption, STORE_OPTIONS, settingsFrom, wholeFlag } from './options.js';

function planOf(typed) {
  const flags = Object.entries(typed).map(([flag, text]) => [
    flag,
    STORE_OPTIONS[flag].coerce?.(text) ?? text,
  ]);
  return parsePlan({ scheme: 'wal', ...settingsFrom(Object.fromEntries(flags), STORE_OPTIONS) }, asFlag);
}

test('flags take the forms that files take, each in its own unit', () => {
  assert.deepEqual(
    planOf({
      workload: 'TPCC',
      transactions: '2k',
      'write-buffer-size': '2k',
      'sync-delay-ms': '1.5s',
      scale: '.0005',
      seed: '007',
    }),
    parsePlan({
      scheme: 'wal',
      workload: 'tpcc',
      transactions: 2000,
      engine: { writeBufferSize: 2048 },
      syncDelayMs: 1500,
      scale: 0.0005,
      seed: 7,
    }),
  );
  assert.equal(wholeFlag('num', numberOption('').coerce('1.5M'), 1), 1_500_000);
});

test('a doubtful flag is named with its cause', () => {
  for (const [flag, text] of [
    ['write-buffer-size', '64m'],
    ['transactions', '1.000'],
    ['sync-delay-ms', '1,500'],
  ]) {
    assert.throws(() => planOf({ [flag]: text }), {
      message: new RegExp(`^--${flag}: "${text}" is ambiguous`),
    });
  }
});
