import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { EXAMPLES, ROOT } from '../plan/modules/modules.fixture.js';
import { powercut } from '../search.fixture.js';

test("--version is the package's", () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  assert.equal(powercut('.', '--version').stdout, `${version}\n`);
});

test('init writes nothing if one of its files exists', (context) => {
  const folder = scratchFolder(context);
  mkdirSync(join(folder, 'mine'));
  writeFileSync(join(folder, 'mine/scheme.mjs'), 'my work');
  const { status, stderr } = powercut(folder, 'init', 'mine');
  assert.equal(status, 2);
  assert.match(stderr, /mine\/scheme.mjs exists already/);
  assert.deepEqual(readdirSync(join(folder, 'mine')), ['scheme.mjs']);
  assert.equal(readFileSync(join(folder, 'mine/scheme.mjs'), 'utf8'), 'my work');
});

test('list describes all that is built in, and what each of several modules adds', () => {
  const { stdout, stderr } = powercut(
    EXAMPLES,
    'list',
    '--json',
    '--module',
    'bank.mjs',
    '--module',
    'replay-all.mjs',
  );
  assert.equal(stderr, '');
  const lists = JSON.parse(stdout);
  const some = {
    schemes: 'act-N',
    workloads: 'engine',
    models: 'posix',
    faults: 'enospc',
    experiments: 'default',
    bugs: 'current-unsynced',
  };
  for (const [kind, name] of Object.entries(some))
    assert.ok(
      lists[kind].some((it) => it.name === name),
      name,
    );
  const all = Object.values(lists).flat();
  assert.deepEqual(
    all.filter(({ description }) => !description),
    [],
  );
  assert.deepEqual(
    all.flatMap(({ name, module }) => (module ? `${name} ${module}` : [])),
    ['replay-all replay-all.mjs', 'bank bank.mjs'],
  );
});

test('of a flag that is no list and stands twice, the last counts', (context) => {
  const flags = ['--workload', 'tpcc', '--workload', 'kv', '--transactions', 'x', '--transactions', '2'];
  const { stdout } = powercut(scratchFolder(context), 'workload', ...flags, '--dir', 'store');
  assert.match(stdout, /^kv under pasv: the load and 2 transactions/);
});
