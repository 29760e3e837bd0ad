import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { findKernel, findTool } from '../../faultfs/kernel/parts.js';
import { scratchFolder } from '../../faultfs/testing.fixture.js';

const MAIN = fileURLToPath(new URL('../main.js', import.meta.url));

function needsRig() {
  try {
    findKernel();
    for (const tool of ['qemu-system-x86_64', 'mke2fs', 'gcc']) findTool(tool);
    return {};
  } catch (error) {
    return process.env.CI === 'true' ? {} : { skip: error.message };
  }
}

function powercut(folder, ...words) {
  const env = { ...process.env, XDG_STATE_HOME: folder };
  const { status, stdout, stderr } = spawnSync(process.execPath, [MAIN, ...words], {
    cwd: folder,
    env,
    encoding: 'utf8',
  });
  return { status, text: stdout + stderr };
}

test('a real ext4 leaves what its model allows, and more without barriers', needsRig(), (context) => {
  const folder = scratchFolder(context);
  const observe = (...more) =>
    powercut(
      folder,
      'kernel',
      'observe',
      '--file-system',
      'ext4',
      '--disk',
      'f=a100',
      '--program',
      'append f b100; sync f',
      '--runs',
      '7',
      ...more,
    );
  const safe = observe();
  assert.equal(safe.status, 0, safe.text);
  assert.match(safe.text, /after step 1: f=a100,_100\n/);
  assert.deepEqual(safe.text.match(/after step 2: .*/g), ['after step 2: f=a100,b100']);
  const control = observe('--no-barriers');
  assert.equal(control.status, 0, control.text);
  assert.match(control.text, /after step 2: f=a100 +FORBIDDEN/);
  assert.equal(powercut(folder, 'kernel', 'compare', 'powercut-out').status, 0);
  assert.equal(powercut(folder, 'kernel', 'compare', 'powercut-out', '--model', 'xfs').status, 1);
});

test(
  'check --kernel finds a missing sync and an early promise, and passes the fixed program',
  needsRig(),
  (context) => {
    const folder = scratchFolder(context);
    const [verify, outside] = [join(folder, 'verify.sh'), join(folder, 'outside')];
    writeFileSync(
      verify,
      `echo > ${outside}\ngrep -qx -e old -e new f || exit 10\n! test -s "$POWERCUT_STDOUT" || grep -qx new f || exit 11\n`,
    );
    const check = (run) =>
      powercut(
        folder,
        'check',
        '--kernel',
        'ext4',
        '--runs',
        '2',
        '--jobs',
        '1',
        '--setup',
        'echo old > f',
        '--run',
        run,
        '--verify',
        `sh ${verify}`,
      );

    const broken = check('echo new > t && mv t f && echo done && sync .');
    assert.equal(broken.status, 1, broken.text);
    const [result] = JSON.parse(readFileSync(join(folder, 'powercut-out/summary.json'), 'utf8')).results;
    assert.deepEqual([result.model, result.kernel], ['ext4', findKernel().release]);
    assert.deepEqual(result.causes.map(({ title }) => /exits with (\d+)/.exec(title)[1]).sort(), [
      '10',
      '11',
    ]);
    assert.match(broken.text, /"f" has zeros from offset 0/);
    assert.ok(!existsSync(outside), "the guest changed the host's files");
    assert.equal(powercut(folder, 'replay', 'powercut-out/failures/kernel-ext4-1.json').status, 1);
    assert.equal(powercut(folder, 'report', 'powercut-out').status, 0);
    assert.ok(
      readFileSync(join(folder, 'powercut-out/report.html'), 'utf8').includes(
        `ext4 on Linux ${result.kernel}`,
      ),
    );

    const fixed = check('echo new > t && sync t && mv t f && sync . && echo done');
    assert.equal(fixed.status, 0, fixed.text);
    assert.match(fixed.text, /ext4 on Linux \S+ +no violations +[1-9]/);
  },
);
