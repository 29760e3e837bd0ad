import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { ImageFile } from '../../../faultfs/disk/disk-image.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { uniqueSleep } from './check.fixture.js';
import { withTemporaryFolder } from './temporary-folder.js';
import { Verifier } from './verifier.js';

const onLinux = { skip: process.platform !== 'linux' && 'check needs Linux' };
const STATE = { image: new Map([['f', new ImageFile(Buffer.from('data'))]]), printed: Buffer.from('said') };

function withVerifier(command, work, { timeoutMs = 60_000, parent } = {}) {
  return withTemporaryFolder(
    (scratch) => Verifier.use({ command, timeoutMs, jobs: 1 }, scratch, work),
    parent,
  );
}

const judged = (command, options) => withVerifier(command, (verifier) => verifier.judge(STATE), options);

test(
  'each state gets a fresh folder and its output, whatever the last command did to them',
  onLinux,
  async (context) => {
    const parent = `${scratchFolder(context)}/it's a $folder`;
    mkdirSync(parent);
    const command = `[ "$(ls -A) $(cat f "$POWERCUT_STDOUT")" = 'f datasaid' ] || exit 1
    mkdir -p a/b; touch "a/b/$(printf '\\377')"; chmod 0 a/b a; echo more >>f; rm "$POWERCUT_STDOUT"`;
    const twice = (verifier) => Promise.all([verifier.judge(STATE), verifier.judge(STATE)]);
    assert.deepEqual(await withVerifier(command, twice, { parent }), [undefined, undefined]);
    assert.deepEqual(readdirSync(parent), []);
  },
);

test('a rejection has the status and the last lines, without scratch paths', onLinux, async () => {
  assert.deepEqual(await judged('echo "$PWD/f"; echo "$POWERCUT_STDOUT" >&2; exit 7'), {
    kind: 'verify-failed',
    message: 'verify exits with 7',
    output: ['./f', '$POWERCUT_STDOUT'],
  });
});

test('a command that cannot start, is killed, hangs or floods never passes', onLinux, async () => {
  assert.equal((await judged('./no-such-program')).message, 'verify exits with 127');
  assert.equal((await judged('kill -9 $$')).message, 'verify exits with 137');
  assert.equal((await judged('kill 0')).message, 'verify exits with 143');
  const { sleep, alive } = uniqueSleep();
  assert.equal((await judged(`trap '' TERM; ${sleep}; exit 0`, { timeoutMs: 50 })).kind, 'verify-hung');
  assert.equal(alive(), 0);
  assert.equal((await judged('yes')).message, 'verify printed more than 64 MiB');
});

test('a daemon is gone before the next state, and a stranger is left alone', onLinux, async (context) => {
  const [ours, theirs] = [uniqueSleep(), uniqueSleep()];
  await withVerifier(`${ours.daemon}; ${ours.sleep} &`, async (verifier) => {
    const stranger = spawn('sleep', theirs.sleep.split(' ').slice(1));
    context.after(() => stranger.kill());
    await once(stranger, 'spawn');
    assert.equal(await verifier.judge(STATE), undefined);
    assert.deepEqual([ours.alive(), theirs.alive()], [0, 1]);
  });
  assert.equal(theirs.alive(), 1);
});
