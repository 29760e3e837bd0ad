import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { scratchFolder } from '../../faultfs/testing.fixture.js';

const MAIN = fileURLToPath(new URL('../main.js', import.meta.url));
const CHECK = ['check', '--run', 'touch f', '--verify', 'true'];
const onX86 =
  process.platform === 'linux' && process.arch === 'x64' ? {} : { skip: 'the rig needs Linux on x86-64' };

test('a missing part or a wrong word gets one line, and leaves nothing behind', onX86, (context) => {
  const folder = scratchFolder(context);
  writeFileSync(join(folder, 'notes'), 'no kernel');
  for (const [words, status, line] of [
    [[...CHECK, '--kernel', 'ext4'], 3, /no kernel has been fetched; run powercut kernel fetch/],
    [[...CHECK, '--kernel', 'zfs'], 2, /--kernel: .*"zfs"/],
    [[...CHECK, '--kernel', 'xfs', '--linux', 'notes'], 2, /notes is no x86 Linux kernel/],
    [[...CHECK, '--linux', '6.1'], 2, /--linux goes with --kernel/],
    [
      ['kernel', 'observe', '--program', 'append f b100'],
      2,
      /--program cannot run on its --disk: cannot open f/,
    ],
    [['kernel', 'compare', 'notes'], 2, /notes:1 is not what kernel observe writes/],
  ]) {
    const env = { ...process.env, XDG_CACHE_HOME: join(folder, 'cache') };
    const outcome = spawnSync(process.execPath, [MAIN, ...words], { cwd: folder, env, encoding: 'utf8' });
    assert.equal(outcome.status, status, outcome.stderr);
    assert.match(outcome.stderr, line);
    assert.equal(outcome.stderr.trimEnd().split('\n').length, 1);
  }
  assert.deepEqual(readdirSync(folder), ['notes']);
});
