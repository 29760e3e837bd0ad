import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { MAIN } from '../search.fixture.js';

const INTERRUPTION = new URL('../runner/progress/interruption.fixture.js', import.meta.url).href;
const EXPERIMENT = {
  ...{ scheme: ['wal', 'pasv', 'wal-off-unsafe'], workload: 'kv', load: 4, transactions: 6 },
  ...{ maxStates: 12, faults: ['eio'], runs: 3, timedRecoveries: 1 },
};

const MODULE = `export const models = [{
  name: 'mine', overall: 'program-order', appends: 'prefix', overwrites: 'in-order',
  directoryOperations: 'in-order', dataBeforeRename: 'always', syncPersistsName: true,
}];`;

function start(cwd, line, env = {}) {
  const preload = env.INTERRUPTION ? ['--import', INTERRUPTION] : [];
  const options = { cwd, env: { ...process.env, POWERCUT_DEBUG: '', ...env }, encoding: 'utf8' };
  return spawnSync(process.execPath, [...preload, MAIN, ...line.split(' ')], options);
}

function finish(cwd, line, env = {}, status = 0) {
  const run = start(cwd, line, env);
  assert.equal(run.status, status, run.stderr);
  return run;
}

/** All that holds no time, and the names of the rest. */
function resultsIn(folder) {
  const isExact = (name) => /^(summary\.json|junit\.xml|failures\/.*)$/.test(name);
  const names = readdirSync(folder, { recursive: true }).sort();
  return names.map((name) => [name, isExact(name) && readFileSync(join(folder, name), 'latin1')]);
}

test('interrupted or sharded, an experiment ends with the same files', async (context) => {
  const folder = scratchFolder(context);
  writeFileSync(join(folder, 'mine.json'), JSON.stringify(EXPERIMENT));
  finish(folder, 'run mine.json --out whole --jobs 1');
  const whole = resultsIn(join(folder, 'whole'));
  assert.ok(whole.some(([name]) => name.startsWith('failures/')));
  assert.match(readFileSync(join(folder, 'whole/junit.xml'), 'utf8'), /tests="3" failures="0"/);

  await context.test('Ctrl-C, kill -9 and a full disk, one after the other', () => {
    const line = 'run mine.json --out out --jobs';
    const hidden = () =>
      readdirSync(join(folder, 'out')).filter((name) => /^\.(scratch|powercut-lock)/.test(name));
    assert.match(
      finish(folder, `${line} 1`, { INTERRUPTION: 'SIGINT' }, 130).stderr,
      /Stopped: [2-9] finished/,
    );
    assert.deepEqual(hidden(), []);
    assert.match(
      finish(folder, 'crash --out out', {}, 2).stderr,
      /out holds unfinished work made by another command/,
    );
    const killed = start(folder, `${line} 2`, { INTERRUPTION: 'SIGKILL' });
    assert.equal(killed.signal, 'SIGKILL');
    assert.match(killed.stderr, /Resuming: [2-9] finished/);
    assert.equal(hidden().length, 2);
    const { stderr } = finish(folder, `${line} 1`, { INTERRUPTION: 'ENOSPC' }, 3);
    const [, kept] = /no space left on device; (\d+) finished units .* resumes/.exec(stderr);
    assert.ok(Number(kept) >= 6);
    assert.ok(!existsSync(join(folder, 'out/summary.json')));
    assert.match(finish(folder, `${line} 1`).stderr, new RegExp(`Resuming: ${kept} finished`));
    assert.deepEqual(resultsIn(join(folder, 'out')), whole);
  });

  await context.test('two shards on two hosts', () => {
    const { stdout } = finish(folder, 'run mine.json --shard 1/2 --out 1 --jobs 2', {
      POWERCUT_HOST: 'anna',
    });
    assert.match(stdout, /^PARTIAL: shard 1\/2/);
    assert.deepEqual(readdirSync(join(folder, '1')), ['.powercut', 'PARTIAL.txt', 'progress']);
    assert.match(finish(folder, 'merge 1 --out merged', {}, 2).stderr, /shard 2\/2 is missing/);
    assert.ok(!existsSync(join(folder, 'merged')));
    finish(folder, 'run mine.json --shard 2/2 --out 2 --jobs 1', { POWERCUT_HOST: 'bert' });
    assert.match(finish(folder, 'merge 1 2 --out ./2', {}, 2).stderr, /is one of the shards/);
    finish(folder, 'merge 2 1 --out merged --jobs 1');
    assert.deepEqual(resultsIn(join(folder, 'merged')), whole);
    const timings = readFileSync(join(folder, 'merged/timings.csv'), 'utf8');
    const hostsOf = (kind) => new Set(timings.match(new RegExp(`(?<=,${kind},.*)host-\\w+$`, 'gm'))).size;
    assert.deepEqual([hostsOf('search'), hostsOf('recovery,disk')], [2, 1]);
    assert.doesNotMatch(timings, /anna|bert/);
  });
});

test("a merge loads the shards' module, wherever it lies, and refuses a changed one", (context) => {
  const folder = scratchFolder(context);
  writeFileSync(join(folder, 'a.mjs'), MODULE);
  const line =
    'crash --module a.mjs --model mine --scheme wal-off-unsafe --workload kv --load 4 --transactions 4';
  finish(folder, `${line} --max-states 4 --shard 1/1 --out 1 --jobs 1`, {}, 1);
  renameSync(join(folder, 'a.mjs'), join(folder, 'b.mjs'));
  assert.match(finish(folder, 'merge 1 --out out', {}, 2).stderr, /a\.mjs is not here.*--module/);
  writeFileSync(join(folder, 'a.mjs'), `${MODULE}\n// changed`);
  assert.match(finish(folder, 'merge 1 --out out', {}, 2).stderr, /1 was made by other modules/);
  assert.match(
    finish(folder, 'merge 1 --module b.mjs --out out --jobs 1', {}, 1).stdout,
    /replay .* --module b\.mjs/,
  );
});
