import assert from 'node:assert/strict';
import { test } from 'node:test';
import { LITMUS_PROGRAMS } from '../kernel/litmus-programs.js';
import { expectedStates, LITMUS_MODELS, LITMUS_TESTS } from './litmus.fixture.js';
import { recordScript } from './script.js';
import { statesOf } from './states.fixture.js';

const perModel = (statesUnder) =>
  Object.fromEntries(LITMUS_MODELS.map((model) => [model.name, statesUnder(model)]));

test('the litmus tests speak of every model', () => {
  const named = LITMUS_TESTS.flatMap(({ also }) => Object.keys(also).flatMap((models) => models.split(' ')));
  assert.deepEqual(new Set(['process', ...named]), new Set(LITMUS_MODELS.map(({ name }) => name)));
});

test('real kernels run every litmus test', () => {
  const isRun = (litmus) =>
    LITMUS_PROGRAMS.some((it) => it.disk === litmus.disk && it.program === litmus.program);
  assert.deepEqual(
    LITMUS_TESTS.filter((litmus) => !isRun(litmus)),
    [],
  );
});

for (const litmus of LITMUS_TESTS) {
  test(litmus.name, () => {
    const recording = recordScript(litmus);
    assert.deepEqual(
      perModel((model) => statesOf({ recording }, model)),
      perModel(({ name }) => expectedStates(litmus, name)),
    );
  });
}
