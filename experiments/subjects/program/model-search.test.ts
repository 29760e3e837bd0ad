import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import { fingerprint } from '../../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { modelNamed } from '../../../faultfs/models/models.js';
import { Random } from '../../../faultfs/random.js';
import { crashPoints } from '../../../faultfs/search/state-search.js';
import { ProgramJudge } from './model-search.js';

const POSIX = modelNamed('posix');

function appends(count) {
  const fs = new SimulatedFileSystem();
  const file = fs.createFile('log');
  for (let number = 0; number < count; number++) file.append(Buffer.alloc(600, 1 + number));
  const { recording } = fs;
  return { recording, output: new Uint8Array(0), printedBytes: Array(count + 2).fill(0) };
}

/** Its verdicts come back out of order, and depend on the state alone. */
async function search(kind, jobs, maxStates, stopAtFirst = false) {
  const random = new Random(jobs);
  const judge = async ({ image }) => {
    for (let turn = random.below(4); turn > 0; turn--) await setImmediate();
    return fingerprint(image).charCodeAt(0) % 4 === 0 ? { kind, message: kind, output: [] } : undefined;
  };
  const { result, failed } = await new ProgramJudge(appends(4), {
    verifier: { judge, jobs },
    known: new Map(),
  }).search(POSIX, {
    seed: 1,
    maxStates,
    stopAtFirst,
  });
  return { result, failed: failed.map(({ point, choice }) => [point.cut, choice]) };
}

test('a search is truncated exactly if a state was left out, for any number of jobs', async () => {
  const whole = await search('verify-failed', 1, 1e9);
  const { states, truncated, violations } = whole.result;
  assert.ok(violations > 0 && truncated === null);
  assert.deepEqual(await search('verify-failed', 5, states), whole);
  const short = await search('verify-failed', 1, states - 1);
  assert.deepEqual([short.result.states, short.result.truncated], [states - 1, 'max-states']);
  assert.deepEqual(await search('verify-failed', 5, states - 1), short);
});

test('the third hang ends the search, at the same state for any number of jobs', async () => {
  const alone = await search('verify-hung', 1, 1e9);
  assert.deepEqual([alone.result.violationKinds['verify-hung'], alone.result.truncated], [3, 'hangs']);
  assert.deepEqual(await search('verify-hung', 7, 1e9), alone);
});

test('a search can end at its first failure, at the same state for any number of jobs', async () => {
  const [alone, whole] = [await search('verify-failed', 1, 1e9, true), await search('verify-failed', 1, 1e9)];
  assert.deepEqual([alone.failed, alone.result.truncated], [whole.failed.slice(0, 1), 'first-failure']);
  assert.deepEqual(await search('verify-failed', 7, 1e9, true), alone);
});

test('crash points that would not fit in memory are thinned over the whole record', () => {
  const { recording } = appends(100);
  assert.equal(crashPoints(recording, POSIX, new Random(1)).length, 102);
  const points = crashPoints(recording, POSIX, new Random(1), { mostEffects: 5000 });
  assert.ok(points.slice(0, -1).reduce((sum, { effects }) => sum + effects.length, 0) <= 5000);
  assert.deepEqual([...new Set(points.map(({ cut }) => Math.floor(cut / 34)))], [0, 1, 2]);
  assert.equal(points.at(-1).cut, 101);
});
