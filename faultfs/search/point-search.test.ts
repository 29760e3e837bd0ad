import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FileSystemError, highestNumber, namesMatching, removeMatching } from '../disk/file-system.js';
import { SimulatedFileSystem } from '../disk/simulated-file-system.js';
import { allChoices, choiceBoundLog10 } from '../models/choices.js';
import { MODEL_NAMES, modelNamed } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { runRandomProgram } from '../models/random-program.fixture.js';
import { diskOf, runScript, showBytes } from '../models/states.fixture.js';
import { Random } from '../random.js';
import { DEFAULT_LIMITS, StateSearch } from './state-search.js';

const PATHS = ['f', 'g', 'd/f', 'e/f', 'd', 'e', 'd/e'];
const FOLDERS = ['.', '.', 'd', 'e'];

/** A recovery whose every call follows from its seed and from all that it has seen. It returns what it saw. */
function recover(fs, seed) {
  const seen = [];
  for (let step = 0; step < 1 + (seed % 5); step++) {
    const random = new Random(seed, JSON.stringify(seen));
    const [path, other] = [random.pick(PATHS), random.pick(PATHS)];
    const [folder, letter] = [random.pick(FOLDERS), random.pick([...'fgde'])];
    const call = random.pick([
      () => showBytes(fs.readFile(path)),
      () => showBytes(fs.readFile('f')),
      () => showBytes(fs.openForReading(path).read(400, 200)),
      () => fs.stat(path),
      () => fs.list(folder),
      () => namesMatching(fs, folder, (name) => name === letter),
      () => highestNumber(fs, folder, (name) => ({ f: 1, g: 2, e: 3 })[name]),
      () => removeMatching(fs, folder, (name) => name === letter),
      () => fs.unlink(path),
      () => fs.rename(path, other),
      () => fs.link(path, other),
      () => fs.createFile(path).size,
      () => fs.openForWriting(path).size,
      () => fs.makeDirectory(path),
      () => fs.removeDirectory(path),
    ]);
    try {
      seen.push(call() ?? 'nothing');
    } catch (error) {
      if (!(error instanceof FileSystemError)) throw error;
      seen.push(error.code);
    }
  }
  return JSON.stringify(seen);
}

function lazily(points, context, seed, judge) {
  const limits = { ...DEFAULT_LIMITS, exhaustiveLimit: 10_000 };
  const search = new StateSearch(points, context, limits, new Random(seed));
  const outcomes = [];
  for (const { point, image, uncertain, report } of search.states()) {
    const fs = new SimulatedFileSystem(image, uncertain());
    outcomes.push(`${context(point.cut)} ${judge(fs)}`);
    report(fs.unobserved({ worksOn: false }));
  }
  return { outcomes, ...search.coverage() };
}

function pointsOf({ recording }, model) {
  const cuts = [...Array(recording.operations.length + 1).keys()];
  return new PersistenceTracker(recording, modelNamed(model)).pointsAt(cuts);
}

test('the lazy search has every outcome that plain enumeration has, from fewer recoveries', () => {
  let [lazyCount, plainCount] = [0, 0];
  for (let seed = 0; seed < Number(process.env.POWERCUT_SEEDS ?? 400); seed++) {
    const random = new Random('lazy', seed);
    const { fs, text } = runRandomProgram(random, 5);
    const points = pointsOf(fs, random.pick([...MODEL_NAMES, 'posix', 'posix'])).filter(
      (point) => choiceBoundLog10(point) < 2.5,
    );
    const context = seed % 2 === 0 ? (cut) => `${cut}` : () => '';
    const plain = points.flatMap((point) =>
      [...allChoices(point)].map(
        (choice) => `${context(point.cut)} ${recover(new SimulatedFileSystem(point.image(choice)), seed)}`,
      ),
    );
    const lazy = lazily(points, context, seed, (crashed) => recover(crashed, seed));
    assert.deepEqual(new Set(lazy.outcomes), new Set(plain), `seed ${seed}, ${text}`);
    assert.equal(lazy.completePoints, points.length);
    lazyCount += lazy.outcomes.length;
    plainCount += plain.length;
  }
  assert.ok(lazyCount < plainCount / 2, `${lazyCount} of ${plainCount}`);
});

test('a half-written file that is only listed and removed costs two recoveries', () => {
  const fs = new SimulatedFileSystem(diskOf('f=a10'));
  runScript(fs, 'create t; append t b20000');
  const points = pointsOf(fs, 'posix').slice(-1);
  assert.ok(choiceBoundLog10(points[0]) > 9);
  const tidy = (crashed) => crashed.list('.').includes('t') && crashed.unlink('t');
  const { outcomes, completePoints } = lazily(points, () => '', 1, tidy);
  assert.deepEqual([outcomes.length, completePoints], [2, 1]);

  const read = (crashed) => crashed.stat('t') && crashed.readFile('t').length;
  assert.equal(lazily(points, () => '', 1, read).completePoints, 0);
});
