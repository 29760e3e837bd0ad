import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { allChoices } from '../models/choices.js';
import { modelNamed } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { runRandomProgram } from '../models/random-program.fixture.js';
import { diskOf, runScript, showDisk } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { DEFAULT_LIMITS, StateSearch } from './state-search.js';

function pointsOf({ recording }) {
  const tracker = new PersistenceTracker(recording, modelNamed('posix'));
  return Array.from({ length: recording.operations.length + 1 }, (_, cut) => tracker.pointAt(cut));
}

function pointsAfter(disk, script) {
  const fs = new SimulatedFileSystem(diskOf(disk));
  runScript(fs, script);
  return pointsOf(fs);
}

function search(points, { context = () => '', seed = 1, ...limits } = {}) {
  const running = new StateSearch(points, context, { ...DEFAULT_LIMITS, ...limits }, new Random(seed));
  const states = [...running.states()];
  return { states, shown: states.map(({ image }) => showDisk(image)), ...running.coverage() };
}

const tenSectors = () => pointsAfter('f=a5120', 'write f 0 b5120').slice(1);

test('where choices are few, every state comes exactly once, and the coverage says so', () => {
  for (let seed = 0; seed < 30; seed++) {
    const { fs, text } = runRandomProgram(new Random('search', seed), 4);
    const points = pointsOf(fs);
    const all = points.flatMap((point) =>
      [...allChoices(point)].map((choice) => showDisk(point.image(choice))),
    );
    const found = search(points, { exhaustiveLimit: all.length });
    assert.deepEqual(new Set(found.shown), new Set(all), text);
    assert.equal(new Set(found.states.map((state) => state.fingerprint)).size, found.states.length);
    assert.equal(found.completePoints, points.length);
    assert.ok(
      found.choicesTried >= found.states.length &&
        found.choicesTried <= 10 ** found.choicesPossibleLog10 + 0.5,
    );
    assert.ok(Math.round(10 ** found.choicesPossibleLog10) >= all.length);
  }
});

test('a point is exhausted at the limit, and not claimed to be one choice above it', () => {
  const [at, above] = [1024, 1023].map((exhaustiveLimit) => search(tenSectors(), { exhaustiveLimit }));
  assert.deepEqual([at.completePoints, at.states.length], [1, 1024]);
  assert.deepEqual([above.completePoints, above.choicesTried], [0, above.states.length]);
  assert.equal(Math.round(10 ** above.choicesPossibleLog10), 1024);
});

test('a large point gets all, nothing, each effect lost alone and kept alone, and then samples', () => {
  const lostCounts = (samples) =>
    search(tenSectors(), { samples }).states.map(({ choice }) => choice.lost.length);
  assert.deepEqual(
    lostCounts(0).sort((one, other) => one - other),
    [0, ...Array(10).fill(1), ...Array(10).fill(9), 10],
  );
  assert.ok(lostCounts(30).some((count) => count > 1 && count < 9));
});

test('a large point gets names without contents, and sizes with zeros and with garbage', () => {
  const { shown } = search(pointsAfter('', 'create f; append f b5120; create g; append g c5120').slice(-1), {
    samples: 0,
  });
  for (const state of [
    '',
    'f= g=',
    'f=_5120 g=_5120',
    'f=?5120 g=?5120',
    'f=b5120',
    'f=b512,?512,b4096 g=c5120',
  ]) {
    assert.ok(shown.includes(state), state);
  }
});

test('a long append gets a sector that lands alone, behind zeros and behind garbage', () => {
  const { shown } = search(pointsAfter('f=', 'append f b5120').slice(1), { samples: 0 });
  for (const state of ['f=_2048,b512', 'f=?2048,b512']) assert.ok(shown.includes(state), state);
});

test('equal files are checked again once more has been acknowledged', () => {
  const points = pointsAfter('f=', 'create g; note promised; note idle');
  assert.deepEqual(search(points).shown.sort(), ['f=', 'f= g=']);
  assert.equal(search(points, { context: (cut) => `${cut >= 2}` }).states.length, 4);
});

test('a limit spreads over the points, and the coverage admits what it left out', () => {
  const points = pointsAfter('f=', Array(10).fill('append f b2000').join('; ')).slice(1);
  const context = (cut) => `${cut}`;
  const even = search(points, { context, maxStates: 30 });
  const shares = points.map((point) => even.states.filter((state) => state.point === point).length);
  // Turns are counted in choices, and two choices may give one state.
  assert.ok(
    shares.every((share) => share >= 2 && share <= 4),
    `${shares}`,
  );
  const tight = search(points, { context, maxStates: 4 });
  assert.deepEqual(
    tight.coveredCuts,
    tight.states.map(({ point }) => point.cut),
  );
  assert.deepEqual([tight.states.length, tight.choicesTried, tight.completePoints], [4, 4, 0]);
  assert.equal(tight.choicesPossibleLog10, even.choicesPossibleLog10);
});

test('a seed fixes the states and their order', () => {
  const [first, again, other] = [1, 1, 2].map((seed) => search(tenSectors(), { seed }).shown);
  assert.deepEqual(again, first);
  assert.notDeepEqual(other, first);
});
