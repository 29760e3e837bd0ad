import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { probit } from 'simple-statistics';
import { changesOf, holm, twoSidedP } from './noise.js';

const contest = (before, after, paired = false) => ({ name: 'x', unit: '', before, after, paired });
const outcome = (...sides) => changesOf([contest(...sides)])[0].outcome;

/** Five times with 3% of log-normal noise. */
function noisy(seed, centre) {
  const bytes = createHash('sha256').update(seed).digest();
  return [0, 4, 8, 12, 16].map(
    (at) => centre * Math.exp(0.03 * probit((bytes.readUInt32LE(at) + 0.5) / 2 ** 32)),
  );
}

test("Student's t gives the tabled critical values", () => {
  const tabled = [
    [12.706, 1, 0.05],
    [4.303, 2, 0.05],
    [3.182, 3, 0.05],
    [4.604, 4, 0.01],
    [5.041, 8, 0.001],
    [2.262, 9, 0.05],
    [0, 5, 1],
  ];
  for (const [t, degrees, p] of tabled)
    assert.ok(Math.abs(twoSidedP(-t, degrees) / p - 1) < 0.002, `${degrees}`);
});

test("Holm's correction scales by rank and never reorders", () => {
  assert.deepEqual(holm([0.25, 0.0625, 0.5, 0.078125]), [0.5, 0.25, 0.5, 0.25]);
});

test('among 300 unchanged times, noise seldom raises an alarm and one real change is still found', () => {
  let [alarms, found] = [0, 0];
  for (let run = 0; run < 40; run++) {
    const times = Array.from({ length: 301 }, (_, at) =>
      contest(noisy(`a ${run} ${at}`, 10), noisy(`b ${run} ${at}`, at === 0 ? 15 : 10)),
    );
    const [changed, ...others] = changesOf(times).map((change) => change.outcome === 'beyond noise');
    found += Number(changed);
    alarms += Number(others.includes(true));
  }
  assert.ok(alarms <= 4 && found >= 38, `${alarms} false alarms, ${found} found`);
});

test('a trifle is noise however steady, and two samples tell nothing', () => {
  assert.equal(outcome([100, 100, 100], [104, 104, 104]), 'within noise');
  assert.equal(outcome([100, 100, 100], [106, 106, 106]), 'beyond noise');
  assert.equal(outcome([0, 0, 0], [5, 5, 5]), 'beyond noise');
  assert.equal(outcome([0, 0, 0], [0, 0, 0]), 'within noise');
  assert.equal(outcome([1, 1], [9, 9, 9]), 'too few samples');
});

test('pairing finds a change that the spread between crash points would hide', () => {
  const [before, after] = [
    [1, 10, 100, 1000],
    [1.3, 13.2, 129, 1310],
  ];
  assert.deepEqual([outcome(before, after, true), outcome(before, after)], ['beyond noise', 'within noise']);
});
