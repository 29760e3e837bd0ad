import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fingerprint } from '../disk/disk-image.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { seededProgram } from '../kernel/generated-programs.js';
import { Random } from '../random.js';
import {
  allChoices,
  choiceBoundLog10,
  extremeChoices,
  fewChoices,
  randomChoice,
  singleEffectChoices,
} from './choices.js';
import { NOTHING_LOST } from './crash-point.js';
import { choiceLeaving } from './matching-choice.js';
import { MODEL_NAMES, modelNamed } from './models.js';
import { PersistenceTracker } from './persistence-tracker.js';
import { runRandomProgram } from './random-program.fixture.js';
import { recordScript } from './script.js';
import { diskOf, pointOf, runScript, showDisk, statesOf } from './states.fixture.js';

/** Set it to 20 or so after a change to a model. */
const SCALE = Number(process.env.POWERCUT_TEST_SCALE ?? 1);

function* programs(label, count, length) {
  for (let seed = 0; seed < count * SCALE; seed++) {
    const random = new Random(label, seed);
    yield { random, ...runRandomProgram(random, random.between(2, length)) };
  }
}

const keyOf = ({ lost, fill }) => `${fill} ${lost}`;

test('posix allows every state that another model allows', () => {
  let compared = 0;
  for (const { fs, text } of programs('weakest', 300, 6)) {
    const weakest = pointOf(fs.recording, 'posix');
    const choices = fewChoices(weakest, 400);
    if (choices === undefined) continue;
    compared++;
    const allowed = new Set(choices.map((choice) => fingerprint(weakest.image(choice))));
    for (const model of MODEL_NAMES.filter((name) => name !== 'posix')) {
      const point = pointOf(fs.recording, model);
      for (const choice of allChoices(point)) {
        const image = point.image(choice);
        if (!allowed.has(fingerprint(image))) assert.fail(`${model} leaves "${showDisk(image)}" ${text}`);
      }
    }
  }
  assert.ok(compared > 250 * SCALE, `only ${compared} programs were small enough`);
});

test('posix allows whatever another model does with the programs that kernels are given', () => {
  for (let seed = 0; seed < 150 * SCALE; seed++) {
    const [script, random] = [seededProgram(seed), new Random('generated', seed)];
    const recording = recordScript(script);
    const weakest = pointOf(recording, 'posix');
    for (const model of MODEL_NAMES) {
      const point = pointOf(recording, model);
      for (const choice of [
        ...extremeChoices(point),
        ...Array.from({ length: 6 }, () => randomChoice(point, random)),
      ]) {
        const image = point.image(choice);
        assert.ok(
          choiceLeaving(weakest, image),
          `${model} leaves "${showDisk(image)}" of "${script.disk}": ${script.program}`,
        );
      }
    }
  }
});

test('a choice is found for each state that a model allows, and for no other', () => {
  const outcomes = { true: 0, false: 0 };
  for (const { fs, text } of programs('matching', 60, 4)) {
    const weakest = pointOf(fs.recording, 'posix');
    const images = (fewChoices(weakest, 100) ?? []).map((choice) => weakest.image(choice));
    for (const model of MODEL_NAMES) {
      const point = pointOf(fs.recording, model);
      const allowed = new Set(images.length === 0 ? [] : statesOf(fs, model));
      for (const image of images) {
        const isFound = choiceLeaving(point, image) !== undefined;
        // A reused block matches more than the one garbage that a state has.
        if (isFound && point.effects.some(({ reused }) => reused)) continue;
        assert.equal(isFound, allowed.has(showDisk(image)), `${model} "${showDisk(image)}" ${text}`);
        outcomes[isFound]++;
      }
    }
  }
  assert.ok(outcomes.true > 500 && outcomes.false > 500, JSON.stringify(outcomes));
});

test('with nothing lost, each point shows the live disk of its moment, even after later ones are made', () => {
  for (const { disk, steps, text } of programs('live', 60, 20)) {
    const fs = new SimulatedFileSystem(diskOf(disk));
    const moments = steps.map((step) => {
      runScript(fs, step);
      return { cut: fs.recording.operations.length, live: fingerprint(fs.image()) };
    });
    for (const model of MODEL_NAMES) {
      const tracker = new PersistenceTracker(fs.recording, modelNamed(model));
      const points = moments.map(({ cut }) => tracker.pointAt(cut));
      const images = points.map((point) => fingerprint(point.image(NOTHING_LOST)));
      assert.deepEqual(
        images,
        moments.map(({ live }) => live),
        `${model} ${text}`,
      );
    }
  }
});

test('after a sync of everything, only the live disk is left', () => {
  for (const { fs, text } of programs('settled', 60, 12)) {
    fs.syncDirectory('.');
    for (const [path, entry] of fs.image()) {
      if (entry === 'directory') fs.syncDirectory(path);
      else fs.openForWriting(path).sync();
    }
    for (const model of MODEL_NAMES) {
      const point = pointOf(fs.recording, model);
      const states = new Set([...allChoices(point)].map((choice) => fingerprint(point.image(choice))));
      assert.deepEqual([...states], [fingerprint(fs.image())], `${model} ${text}`);
    }
  }
});

test('synced bytes that nothing wrote over or cut off never change', () => {
  let checkedBytes = 0;
  for (const { random, disk, steps, text } of programs('synced', 80, 10)) {
    // No program touches the name "kept", so it leads to the same file in every state.
    const fs = new SimulatedFileSystem(diskOf(disk));
    runScript(fs, 'link f kept; syncDirectory .');
    const { inode } = fs.recording.operations[0];
    const pause = random.below(steps.length);
    for (const step of steps.slice(0, pause)) runScript(fs, step);
    runScript(fs, 'sync kept');
    const synced = fs.readFile('kept');
    const cut = fs.recording.operations.length;
    for (const step of steps.slice(pause)) runScript(fs, step);
    const touched = new Uint8Array(synced.length);
    for (const change of fs.recording.operations.slice(cut).filter((it) => it.inode === inode)) {
      if (change.type === 'write') touched.fill(1, change.offset, change.offset + change.bytes.length);
      if (change.type === 'truncate') touched.fill(1, change.size);
    }
    checkedBytes += touched.filter((flag) => flag === 0).length;
    for (const model of MODEL_NAMES) {
      const point = pointOf(fs.recording, model);
      for (const choice of [
        ...extremeChoices(point),
        randomChoice(point, random),
        randomChoice(point, random),
      ]) {
        const { bytes } = point.image(choice).get('kept');
        const changed = synced.findIndex((byte, offset) => !touched[offset] && bytes[offset] !== byte);
        assert.equal(changed, -1, `${model}, synced after step ${pause} ${text}`);
      }
    }
  }
  assert.ok(checkedBytes > 0);
});

test('allChoices yields each set of losses that obeys the order, once, and the bound holds', () => {
  for (const { fs, text } of programs('choices', 60, 5)) {
    for (const model of MODEL_NAMES) {
      const point = pointOf(fs.recording, model);
      if (point.effects.length > 9) continue;
      const indexes = [...point.effects.keys()];
      const expected = new Set();
      for (let mask = 0; mask < 2 ** indexes.length; mask++) {
        const lost = indexes.filter((index) => mask & (1 << index));
        const lostIds = lost.map((index) => point.effects[index].id);
        const obeys = point.effects.every(
          ({ id, requires }) => lostIds.includes(id) || !requires.some((other) => lostIds.includes(other)),
        );
        if (obeys)
          for (const fill of ['zeros', 'garbage'])
            expected.add(fingerprint(point.image({ lost, fill }), `${lost}`));
      }
      const choices = [...allChoices(point)];
      const found = new Set(choices.map((choice) => fingerprint(point.image(choice), `${choice.lost}`)));
      assert.deepEqual(found, expected, `${model} ${text}`);
      assert.equal(new Set(choices.map(keyOf)).size, choices.length, `${model} ${text}`);
      assert.ok(Math.log10(choices.length) <= choiceBoundLog10(point) + 1e-9, `${model} ${text}`);
      assert.equal(fewChoices(point, choices.length)?.length, choices.length);
      assert.equal(fewChoices(point, choices.length - 1), undefined);
    }
  }
});

test('every extreme, single and random choice is an allowed one', () => {
  for (const { random, fs, text } of programs('sampled', 60, 6)) {
    for (const model of MODEL_NAMES) {
      const point = pointOf(fs.recording, model);
      const allowed = fewChoices(point, 400)?.map(keyOf);
      if (allowed === undefined) continue;
      const drawn = Array.from({ length: 10 }, () => randomChoice(point, random));
      for (const choice of [...extremeChoices(point), ...singleEffectChoices(point, random), ...drawn]) {
        assert.ok(allowed.includes(keyOf(choice)), `${model} ${keyOf(choice)} ${text}`);
      }
    }
  }
});

test('an unknown model is refused with the names of the known ones', () => {
  assert.throws(() => modelNamed('zfs'), /unknown model "zfs".*posix/);
});

test('a tracker refuses to go back, or past the end', () => {
  const fs = new SimulatedFileSystem();
  runScript(fs, 'create f');
  const tracker = new PersistenceTracker(fs.recording, modelNamed('posix'));
  assert.throws(() => tracker.pointAt(2), RangeError);
  tracker.pointAt(1);
  assert.throws(() => tracker.pointAt(0), RangeError);
});
