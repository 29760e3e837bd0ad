import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordScript } from './script.js';
import { statesOf } from './states.fixture.js';

const states = (model, disk, program) => statesOf({ recording: recordScript({ disk, program }) }, model);

test('on btrfs a rename between directories is atomic until something is synced', () => {
  const disk = 'd/ d/f=a100 x=';
  assert.deepEqual(states('btrfs', disk, 'rename d/f f'), ['d/ d/f=a100 x=', 'd/ f=a100 x=']);
  for (const program of ['rename d/f f; sync x', 'sync x; rename d/f f'])
    assert.deepEqual(states('btrfs', disk, program), [
      'd/ d/f=a100 f=a100 x=',
      'd/ d/f=a100 x=',
      'd/ f=a100 x=',
    ]);
  assert.deepEqual(states('btrfs', disk, 'rename d/f f; syncDirectory d'), ['d/ f=a100 x=']);
});

test('on btrfs an unlink does not pass a rename in its directory, unless its own file was synced later', () => {
  const passes = (program) =>
    states('btrfs', 'f=a100 t=b100 x=', `${program}; rename t f; unlink x`).includes('f=a100 t=b100');
  assert.deepEqual(['sync t', 'sync x; sync t', 'sync x', 'sync t; sync x'].map(passes), [
    false,
    false,
    true,
    true,
  ]);
});

test('the journal keeps its order past the truncation of a file that is gone', () => {
  const program = 'create t; append t b100; unlink t; syncDirectory .; create f; truncate t 48; create g';
  assert.deepEqual(states('ext4', '', program), ['', 'f=', 'f= g=']);
});

test('a write past a hole can leave the file ending with its old last block', () => {
  for (const model of ['ext4', 'xfs', 'posix'])
    assert.ok(states(model, 'f=', 'append f b104; write f 8192 c104').includes('f=b104,_3992'), model);
});

test('a truncation to the same size stores that size without the data on btrfs, and with it on XFS', () => {
  const program = 'append f b104; truncate f 104';
  assert.deepEqual(states('btrfs', 'f=', program), ['f=', 'f=_104', 'f=b104']);
  assert.deepEqual(states('xfs', 'f=', program), ['f=', 'f=b104']);
});

test('on btrfs the zeroed rest of a last block brings any later size, until the file is synced', () => {
  const bringsSize = (program) => states('btrfs', 'f=a200', program).includes('f=a200,_16296');
  assert.ok(bringsSize('write f 12400 b4096'));
  assert.ok(bringsSize('truncate f 16384; append f b112'));
  assert.ok(bringsSize('fallocate f 16384; append f b112'));
  assert.ok(!bringsSize('truncate f 16384; sync f; append f b112'));
});

test("on btrfs a name's earlier owner comes back when the next one leaves, until the directory is synced", () => {
  const comesBack = (model, program) => states(model, 'f=a200 t=z96', program).includes('f=a200 g=z96');
  for (const program of ['rename t f; rename f g; sync g', 'unlink f; rename t f; sync f; rename f g']) {
    assert.deepEqual(
      ['btrfs', 'posix', 'ext4', 'xfs'].map((model) => comesBack(model, program)),
      [true, true, false, false],
    );
  }
  for (const model of ['btrfs', 'posix']) {
    assert.ok(!comesBack(model, 'rename t f; syncDirectory .; rename f g; sync g'));
    assert.deepEqual(states(model, 'f=a200 t=z96', 'rename t f; rename f g; syncDirectory .'), ['g=z96']);
  }
  assert.ok(!comesBack('btrfs', 'rename t f; rename f g'));
});

test('on ext4 a synced write can lose its end, where an unsynced write has passed the last block', () => {
  const program = 'write f 12400 b200; syncWrite f 4904 c200';
  assert.ok(states('ext4', 'f=a5000', program).includes('f=a4904,c96'));
  assert.ok(states('xfs', 'f=a5000', program).every((state) => state.startsWith('f=a4904,c200')));
  assert.deepEqual(states('ext4', 'f=a5000', 'syncWrite f 4904 c200'), ['f=a4904,c200']);
});

test('on ext4 an fallocate inside a file that has grown can set its size, and a truncation to the same size need not', () => {
  assert.ok(states('ext4', 'f=a5000', 'write f 12400 b200; fallocate f 9000').includes('f=a5000,_4000'));
  assert.ok(states('ext4', 'f=', 'append f b104; truncate f 104; create g').includes('f= g='));
});

test('with data=writeback a replaced file can come back as garbage, if the program has other data on its way', () => {
  const isGarbled = (model, program) =>
    states(model, 'f=a104 log= t=b104', program).some((state) => state.startsWith('f=?'));
  for (const model of ['ext4-writeback', 'posix']) {
    assert.ok(isGarbled(model, 'rename t f; append log c104'));
    assert.ok(isGarbled(model, 'append log c104; unlink f'));
    assert.ok(!isGarbled(model, 'append log c104; sync log; rename t f'));
    assert.ok(!isGarbled(model, 'link f old; syncDirectory .; rename t f; append log c104'));
    assert.ok(!isGarbled(model, 'rename t f; syncDirectory .; append log c104'));
  }
  assert.ok(!isGarbled('ext4', 'rename t f; append log c104'));
});

test('with data=journal the parts of one fallocate land in any order, between the calls around it', () => {
  assert.deepEqual(states('ext4-journal', 'f=a200', 'create g; zero f 96 200; create h'), [
    'f=a200',
    'f=a200 g=',
    'f=a200,_96 g=',
    'f=a96,_104 g=',
    'f=a96,_200 g=',
    'f=a96,_200 g= h=',
  ]);
});

test('on btrfs the sync of a file without a name does nothing', () => {
  const program = 'create f; unlink f; sync f';
  assert.ok(states('btrfs', 'f=a200', program).includes('f=a200'));
  assert.ok(!states('xfs', 'f=a200', program).includes('f=a200'));
  const file = { path: 'f', inode: 1 };
  const linkedAfterSync = (model, unnamed) => {
    const operations = [
      { ...file, type: 'allocate', unnamed },
      { ...file, type: 'write', offset: 0, bytes: Buffer.alloc(104, 'b') },
      { ...file, type: 'sync' },
      { ...file, type: 'link', adds: { directory: 0, name: 'f' } },
      { type: 'syncDirectory', path: '.', inode: 0 },
    ];
    return statesOf({ recording: { initial: new Map(), operations } }, model);
  };
  assert.deepEqual(linkedAfterSync('btrfs', true), ['f=', 'f=b104']);
  assert.deepEqual(linkedAfterSync('btrfs', false), ['f=b104']);
  assert.deepEqual(linkedAfterSync('ext4', true), ['f=b104']);
});
