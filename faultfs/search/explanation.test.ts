import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { allChoices, randomChoice } from '../models/choices.js';
import { NOTHING_LOST } from '../models/crash-point.js';
import { expectedStates, LITMUS_TESTS } from '../models/litmus.fixture.js';
import { MODEL_NAMES } from '../models/models.js';
import { runRandomProgram } from '../models/random-program.fixture.js';
import { recordScript } from '../models/script.js';
import { diskOf, pointOf, runScript, showDisk } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { fewerLosses } from './causes.js';
import { modelsAllowing, operationFates } from './explanation.js';
import { answer } from './subject.js';

const shrinkChoice = (point, choice, fails) => answer(fewerLosses(point, choice), fails);

function after(disk, script, model = 'posix') {
  const fs = new SimulatedFileSystem(diskOf(disk));
  runScript(fs, script);
  return { fs, point: pointOf(fs.recording, model) };
}

function timeline(fs, model, state) {
  const point = pointOf(fs.recording, model);
  const choice = [...allChoices(point)].findLast((candidate) => showDisk(point.image(candidate)) === state);
  return operationFates(fs.recording, point, choice).map(({ fate, text }) => `${fate}: ${text}`);
}

test('shrinking keeps just the losses that the failure needs', () => {
  const { point } = after('f=a10240', 'write f 0 b10240');
  const everything = point.losing(() => true);
  const fails = ({ lost }) => lost.includes(3) && lost.includes(17);
  assert.deepEqual(shrinkChoice(point, everything, fails).lost, [3, 17]);
  assert.deepEqual(
    shrinkChoice(point, everything, () => true),
    NOTHING_LOST,
  );
});

test('shrinking keeps garbage only where zeros pass, and goes on shrinking with zeros', () => {
  const { point } = after('f=', 'append f b1024');
  const holes = point.losing((effect) => effect.data !== undefined, 'garbage');
  const shrunk = (pattern) =>
    showDisk(
      point.image(shrinkChoice(point, holes, (choice) => pattern.test(showDisk(point.image(choice))))),
    );
  assert.equal(shrunk(/=\?/), 'f=?512,b512');
  assert.equal(shrunk(/=\?1024|=_/), 'f=_512,b512');
});

test('the models that allow a state are those of the litmus tests', () => {
  for (const litmus of LITMUS_TESTS) {
    const fs = { recording: recordScript(litmus) };
    const point = pointOf(fs.recording, 'posix');
    for (const choice of allChoices(point)) {
      const state = showDisk(point.image(choice));
      const expected = MODEL_NAMES.filter((model) => expectedStates(litmus, model).includes(state));
      assert.deepEqual(modelsAllowing(fs.recording, point, choice), expected, `${litmus.name}: ${state}`);
    }
  }
});

test('with too many choices to try, a state is still credited to its own model and to posix', () => {
  for (let seed = 0; seed < 8; seed++) {
    const random = new Random('credited', seed);
    const { fs, text } = runRandomProgram(random, 8);
    runScript(fs, 'create large; append large z20000; write large 19990 y10');
    const model = MODEL_NAMES[1 + (seed % 6)];
    const point = pointOf(fs.recording, model);
    const models = modelsAllowing(fs.recording, point, randomChoice(point, random));
    assert.ok(models.includes(model) && models.includes('posix'), `${model} ${text}`);
  }
});

test('an overwrite that outlives a long append to its sector is credited to the size-first models too', () => {
  const { fs, point } = after('f=a100', 'append f b20000; write f 0 c50', 'ext4');
  const choice = point.losing((effect) => effect.size !== undefined);
  assert.equal(showDisk(point.image(choice)), 'f=c50,a50');
  assert.deepEqual(modelsAllowing(fs.recording, point, choice), ['ext4', 'xfs', 'ext4-writeback', 'posix']);
});

test('a timeline tells durable, kept, lost and notes apart', () => {
  const { fs } = after('', 'create f; append f b100; sync f; note promised; rename f g; append g c100');
  assert.deepEqual(timeline(fs, 'ext4', 'g=b100'), [
    'durable: create f',
    'durable: write 100 bytes at 0 to f',
    'durable: sync f',
    'note: promised',
    'kept: rename f to g',
    'lost: write 100 bytes at 100 to g',
  ]);
});

test('a torn write says what shows in its place, and where the file ends', () => {
  const { fs } = after('f=a600', 'write f 400 b1000');
  const torn = {
    'f=a400,b624': 'the file ends at 1024',
    'f=a400,b624,?376': 'garbage between 1024 and 1400',
    'f=a512,b888': 'old bytes between 400 and 512',
    'f=a512,b512': 'old bytes between 400 and 512; the file ends at 1024',
    'f=a400,b112,a88,_424,b376': 'old bytes and zeros between 512 and 1024',
  };
  for (const [state, details] of Object.entries(torn)) {
    assert.deepEqual(timeline(fs, 'posix', state), [`torn: write 1000 bytes at 400 to f (${details})`]);
  }
  assert.deepEqual(timeline(fs, 'posix', 'f=a600'), ['lost: write 1000 bytes at 400 to f']);
});

test('a write that a failed sync dropped does not pass for durable after a retry', () => {
  const failures = {
    'f=a100,_100': (file) => file.loseUnsynced(0, 200),
    'f=a100': (file) => file.dropUnsynced(),
  };
  for (const [state, fail] of Object.entries(failures)) {
    const { fs } = after('f=', 'append f a100; sync f; append f b100');
    fail(fs.openForWriting('f'));
    runScript(fs, 'sync f');
    assert.deepEqual(
      timeline(fs, 'posix', state).map((line) => line.split(':')[0]),
      ['durable', 'durable', 'failed', 'failed', 'durable'],
    );
  }
});
