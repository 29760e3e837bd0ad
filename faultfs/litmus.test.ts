import assert from 'node:assert/strict';
import { test } from 'node:test';
import { expectedStates, LITMUS_TESTS } from './litmus.fixture.js';
import { MODEL_NAMES } from './models.js';
import { SimulatedFileSystem } from './simulated-file-system.js';
import { diskOf, runScript, statesOf } from './states.fixture.js';

const perModel = (statesUnder) => Object.fromEntries(MODEL_NAMES.map((model) => [model, statesUnder(model)]));

test('the litmus tests speak of every model', () => {
  const named = LITMUS_TESTS.flatMap(({ also }) => Object.keys(also).flatMap((models) => models.split(' ')));
  assert.deepEqual(new Set(['process', ...named]), new Set(MODEL_NAMES));
});

for (const litmus of LITMUS_TESTS) {
  test(litmus.name, () => {
    const fs = new SimulatedFileSystem(diskOf(litmus.disk));
    runScript(fs, litmus.program);
    assert.deepEqual(
      perModel((model) => statesOf(fs, model)),
      perModel((model) => expectedStates(litmus, model)),
    );
  });
}
