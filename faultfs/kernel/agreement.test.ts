import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { modelNamed } from '../models/models.js';
import { judgeStates, shareSeen } from './agreement.js';
import { LITMUS_PROGRAMS } from './litmus-programs.js';
import { observationsText, parseObservations } from './observations.js';
import { REAL_FILE_SYSTEMS } from './rig.js';

function observationsIn(folder) {
  const url = new URL(`../../../${folder}/`, import.meta.url);
  const names = readdirSync(url, { recursive: true }).filter((name) => name.endsWith('.jsonl'));
  return names.map((name) => parseObservations(readFileSync(new URL(name, url), 'utf8'), name));
}

const kept = observationsIn('results/kernel');
/** The litmus programs as another rig saw them, which logged with QEMU's blklogwrites and delayed with dm-delay. */
const ofAnotherRig = observationsIn('faultfs/kernel/fixtures');
const forbiddenIn = (programs, model) =>
  programs.flatMap((it) => judgeStates(it, modelNamed(model))).filter((it) => !it.isAllowed && !it.isForeign);
const onLinux612 = (fileSystem) =>
  kept.find(
    (it) =>
      it.fileSystem === fileSystem &&
      it.kernel.startsWith('6.12.') &&
      it.programs.some(({ group }) => group === 'litmus'),
  );

for (const { fileSystem, kernel, programs } of [...kept, ...ofAnotherRig].filter((it) => it.barriers)) {
  test(`${fileSystem} and posix allow what ${programs.length} programs left on Linux ${kernel}`, () => {
    assert.deepEqual(forbiddenIn(programs, fileSystem), []);
    assert.deepEqual(forbiddenIn(programs, 'posix'), []);
  });
}

test("only data=writeback shows another program's data", () => {
  const isForeign = ({ fileSystem, programs }) =>
    programs.some((it) => judgeStates(it, modelNamed('posix')).some((state) => state.isForeign))
      ? fileSystem
      : [];
  assert.deepEqual([...new Set(kept.filter((it) => it.barriers).flatMap(isForeign))], ['ext4-writeback']);
});

test('each file system was observed on every litmus program and on 500 generated ones', () => {
  for (const fileSystem of REAL_FILE_SYSTEMS) {
    const count = (group) => onLinux612(fileSystem).programs.filter((it) => it.group === group).length;
    assert.equal(count('litmus'), LITMUS_PROGRAMS.length);
    assert.ok(count('generated') >= 500, fileSystem);
  }
});

test('the kernel left three quarters of what ext4, xfs and btrfs allow of the litmus programs', () => {
  for (const fileSystem of ['ext4', 'xfs', 'btrfs']) {
    const litmus = onLinux612(fileSystem).programs.filter(({ group }) => group === 'litmus');
    const { seen, allowed } = shareSeen(litmus, modelNamed(fileSystem));
    assert.ok(allowed > 400 && seen >= 0.75 * allowed, `${fileSystem}: ${seen} of ${allowed}`);
  }
});

test('without barriers, every file system leaves states that even posix forbids', () => {
  for (const fileSystem of ['ext4', 'xfs', 'btrfs']) {
    const { programs } = kept.find((it) => it.fileSystem === fileSystem && !it.barriers);
    assert.ok(forbiddenIn(programs, 'posix').length > 0, fileSystem);
  }
});

test("each of the three leaves states that the others' models forbid", () => {
  for (const fileSystem of ['ext4', 'xfs', 'btrfs']) {
    const { programs } = ofAnotherRig.find((it) => it.fileSystem === fileSystem);
    for (const other of ['ext4-journal', 'ext4', 'xfs', 'btrfs']) {
      // Within one litmus program, XFS does nothing that ext4 cannot.
      if (other === fileSystem || (fileSystem === 'xfs' && other === 'ext4')) continue;
      assert.ok(forbiddenIn(programs, other).length > 0, `${fileSystem} as ${other}`);
    }
  }
});

test('a state is judged at the moments at which it was seen', () => {
  const judged = (state, moments) =>
    judgeStates(
      { disk: 'f=', program: 'syncWrite f 0 b100', states: new Map([[state, new Set(moments)]]) },
      modelNamed('ext4'),
    ).map(({ moment, isAllowed }) => `${moment}: ${isAllowed}`);
  assert.deepEqual(judged('f=_100', [1]), ['during step 1: true']);
  assert.deepEqual(judged('f=_100', [1, 2]), ['after step 1: false']);
  assert.deepEqual(judged('f=c100', [0, 1]), ['after step 0: false']);
  assert.deepEqual(judged('f=c100', [1]), ['during step 1: false']);
  assert.deepEqual(judged('f=b100', [0, 1, 2]), ['after step 0: false', 'after step 1: true']);
  assert.deepEqual(judged('!mount fails', [2]), ['after step 1: false']);
});

test('observations read back as they were written, and damaged ones are refused with their line', () => {
  const [observations] = ofAnotherRig;
  const text = observationsText(observations);
  assert.deepEqual(parseObservations(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'a'), observations);
  const lines = text.trimEnd().split('\n');
  const refused = (changed, message) =>
    assert.throws(() => parseObservations(changed.join('\n'), 'a'), message);
  refused(lines.slice(0, -1), /a holds 80 of its 81 programs/);
  refused(lines.with(3, '{'), /a:4 is not what kernel observe writes/);
  refused(lines.with(1, lines[1].replace('create', 'explode')), /a:2 .*unknown step "explode"/);
  refused(lines.with(1, lines[1].replace('[2', '[99')), /a:2 .*after the last step/);
  refused([''], /a:1 /);
});
