import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { MAIN } from '../../search.fixture.js';
import { check, uniqueSleep } from './check.fixture.js';

const traced = { ...needs('strace'), timeout: 300_000 };

/** A user with a state folder and a temporary folder of their own. */
function userIn(context) {
  const cwd = scratchFolder(context);
  const temporary = join(cwd, 'tmp');
  mkdirSync(temporary);
  const env = { ...process.env, POWERCUT_DEBUG: '', XDG_STATE_HOME: join(cwd, 'state'), TMPDIR: temporary };
  const powercut = (words, variables) =>
    spawnSync(process.execPath, [MAIN, ...words], { cwd, env: { ...env, ...variables }, encoding: 'utf8' });
  return { cwd, env, temporary, powercut };
}

test(
  "check, replay and report work together, and a stranger's command is not run unasked",
  traced,
  (context) => {
    const { cwd, temporary, powercut } = userIn(context);
    const ran = join(cwd, 'ran');
    const found = powercut([
      ...['check', '--setup', 'echo old >f', '--run', 'echo new >t; touch a b; mv t f'],
      ...['--verify', `touch ${ran}; ! [ -e a -o -e b ] && grep -qx -e old -e new f`],
      ...['--ignore', 'a', '--ignore', 'b', '--model', 'ext4-journal,posix', '--out', 'out'],
    ]);
    assert.equal(found.status, 1, found.stderr);
    assert.match(found.stdout, /ext4-journal +no violations.*posix +FAILED.*fsync the file "t"/s);
    assert.deepEqual(readdirSync(temporary), []);

    const failure = 'out/failures/posix-1.json';
    const own = powercut(['replay', failure, '--export', 'crashed']);
    assert.deepEqual([own.status, /it fails again/.test(own.stdout)], [1, true]);
    assert.ok(!['old\n', 'new\n'].includes(readFileSync(join(cwd, 'crashed/f'), 'utf8')));

    rmSync(ran);
    const stranger = { XDG_STATE_HOME: join(cwd, 'other') };
    const unasked = powercut(['replay', failure], stranger);
    assert.deepEqual([unasked.status, /--trust.*grep -qx/.test(unasked.stderr)], [2, true]);
    writeFileSync(
      join(cwd, 'changed.json'),
      readFileSync(join(cwd, failure), 'utf8').replace('-qx', '-q -x'),
    );
    assert.equal(powercut(['replay', 'changed.json']).status, 2);
    assert.equal(powercut(['replay', failure, '--verify', 'test -e f'], stranger).status, 0);
    assert.ok(!existsSync(ran));
    assert.equal(powercut(['replay', failure, '--trust'], stranger).status, 1);

    const report = readFileSync(join(cwd, 'out/report.html'), 'utf8');
    rmSync(join(cwd, 'out/report.html'));
    assert.equal(powercut(['report', 'out', '--png']).status, 0);
    assert.equal(readFileSync(join(cwd, 'out/report.html'), 'utf8'), report);
    assert.match(readFileSync(join(cwd, 'out/junit.xml'), 'utf8'), /tests="2" failures="1"/);
    assert.ok(existsSync(join(cwd, 'out/charts/violations.png')));
  },
);

test('a missing strace, one that may not trace, and an empty command are named', (context) => {
  const { cwd, powercut } = userIn(context);
  const words = ['check', '--run', 'echo >f', '--verify', 'true'];
  const missing = powercut(words, { PATH: cwd });
  assert.deepEqual([missing.status, /needs strace.*apt-get install strace/.test(missing.stderr)], [3, true]);
  writeFileSync(join(cwd, 'strace'), '#!/bin/sh\necho Operation not permitted >&2; exit 1', { mode: 0o755 });
  assert.match(powercut(words, { PATH: cwd }).stderr, /strace cannot trace here.*Operation not permitted/);
  const empty = powercut(words.with(-1, ' '));
  assert.deepEqual([empty.status, /--verify: give a shell command/.test(empty.stderr)], [2, true]);
});

for (const [signal, flag] of [
  ['SIGINT', '--run'],
  ['SIGTERM', '--verify'],
  ['SIGKILL', '--run'],
]) {
  test(`${signal} during ${flag} leaves no process behind`, traced, async (context) => {
    const { cwd, env, temporary } = userIn(context);
    const { sleep, daemon, alive } = uniqueSleep();
    const flags = { '--run': 'echo >f', '--verify': 'true', [flag]: `${daemon}; ${sleep}` };
    const child = spawn(process.execPath, [MAIN, 'check', ...Object.entries(flags).flat()], {
      cwd,
      env,
      stdio: 'ignore',
    });
    const ended = once(child, 'exit');
    while (alive() < 2 && child.exitCode === null) await setTimeout(20);
    child.kill(signal);
    const [status] = await ended;
    // After a SIGKILL it is another process that clears up. If none does, the test runs out of time.
    while (signal === 'SIGKILL' && alive() > 0) await setTimeout(20, undefined, { signal: context.signal });
    assert.deepEqual([status, alive()], [{ SIGINT: 130, SIGTERM: 143, SIGKILL: null }[signal], 0]);
    if (signal !== 'SIGKILL') assert.deepEqual(readdirSync(temporary), []);
  });
}

test('a daemon that the program leaves is killed, and the report says so', traced, async () => {
  const { daemon, alive } = uniqueSleep();
  const { summary } = await check({ setup: daemon, run: `${daemon}; echo >f`, verify: 'true' });
  assert.match(summary.caveats.join(), /left in the background \(sleep\) were killed/);
  assert.equal(alive(), 0);
});

/** The program is safe. Its recovery applies the journal, and with `sync` does that safely too. */
function journaled(sync) {
  return {
    setup: 'echo old >f',
    run: 'echo new >t; sync t; mv t journal; sync .; echo done',
    verify: `if [ -e journal ]; then cat journal >f; ${sync} rm journal; fi
      grep -qx new f || { grep -qx old f && ! [ -s "$POWERCUT_STDOUT" ]; }`,
  };
}

test('--nested finds a recovery that a second crash breaks, and the sync that it lacks', traced, async () => {
  assert.equal((await check(journaled(''))).summary.results[0].violations, 0);
  const { summary, failures } = await check(journaled(''), { nested: 1 });
  const [{ violations, states, coverage, causes }] = summary.results;
  assert.ok(violations > 0 && violations <= coverage.nestedStates && coverage.nestedStates < states);
  assert.equal(
    causes.reduce((sum, cause) => sum + cause.states, 0),
    violations,
  );
  const failure = failures.get(causes[0].failure);
  assert.match(failure.title, /^verify exits with 1 after a crash in recovery that lost (write|truncate) f/);
  assert.match(failure.crash, /^The power failed .* again in the verify command/);
  assert.match(failure.suggestion, /fsync the file "f"/);
  assert.equal(failure.timeline.filter(({ text }) => text === 'POWER CUT').length, 2);

  const [fixed] = (await check(journaled('sync f;'), { nested: 2 })).summary.results;
  assert.deepEqual([fixed.violations, fixed.coverage.nestedStates > 0], [0, true]);
  const idle = await check({ run: 'echo a >f', verify: 'true' }, { nested: 1 });
  assert.match(idle.summary.caveats.join(), /--nested found no new state/);
});

const UNSYNCED = ['check', '--setup', 'echo old >f', '--run', 'echo new >t; mv t f'];

test('the shards of a check merge into its results, and the merge runs no command', traced, (context) => {
  const { cwd, powercut } = userIn(context);
  const ran = join(cwd, 'ran');
  const words = [
    ...UNSYNCED,
    '--verify',
    `touch ${ran}; grep -qx -e old -e new f`,
    '--model',
    'process,ext4',
  ];
  assert.equal(powercut([...words, '--out', 'whole']).status, 1);
  const shards = [1, 2, 3].map((number) =>
    powercut([...words, '--shard', `${number}/3`, '--out', `${number}`]),
  );
  assert.deepEqual(
    shards.map(({ status }) => status),
    [0, 1, 0],
  );
  rmSync(ran);
  const stranger = { XDG_STATE_HOME: join(cwd, 'other') };
  assert.equal(powercut(['merge', '1', '2', '3', '--out', 'merged'], stranger).status, 1);
  assert.deepEqual(
    readFileSync(join(cwd, 'merged/summary.json')),
    readFileSync(join(cwd, 'whole/summary.json')),
  );
  assert.equal(powercut(['replay', 'merged/failures/ext4-1.json'], stranger).status, 2);
  assert.ok(!existsSync(ran));
});

test(
  'with --resume a check goes on with its record and its verdicts, and without it starts anew',
  traced,
  async (context) => {
    const { cwd, env, powercut } = userIn(context);
    const [log, go] = [join(cwd, 'log'), join(cwd, 'go')];
    const words = [
      ...[
        'check',
        '--setup',
        'echo old >f',
        '--run',
        `echo run >>${log}; echo new >t; mv t f`,
        '--jobs',
        '1',
      ],
      ...[
        '--verify',
        `echo verify >>${log}; [ -e ${go} ] || [ $(wc -l <${log}) -lt 6 ] || sleep 100; test -e f`,
      ],
    ];
    const calls = () => (existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : []);
    const child = spawn(process.execPath, [MAIN, ...words, '--resume'], { cwd, env, stdio: 'ignore' });
    while (calls().length < 6) await setTimeout(20);
    child.kill('SIGINT');
    await once(child, 'exit');
    writeFileSync(go, '');
    const callsOf = (more) => {
      rmSync(log);
      assert.equal(powercut([...words, ...more]).status, 0);
      return [calls(), readFileSync(join(cwd, 'powercut-out/summary.json'), 'utf8')];
    };
    const [[anew, summary], [resumed, same]] = [callsOf([]), callsOf(['--resume'])];
    assert.deepEqual([anew[0], resumed.includes('run'), anew.length - resumed.length], ['run', false, 4]);
    assert.equal(same, summary);
  },
);
