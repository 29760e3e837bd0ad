import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { oracleFor } from '../../oracle/oracle.js';
import { runSettings } from '../../plan/run-settings.js';
import { decodeReproduction } from './failure-record.js';
import { StateChecker } from './state-checker.js';

/** States in which the search once caught a safe scheme. */
function outcomesOf(name) {
  const path = new URL(`../../../../experiments/fixtures/found/${name}.json`, import.meta.url);
  return JSON.parse(readFileSync(path, 'utf8')).map((stored) => {
    const { plan, run, state } = decodeReproduction(stored, name);
    const settings = runSettings(plan, run);
    return new StateChecker(settings, oracleFor(settings)).check(state)[0];
  });
}

test("rot in the MANIFEST's record of a new, empty family is reported at open, by the file's name", () => {
  assert.deepEqual(
    outcomesOf('rotten-family-record').map(({ damage }) => damage),
    ['detected', 'detected'],
  );
});
