import assert from 'node:assert/strict';
import { test } from 'node:test';
import { asExpected, verdictText } from './verdict.js';

const CASES = [
  ['safe', 10, 0, true, 'no violations'],
  ['safe', 10, 1, false, 'FAILED'],
  ['safe', 0, 0, false, 'NOTHING CHECKED'],
  ['safe', 0, 1, false, 'FAILED'],
  ['violations', 10, 1, true, 'fails as expected'],
  ['violations', 10, 0, false, 'CONTROL NOT CAUGHT'],
  ['violations', 0, 0, false, 'NOTHING CHECKED'],
] as const;

for (const [expected, states, violations, good, text] of CASES) {
  test(`expecting ${expected}, ${violations} violations in ${states} states is "${text}"`, () => {
    assert.equal(asExpected({ expected, states, violations }), good);
    assert.equal(verdictText({ expected, states, violations }), text);
  });
}
