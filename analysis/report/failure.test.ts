import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sampleFailure } from '../results/results.fixture.js';
import { failureText } from './failure.js';

test('a failure is told from its violations to its rows', () => {
  const text = failureText(sampleFailure());
  let position = 0;
  for (const line of [
    '  lost-commit: transaction 3 was acknowledged, but the rows end at transaction 2',
    'Crash: After step 44, an append to db/MANIFEST-000005, during a flush.',
    'Shrinking: from 148 transactions and 9 lost effects to 3 transactions and 2 lost effects',
    'Models that allow it: posix, ext4-writeback',
    '    41  flush   LOST     create db/000009.sst',
    '    44  flush   TORN     append 96 bytes at 480 to db/MANIFEST-000005',
    '  7 rows differ; the first 3 shown.',
    '    expected   {"visibility":1,"time":1700000012}\n    recovered  (no row)',
  ]) {
    position = text.indexOf(`\n${line}\n`, position);
    assert.notEqual(position, -1, line);
  }
});

test('a kill without model, timeline or rows says so', () => {
  const text = failureText(sampleFailure({ models: [], timeline: [], rows: [], differingRows: 0 }));
  assert.match(text, /none listed.*None was recorded.*No differing row was recorded/s);
});

test('control characters are shown escaped in every field', () => {
  const text = 'x\x1b\r\x9b';
  const shown = failureText(
    sampleFailure({
      scheme: text,
      workload: text,
      model: text,
      title: text,
      crash: text,
      comparedWith: text,
      models: [text],
      violations: [{ kind: 'invariant', message: text }],
      timeline: [{ step: 1, phase: 'open', fate: 'lost', text }],
      rows: [{ table: text, key: text, expected: text, recovered: text }],
    }),
  );
  assert.equal(shown.split('x\\x1b\\r\\x9b').length - 1, 13);
  assert.doesNotMatch(shown.replaceAll('\n', ''), /\p{Cc}/u);
});
