import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KEY_VALUE_WORKLOADS, sequencesOf, settlesBefore } from './key-value-driver.js';

test('background work is awaited where reads follow writes, and nowhere else', () => {
  const sequence = sequencesOf([...KEY_VALUE_WORKLOADS, 'seekrandom'], 10, false).at(-1);
  const settled = sequence.workloads.flatMap((name, at) => (settlesBefore(sequence, at) ? [[at, name]] : []));
  assert.deepEqual(settled, [
    [1, 'readrandom'],
    [5, 'readwhilewriting'],
    [6, 'seekrandom'],
  ]);
});
