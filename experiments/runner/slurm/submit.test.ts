import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { MAIN } from '../../search.fixture.js';
import { sbatchOption, submissionScript } from './sbatch.js';

const AWKWARD = `a b'c"d %j $HOME \`id\` )\nEND\n#SBATCH --hold`;

/** Runs a script against stand-ins. That of sbatch runs its job at once, as task 2, and refuses job number `refused`. */
function runScript(folder, changes, refused) {
  const record = `printf '%s\\0' "\${0##*/}" "$@" >> '${folder}/calls'; printf '\\1' >> '${folder}/calls'`;
  const sbatch = `${record}; n=$(($(cat '${folder}/count') + 1)); echo $n > '${folder}/count'
    [ $n != ${refused} ] || exit 1; SLURM_ARRAY_TASK_ID=2 sh; echo "$n;cluster"`;
  for (const [name, body] of Object.entries({ sbatch, scancel: record, powercut: record }))
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  writeFileSync(join(folder, 'count'), '0');
  const submission = {
    program: ['powercut'],
    command: ['run'],
    directory: folder,
    shards: 2,
    sbatchOptions: [],
  };
  const input = submissionScript({ ...submission, out: join(folder, 'out'), ...changes });
  const { status, stdout } = spawnSync('sh', {
    input,
    env: { PATH: `${folder}:/usr/bin:/bin` },
    encoding: 'utf8',
  });
  const calls = readFileSync(join(folder, 'calls'), 'utf8').split('\0\x01').slice(0, -1);
  return { status, stdout, calls: calls.map((call) => call.split('\0')) };
}

test("the user's words reach sbatch and powercut as they were typed", (context) => {
  const folder = scratchFolder(context);
  const [out, comment] = [join(folder, AWKWARD), `--comment=${AWKWARD}`];
  const logs = `--output=${out.replace('%', '%%')}/slurm`;
  assert.deepEqual(runScript(folder, { out, command: ['run', AWKWARD], sbatchOptions: [comment] }, 0), {
    status: 0,
    stdout: '1\n2\n',
    calls: [
      ['sbatch', '--parsable', `${logs}/shard-%a.log`, comment],
      ['powercut', 'run', AWKWARD, '--shard', '2/2', '--out', `${out}/shards/2`, '--jobs', '1'],
      ['sbatch', '--parsable', `${logs}/merge.log`, comment, '--dependency=afterany:1'],
      ['powercut', 'merge', `${out}/shards/1`, `${out}/shards/2`, '--out', out, '--jobs', '1'],
    ],
  });
});

test('an array whose merge is refused is cancelled', (context) => {
  const { status, calls } = runScript(scratchFolder(context), {}, 2);
  assert.deepEqual([status, calls.at(-1)], [1, ['scancel', '1']]);
});

test('--restart drops the units once, and not in the tasks, which may be requeued', (context) => {
  const folder = scratchFolder(context);
  const progress = join(folder, 'out/shards/7/progress');
  mkdirSync(progress, { recursive: true });
  for (const name of ['1.unit', 'notes']) writeFileSync(join(progress, name), '');
  assert.ok(!runScript(folder, { restart: true }, 0).calls.flat().includes('--restart'));
  assert.deepEqual(readdirSync(progress), ['notes']);
});

test('an option for sbatch passes, unless it would undo the array', () => {
  assert.deepEqual(['qos=long', '--exclusive', '-Cfast'].map(sbatchOption), [
    '--qos=long',
    '--exclusive',
    '-Cfast',
  ]);
  for (const typed of ['', '--array=1-9', '-a1', 'wrap=ls', '--qos long'])
    assert.throws(() => sbatchOption(typed), { name: 'UsageError' });
});

test('without sbatch, submit prints its script or a clear error, and makes nothing', (context) => {
  const cwd = scratchFolder(context);
  const submit = (line) =>
    spawnSync(process.execPath, [MAIN, 'submit', ...line.split(' ')], {
      cwd,
      env: { PATH: cwd },
      encoding: 'utf8',
    });
  const { status, stdout } = submit(
    '--shards 4 --time 1:00 -- crash --max-states 5 --max-states 10k --jobs 8 --dry-run',
  );
  assert.equal(status, 0);
  assert.match(
    stdout,
    /--cpus-per-task=8 --time=1:00 .*#SBATCH --array=1-4\n.* crash --max-states 5 --max-states 10k \\\n/s,
  );
  const refusals = {
    'run --shards 2': /^powercut: sbatch is not on the PATH/,
    'crash --shards 2 --scheme nope': /^powercut: --scheme: unknown scheme "nope"/,
    'crash --shards 2 --colour': /^powercut: Unknown argument: colour/,
  };
  for (const [line, message] of Object.entries(refusals)) {
    const refused = submit(line);
    assert.match(refused.stderr, message);
    assert.equal(refused.status, 2);
  }
  assert.deepEqual(readdirSync(cwd), []);
});
