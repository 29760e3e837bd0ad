import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { checkText } from '../../../analysis/report/check/check-blocks.js';
import { renderCheckReport } from '../../../analysis/report/check/check-report.js';
import { checkFileTexts, readCheckFiles } from '../../../analysis/results/check-results.js';
import { readResultFiles } from '../../../analysis/results/result-files.js';
import { MODEL_NAMES } from '../../../faultfs/models/models.js';
import { needs, scratchFolder } from '../../../faultfs/testing.fixture.js';
import { OutputFolder } from '../../runner/output-folder.js';
import { check, documentedVerdicts, uniqueSleep, verdictsOf } from './check.fixture.js';
import { decodeCheckReproduction, replayCheck } from './check-reproduction.js';
import { exampleCommands } from './examples.js';

const traced = needs('strace');
const OLD_OR_NEW = { setup: 'echo old >f', verify: 'read -r x <f; [ "$x" = old ] || [ "$x" = new ]' };
const REPLACE = { ...OLD_OR_NEW, run: 'echo new >t && mv t f' };

const firstFailure = ({ failures }) => [...failures.values()][0];
const refused = (outcome, message) => assert.rejects(outcome, { name: 'UsageError', message });

for (const [variant, weak, strong] of [
  ['no-sync', 'corrupt, lost', 'lost'],
  ['file-sync', 'lost', 'lost'],
  ['directory-sync', 'holds', 'holds'],
]) {
  test(`replacing a file by rename, under each model: ${variant}`, traced, async () => {
    const verdicts = verdictsOf(await check(exampleCommands(`rename-${variant}`), { models: MODEL_NAMES }));
    assert.deepEqual(verdicts, {
      process: 'holds',
      'ext4-journal': strong,
      ...{ ext4: weak, xfs: weak, btrfs: weak, 'ext4-writeback': weak, posix: weak },
    });
    assert.deepEqual(verdicts, documentedVerdicts(`rename-${variant}`));
  });
}

test('a finding names the calls, the models and the missing sync', traced, async () => {
  const { failures } = await check(exampleCommands('rename-no-sync'));
  const [corrupt, lost] = [10, 11].map((status) =>
    [...failures.values()].find((it) => it.title.includes(`${status}`)),
  );
  assert.match(corrupt.calls.join('\n'), /^step 2, (lost|torn): write\(.*\nstep 3, survives: rename/);
  assert.deepEqual(corrupt.models, MODEL_NAMES.slice(2));
  assert.equal(corrupt.suggestion, 'fsync the file "settings.tmp" between steps 2 and 3.');
  assert.match(lost.calls.join('\n'), /^step 3, lost: rename.*\nstep 4, printed all the same: write\(/);
  assert.deepEqual(lost.models, MODEL_NAMES.slice(1));
  assert.equal(lost.suggestion, 'fsync the directory "." between steps 3 and 4.');
});

test(
  'a finding lists every model under which its cause fails, whatever its example shows',
  traced,
  async () => {
    const verify = '! test -s "$POWERCUT_STDOUT" || grep -qx a log';
    const failure = firstFailure(await check({ setup: 'touch log', run: 'echo a >> log; echo a', verify }));
    assert.deepEqual(failure.models, MODEL_NAMES.slice(1));
  },
);

test(
  'explaining costs about what the search did, and what is not shrunk blames nothing',
  traced,
  async (context) => {
    const count = join(scratchFolder(context), 'count');
    // Only a state with more than 100 of the 200 sectors fails, so shrinking takes hundreds of states.
    const commands = {
      setup: 'head -c 102400 /dev/zero >f',
      run: 'head -c 102400 /dev/zero | tr "\\0" x | dd of=f bs=102400 iflag=fullblock conv=notrunc; echo done',
      verify: `echo >>${count}; ! test -s "$POWERCUT_STDOUT" || [ $(tr -cd x <f | wc -c) -ge 51200 ]`,
    };
    const outcome = await check(commands, { maxStates: 20 });
    const { title, calls, suggestion } = firstFailure(outcome);
    assert.deepEqual([title, calls, suggestion], ['verify exits with 1 after a crash', [], null]);
    assert.ok(readFileSync(count).length <= 20 + 2 * 40 + 2);
  },
);

test('one sync is suggested for several writes, and it mends the program', traced, async () => {
  const run = (sync) => `{ printf n; printf e; echo w; } >t; ${sync} mv t f`;
  const { suggestion } = firstFailure(await check({ ...OLD_OR_NEW, run: run('') }));
  assert.equal(suggestion, 'fsync the file "t" between steps 4 and 5.');
  assert.deepEqual(verdictsOf(await check({ ...OLD_OR_NEW, run: run('sync t;') })), { posix: 'holds' });
});

test('no sync is suggested where none would help', traced, async () => {
  const emptied = firstFailure(await check({ ...OLD_OR_NEW, run: 'echo new >f' }, { models: ['process'] }));
  assert.match(emptied.title, /lost nothing on disk/);
  assert.match(emptied.calls.join('\n'), /done: open.*O_TRUNC.*\n.*not yet done: write/);
  assert.equal(emptied.suggestion, null);
  const torn = firstFailure(
    await check({
      setup: 'head -c 1024 /dev/zero >f',
      run: 'head -c 1024 /dev/zero | tr "\\0" x | dd of=f bs=1024 iflag=fullblock conv=notrunc,fsync',
      verify: 'n=$(tr -cd x <f | wc -c); [ $n != 512 ]',
    }),
  );
  assert.match(torn.calls[0], /torn: write/);
  assert.deepEqual([torn.suggestion, /No sync can help/.test(torn.reasoning)], [null, true]);
});

test('the files are the same for any number of jobs, and open again', traced, async (context) => {
  const commands = {
    ...REPLACE,
    run: 'echo new >"$PWD/<b>" && mv "<b>" f && echo done',
    verify: `${OLD_OR_NEW.verify} && { ! [ -s "$POWERCUT_STDOUT" ] || [ $x = new ]; }`,
  };
  const [one, three] = [await check(commands, { jobs: 1 }), await check(commands, { jobs: 3 })];
  assert.deepEqual(checkFileTexts(one, []), checkFileTexts(three, []));
  const folder = OutputFolder.claim(scratchFolder(context));
  folder.write(checkFileTexts(one, one.timings));
  const { timings: _, ...files } = one;
  assert.equal(checkText(readCheckFiles(folder.path)), checkText(files));
  assert.match((await renderCheckReport(files)).get('report.html'), /fsync the file &quot;&lt;b&gt;&quot;/);
  assert.throws(() => readResultFiles(folder.path), /holds the results of check/);
  const results = [{ ...one.summary.results[0], violations: 0 }];
  writeFileSync(join(folder.path, 'summary.json'), JSON.stringify({ ...one.summary, results }));
  assert.throws(() => readCheckFiles(folder.path), /violations is 0, but/);
});

test('a truncated search and an unsteady verify command are told', traced, async (context) => {
  const short = await check({ ...REPLACE, verify: 'true' }, { maxStates: 2 });
  assert.match(checkText(short), /no violations, search truncated.*reached --max-states/s);
  const count = join(scratchFolder(context), 'count');
  const unsteady = await check(
    { ...REPLACE, verify: `echo >>${count}; [ $(wc -l <${count}) != 2 ]` },
    { jobs: 1 },
  );
  assert.equal(unsteady.summary.results[0].violations, 1);
  assert.match(unsteady.summary.caveats.join(), /passed it when it ran again/);
});

test(
  'a stored failure keeps links, modes and odd names, and its links stay in the state',
  traced,
  async () => {
    const odd = `"$(printf 'a\\\\\\377')"`;
    const setup = `echo old >f; echo 'exec "$@"' >${odd}; chmod +x ${odd}; ln ${odd} hard; ln -s "$PWD/f" soft`;
    const verify = `[ hard -ef ${odd} ] && ./hard grep -qx -e old -e new soft`;
    const stored = JSON.parse(
      JSON.stringify(firstFailure(await check({ ...REPLACE, setup, verify })).reproduction),
    );
    const reproduction = decodeCheckReproduction(stored, 'failure');
    assert.equal((await replayCheck(reproduction)).message, 'verify exits with 1');
    assert.equal(await replayCheck({ ...reproduction, verify: 'test -e f' }), undefined);
    await refused(
      replayCheck({ ...reproduction, verify: './gone' }),
      /exits with 127 on the files that the program left/,
    );
    stored.crashed.files.push(['soft/outside', null]);
    assert.throws(() => decodeCheckReproduction(stored, 'failure'), /not a path inside/);
  },
);

test('what cannot be checked is an error, and never a pass', traced, async (context) => {
  const outside = join(scratchFolder(context), 'outside');
  await refused(
    check({ ...REPLACE, setup: 'echo why >&2; exit 4' }),
    /^--setup exits with 4; it printed: why$/,
  );
  await refused(
    check({ ...REPLACE, run: 'echo new >f; echo why; exit 5' }),
    /^--run exits with 5; it printed: why$/,
  );
  await refused(check({ ...REPLACE, run: './mine.sh' }), /^--run exits with 127.*absolute path/);
  await refused(check({ ...REPLACE, run: `echo x >${outside}; echo said; sync f` }), /changed no file/);
  await refused(check({ ...REPLACE, run: 'echo x >g', ignore: ['g'] }), /but those that --ignore leaves out/);
  await refused(
    check({ ...REPLACE, verify: 'grep -q old f' }),
    /^--verify exits with 1 on the files that the program left/,
  );
  // The program's own folder is gone, so an absolute path cannot make every state pass.
  const byPath = { run: 'pwd >where; sync', verify: 'test -e "$(cat where)/f"' };
  await refused(check({ ...REPLACE, ...byPath }), /^--verify exits with 1/);
  await refused(
    check({ ...REPLACE, run: 'while :; do echo x >f; done' }, { maxTraceBytes: 50_000 }),
    /raise --max-trace-bytes/,
  );
});

test('a program can be denied io_uring', traced, async () => {
  // 425 is io_uring_setup on every architecture. The program fails if it gets a ring, or an error but ENOSYS.
  const run = `perl -e '$p = "\\0" x 120; exit !(syscall(425, 1, $p) < 0 && $!{ENOSYS})' && echo new >f`;
  assert.equal((await check({ run, verify: 'true', denyIoUring: true })).summary.results[0].violations, 0);
});

test('a program that hangs is stopped with all its processes', traced, async () => {
  const { sleep, daemon, alive } = uniqueSleep();
  await refused(
    check({ run: `${daemon}; ${sleep}`, verify: 'true' }, { timeoutMs: 500 }),
    /took longer than --timeout-ms 500/,
  );
  assert.equal(alive(), 0);
});

test('an audit tells the syncs that a crash needs from those that none does', traced, async () => {
  const run = 'echo new >t && sync t && mv t f && sync f';
  const audited = async (commands) => check({ ...OLD_OR_NEW, run, ...commands }, { auditSyncs: true });
  const outcome = await audited({});
  const [needed, spare] = outcome.summary.results[0].syncAudit;
  assert.match(needed.neededBy, /lost write t/);
  assert.equal(spare.neededBy, null);
  assert.match(checkText(outcome), /some crash needs 1 of 2 syncs.*NONE FOUND/s);
  assert.match(checkText(await audited({ verify: 'true' })), /0 of 2 syncs.*can\s+fail\s+at\s+all/s);
  assert.equal((await audited(REPLACE)).summary.results[0].syncAudit, null);
});
