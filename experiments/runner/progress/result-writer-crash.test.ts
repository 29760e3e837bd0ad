/** powercut's own crash search, on the code that writes powercut's results. */

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { FaultInjector } from '../../../faultfs/faults/fault-injector.js';
import { MODEL_NAMES } from '../../../faultfs/models/models.js';
import { Random } from '../../../faultfs/random.js';
import { crashTest } from '../../../faultfs/search/crash-test.js';
import { OutputFolder } from '../output-folder.js';
import { ProgressStore } from './progress-store.js';
import { sampleIdentity } from './work.fixture.js';

const OUT = 'results/out';
const RUNS = ['one', 'two'];

/** What each command leaves. The old one's second failure and its report have no successor. */
const FILES = {
  old: ['failures/1.json', 'failures/2.json', 'report.html', 'timings.csv', 'summary.json'],
  new: ['failures/1.json', 'timings.csv', 'summary.json'],
};
const resultsOf = (name) =>
  new Map(FILES[name].map((file) => [file, `${file} of ${RUNS.map((run) => `${name} ${run}`)}`]));

/** The steps of `runLongWork`. Returns the runs that it had to do. */
function runCommand(fs, name, acknowledge = () => {}) {
  const folder = OutputFolder.claim(OUT, fs);
  const store = new ProgressStore(fs, OUT, sampleIdentity({ input: name }));
  const done = RUNS.filter((run) => store.get(run) === undefined);
  for (const run of done) {
    store.put(run, `${name} ${run}`);
    acknowledge(run);
  }
  const values = RUNS.map((run) => store.get(run).value);
  folder.write(new Map(FILES[name].map((file) => [file, `${file} of ${values}`])));
  acknowledge('results');
  store.remove();
  return done;
}

function filesIn(fs, folder = '') {
  if (fs.stat(`${OUT}/${folder}`) === undefined) return [];
  return fs.list(`${OUT}/${folder}`).flatMap((name) => {
    const path = `${OUT}/${folder}${name}`;
    if (fs.stat(path).type === 'directory') return filesIn(fs, `${folder}${name}/`);
    return name === '.powercut' ? [] : [[folder + name, Buffer.from(fs.readFile(path)).toString()]];
  });
}

function check(fs, acknowledged) {
  const left = new Map(filesIn(fs).filter(([name]) => !/^(\.scratch-|progress\/)/.test(name)));
  const isNew = left.get('summary.json') === resultsOf('new').get('summary.json');
  if (left.has('summary.json'))
    assert.deepEqual(
      left,
      resultsOf(isNew ? 'new' : 'old'),
      'a summary stands among files that are not its own',
    );
  assert.ok(isNew || !acknowledged.includes('results'), 'the results are lost');
  const redone = runCommand(fs, 'new').filter((run) => acknowledged.includes(run));
  assert.ok(isNew || redone.length === 0, 'a finished run is lost');
  assert.deepEqual(new Map(filesIn(fs)), resultsOf('new'), 'the resumed command ends with other files');
}

const withOldResults = (fs) => void runCommand(fs, 'old');
const run = (fs, acknowledge) => void runCommand(fs, 'new', acknowledge);

for (const model of MODEL_NAMES) {
  test(`no crash under ${model} loses a finished run, or keeps the command from resuming`, (context) => {
    for (const setup of [undefined, withOldResults]) {
      const { states, violations, failure, crashPoints, exhaustivePoints } = crashTest({
        model,
        setup,
        run,
        check,
        maxStates: 400,
      });
      assert.equal(violations, 0, JSON.stringify(failure, null, 1));
      assert.ok(states > 30);
      context.diagnostic(`${states} states; ${exhaustivePoints} of ${crashPoints} points in full`);
    }
  });
}

const CONTROLS = [
  ['a unit', ({ name, path }) => name === 'sync' && path.includes('progress'), /a finished run is lost/],
  [
    'progress/',
    ({ name, path }) => name === 'syncDirectory' && path.endsWith('progress'),
    /a finished run is lost/,
  ],
  ['a result', ({ name, path }) => name === 'sync' && /scratch-\w+\/\d$/.test(path), /not its own/],
  ['failures/', ({ name, path }) => name === 'syncDirectory' && path.endsWith('failures'), /not its own/],
];

for (const [what, isSkipped, message] of CONTROLS) {
  test(`the search catches a writer that does not sync ${what}`, () => {
    const careless = (fs) =>
      new InterceptedFileSystem(fs, (call, proceed) => (isSkipped(call) ? undefined : proceed()));
    const { failure } = crashTest({
      setup: withOldResults,
      run: (fs, acknowledge) => run(careless(fs), acknowledge),
      check,
      maxStates: 150,
    });
    assert.match(failure?.message ?? 'nothing', message);
  });
}

/** Runs the command until the fault strikes the `nth` of the `calls`. False if there are fewer. */
function runInto(fault, calls, nth, fs, acknowledge) {
  const planned = { fault, nth, matches: ({ name }) => calls.includes(name) };
  let struck = false;
  const injector = new FaultInjector([planned], new Random(nth), () => {
    struck = true;
  });
  let code = null;
  try {
    run(new InterceptedFileSystem(fs, injector.intercept), acknowledge);
  } catch (thrown) {
    code = thrown.code;
  }
  assert.equal(code, struck ? { enospc: 'ENOSPC', fsync: 'EIO' }[fault.kind] : null);
  return struck;
}

const NEED_SPACE = ['create', 'write', 'makeDirectory', 'rename'];
const FULL_DISK = { kind: 'enospc', staysFull: true };

for (const [fault, calls] of [
  [FULL_DISK, NEED_SPACE],
  [{ kind: 'fsync', behaviour: 'clean' }, ['sync', 'syncDirectory']],
]) {
  test(`${fault.kind} at any call is reported, and loses no finished run`, () => {
    let nth = 0;
    for (let struck = true; struck; ) {
      const fs = new SimulatedFileSystem();
      withOldResults(fs);
      const acknowledged = [];
      struck = runInto(fault, calls, ++nth, fs, (promise) => acknowledged.push(promise));
      fs.evictCache();
      check(fs, acknowledged);
    }
    assert.ok(nth > 15);
  });
}

test('a disk that fills up keeps the old results, and a crash in the resumed command loses nothing', () => {
  // The third write is the second run's, and the fifth is a result's.
  for (const nth of [3, 5]) {
    const { violations, failure } = crashTest({
      setup: withOldResults,
      run(fs, acknowledge) {
        assert.ok(runInto(FULL_DISK, ['write'], nth, fs, acknowledge));
        assert.equal(new Map(filesIn(fs)).get('summary.json'), resultsOf('old').get('summary.json'));
        run(fs, acknowledge);
      },
      check,
      maxStates: 200,
    });
    assert.equal(violations, 0, JSON.stringify(failure, null, 1));
  }
});
