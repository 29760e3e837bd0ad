import assert from 'node:assert/strict';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { blocksOf, EXAMPLES } from '../plan/modules/modules.fixture.js';
import { powercut } from '../search.fixture.js';

const resultsIn = (...path) => JSON.parse(readFileSync(join(...path, 'summary.json'), 'utf8')).results;

/** Runs a page's line, which may end in a comment with its exit code. */
function runLine(folder, line) {
  const [, words, code = 0] = /^powercut (.*?)(?: +# exits with (\d))?$/.exec(line);
  const run = powercut(folder, ...words.split(' '));
  assert.equal(run.status, Number(code), `${line}\n${run.stdout}${run.stderr}`);
  return run.stdout;
}

function applyDiff(path, diff) {
  const lines = diff.trimEnd().split('\n');
  const [before, after] = ['+', '-'].map((other) =>
    lines.flatMap((line) => (line.startsWith(other) ? [] : line.slice(1))).join('\n'),
  );
  const parts = readFileSync(path, 'utf8').split(before);
  assert.equal(parts.length, 2, diff);
  writeFileSync(path, parts.join(after));
}

test('the tutorial goes from init to a found bug and its fix', (context) => {
  let folder = scratchFolder(context);
  let shown = '';
  for (const { language, body } of blocksOf('tutorial.md')) {
    assert.match(language, /^(sh|diff|text)$/);
    if (language === 'diff') applyDiff(join(folder, 'scheme.mjs'), body);
    for (const line of body.trimEnd().split('\n')) {
      if (language === 'text') assert.ok(shown.includes(line), `${line} is not in\n${shown}`);
      if (language !== 'sh') continue;
      if (line.startsWith('cd ')) folder = join(folder, line.slice(3));
      else shown = runLine(folder, line);
    }
  }
  const [first, second, third] = ['first', 'second', 'third'].map((out) => resultsIn(folder, out)[0]);
  assert.deepEqual([first.scheme, first.violations, third.violations], ['checkpoint', 0, 0]);
  assert.ok(second.violationKinds['lost-commit'] > 0);
  assert.equal(second.violationKinds['run-failed'] ?? 0, 0);
  assert.ok(third.syncs < first.syncs && third.replayedItems.max > first.replayedItems.max);

  const failure = 'second/failures/checkpoint-1-1.json';
  runLine(folder, `powercut replay ${failure} --module scheme.mjs # exits with 1`);
  const unasked = powercut(folder, 'replay', failure);
  assert.equal(unasked.status, 2);
  assert.match(unasked.stderr, /unknown scheme "checkpoint".*--module/);
  for (const name of [failure, 'second/summary.json'])
    assert.ok(!readFileSync(join(folder, name), 'utf8').includes(folder), name);
});

test('a module that exits or never finishes loading does not end a command in silence', (context) => {
  const folder = scratchFolder(context);
  const scheme = readFileSync(join(EXAMPLES, 'replay-all.mjs'), 'utf8');
  writeFileSync(join(folder, 'exits.mjs'), scheme.replace('recover() {', 'recover() { process.exit(0);'));
  const small = '--workload kv --load 1 --transactions 1 --max-states 1 --jobs 1';
  const shown = runLine(
    folder,
    `powercut crash --module exits.mjs --scheme replay-all ${small} # exits with 1`,
  );
  assert.match(shown, /open-failed/);
  writeFileSync(join(folder, 'waits.mjs'), 'await new Promise(() => {});');
  const { status, stderr } = powercut(folder, 'list', '--module', 'waits.mjs');
  assert.equal(status, 2);
  assert.match(stderr, /waits.mjs: cannot be loaded: .*top-level await never ends/);
});

test("users' code works on any number of threads, in real kills and timed recoveries, and on the real disk", (context) => {
  const folder = scratchFolder(context);
  cpSync(EXAMPLES, folder, { recursive: true });
  const [line] = blocksOf('extending.md')[0].body.split('\n');
  for (const jobs of [1, 2]) runLine(folder, `${line} --timed-recoveries 1 --jobs ${jobs} --out on-${jobs}`);
  assert.deepEqual(resultsIn(folder, 'on-1'), resultsIn(folder, 'on-2'));
  assert.match(readFileSync(join(folder, 'on-2/timings.csv'), 'utf8'), /replay-all,.*recovery,disk/);

  const own =
    '--module replay-all.mjs --module bank.mjs --scheme replay-all --workload bank --transactions 20';
  runLine(folder, `powercut crash ${own} --sigkills 2 --jobs 1 --out kills`);
  assert.deepEqual(
    resultsIn(folder, 'kills').map(({ states }) => states),
    [2],
  );
  runLine(folder, `powercut workload ${own} --dir store`);
  assert.match(runLine(folder, 'powercut db list-column-families store/db'), /^balances$/m);
});
