import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { MAIN, powercut } from '../search.fixture.js';

const TINY = ['paper', '--only', 'double-logging,bounded', '--factor', '0.1', '--jobs', '1'];

function succeeds(folder, ...parameters) {
  const run = powercut(folder, ...parameters);
  assert.equal(run.status, 0, run.stderr + run.stdout);
  return run;
}

test('a run that is killed resumes, shards merge to the same summary, and it verifies', async (context) => {
  const folder = scratchFolder(context);
  const summary = (out) => readFileSync(join(folder, out, 'summary.json'), 'utf8');
  const child = spawn(process.execPath, [MAIN, ...TINY, '--out', 'whole'], { cwd: folder, stdio: 'ignore' });
  const ended = once(child, 'exit');
  const progress = join(folder, 'whole/progress');
  const units = () =>
    existsSync(progress) ? readdirSync(progress).filter((name) => name.endsWith('.unit')) : [];
  while (child.exitCode === null && units().length < 2) await setTimeout(10);
  child.kill('SIGKILL');
  await ended;
  assert.match(succeeds(folder, ...TINY, '--out', 'whole').stderr, /^Resuming/);
  assert.ok(existsSync(join(folder, 'whole/report.html')));

  for (const shard of [1, 2]) succeeds(folder, ...TINY, '--shard', `${shard}/2`, '--out', `shard-${shard}`);
  succeeds(folder, 'merge', 'shard-1', 'shard-2', '--out', 'merged');
  assert.equal(summary('merged'), summary('whole'));

  assert.match(succeeds(folder, 'paper', '--verify', 'merged', '--jobs', '1').stdout, /checksums match/);
  writeFileSync(join(folder, 'merged/summary.json'), '{');
  const { status, stdout } = powercut(folder, 'paper', '--verify', 'merged');
  assert.equal(status, 1);
  assert.match(stdout, /summary\.json: its checksum/);
});

test('bad flags are refused by name, before any folder is made', (context) => {
  const folder = scratchFolder(context);
  for (const [flags, message] of [
    ['--repetitions 3', /--repetitions: .*from 5/],
    ['--factor 0', /--factor: must be above 0/],
    ['--scheme passv', /--scheme: unknown scheme "passv"/],
    ['--verify nowhere', /manifest\.json/],
    ['--verify nowhere --scale quick', /--scale cannot be used with --verify/],
  ]) {
    const { status, stderr } = powercut(folder, 'paper', ...flags.split(' '));
    assert.equal(status, 2, flags);
    assert.match(stderr, message);
  }
  assert.deepEqual(readdirSync(folder), []);
});
