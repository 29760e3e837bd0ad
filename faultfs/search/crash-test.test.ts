import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runScript, showBytes } from '../models/states.fixture.js';
import { crashTest } from './crash-test.js';

const replacing = {
  setup: (fs) => runScript(fs, 'create f; append f a100'),
  run: (fs) => runScript(fs, 'create t; append t b100; rename t f'),
  check: (fs) => assert.match(showBytes(fs.readFile('f')), /^[ab]100$/),
};

test('a rename without a sync fails under the default model, and passes where data goes first', () => {
  const { failure, ...counts } = crashTest(replacing);
  assert.deepEqual(counts, {
    crashPoints: 4,
    completePoints: 4,
    exhaustivePoints: 4,
    states: 5,
    violations: 3,
  });
  assert.deepEqual(failure.models, ['ext4', 'xfs', 'btrfs', 'ext4-writeback', 'posix']);
  assert.equal(failure.suggestion, 'fsync the file "t" between steps 2 and 3.');
  assert.equal(crashTest({ ...replacing, stopAtFirst: true }).violations, 1);
  assert.deepEqual(crashTest({ ...replacing, model: 'ext4-journal' }), {
    crashPoints: 4,
    completePoints: 4,
    exhaustivePoints: 4,
    states: 2,
    violations: 0,
  });
});

test('with nested, a recovery that is not safe against a second crash fails', () => {
  const recovering = (program) => ({
    setup: (fs) => runScript(fs, 'create f; append f a100'),
    run: (fs) => runScript(fs, 'create other'),
    check(fs) {
      assert.equal(showBytes(fs.readFile('f')), 'a100');
      runScript(fs, program);
    },
  });
  const careless = recovering('create t; append t a100; rename t f');
  assert.equal(crashTest(careless).violations, 0);
  const { failure, states } = crashTest({ ...careless, nested: 2 });
  assert.ok(states > crashTest(careless).states);
  assert.ok(failure.timeline.some(({ text }) => text === 'the power fails, and check begins'));
  assert.match(failure.suggestion, /^fsync the file "t"/);
  assert.equal(
    crashTest({ ...recovering('create t; append t a100; sync t; rename t f'), nested: 2 }).violations,
    0,
  );
});

test('a promise made after the last operation is checked, and only from then on', () => {
  const { violations, failure } = crashTest({
    run(fs, acknowledge) {
      fs.createFile('f');
      acknowledge('f');
    },
    check(fs, acknowledged) {
      for (const name of acknowledged) fs.readFile(name);
    },
  });
  assert.equal(violations, 1);
  assert.equal(failure.message, 'cannot read f: no such file or directory');
  assert.deepEqual(
    failure.timeline.map(({ fate }) => fate),
    ['lost', 'note'],
  );
});

test('a search that a limit cut short does not look complete', () => {
  for (let seed = 0; seed < 10; seed++) {
    const { crashPoints, exhaustivePoints, states } = crashTest({ ...replacing, maxStates: 1, seed });
    assert.deepEqual([crashPoints, states], [4, 1]);
    assert.ok(exhaustivePoints <= 1);
  }
});

test('a check that reads through the file system of the run cannot pass', () => {
  let leaked = null;
  const { states, violations, failure } = crashTest({
    ...replacing,
    run(fs) {
      leaked = fs;
      replacing.run(fs);
    },
    check: () => replacing.check(leaked),
  });
  assert.equal(violations, states);
  assert.match(failure.message, /file system of run, which has ended/);
});

test('a run that writes through a file of the setup is refused', () => {
  let file = null;
  const setup = (fs) => {
    file = fs.createFile('f');
  };
  assert.throws(() => crashTest({ ...replacing, setup, run: () => file.sync() }), /file system of setup/);
});

test('a check that changes what it read spoils no other state', () => {
  const check = (fs) => {
    replacing.check(fs);
    fs.readFile('f').fill(0);
  };
  assert.equal(crashTest({ ...replacing, model: 'ext4-journal', check }).violations, 0);
});

test('a test that could not fail is refused', () => {
  for (const part of ['setup', 'run', 'check']) {
    assert.throws(
      () => crashTest({ ...replacing, [part]: async (fs) => replacing[part](fs) }),
      new RegExp(`${part} must be synchronous`),
    );
  }
  for (const maxStates of [0, -1, Number.NaN])
    assert.throws(() => crashTest({ ...replacing, maxStates }), /maxStates/);
  assert.throws(
    () => crashTest({ ...replacing, run: (_, acknowledge) => acknowledge('x') }),
    /nothing to crash/,
  );
  assert.throws(() => crashTest({ ...replacing, model: 'zfs' }), /unknown model/);
});
