import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { powercut } from '../search.fixture.js';

const SMALL = ['--workload', 'kv', '--load', '6', '--transactions', '20', '--max-states', '12'];
const STORED_FAILURE = new URL(
  '../../../experiments/fixtures/format-1/output/failures/wal-off-unsafe-2-1.json',
  import.meta.url,
);
const textOf = (...path) => readFileSync(join(...path), 'utf8');
const resultsIn = (...path) => JSON.parse(textOf(...path, 'summary.json')).results;

function assertRefused({ status, stdout, stderr }, message) {
  assert.match(stderr, /^powercut: [^\n]+\n$/);
  assert.match(stderr, message);
  assert.deepEqual([status, stdout], [2, '']);
}

test('one seed gives the same summary with any number of jobs, and another seed another', (context) => {
  const folder = scratchFolder(context);
  const crash = (...flags) => powercut(folder, 'crash', ...SMALL, '--nested', '1', ...flags);
  const summary = (out, ...flags) => {
    const run = crash('--scheme', 'pasv,wal-off-unsafe', '--out', out, ...flags);
    assert.equal(run.status, 1, run.stderr);
    return textOf(folder, out, 'summary.json');
  };
  const first = summary('a', '--jobs', '1');
  assert.equal(summary('b', '--jobs', '2'), first);
  assert.equal(
    textOf(folder, 'a/failures/wal-off-unsafe-2-1.json'),
    textOf(folder, 'b/failures/wal-off-unsafe-2-1.json'),
  );
  assert.equal(crash('--scheme', 'pasv', '--seed', '2', '--jobs', '1', '--out', 'c').status, 0);
  assert.notDeepEqual({ ...resultsIn(folder, 'c')[0], seed: 1 }, resultsIn(folder, 'a')[0]);
  assert.ok(!first.includes(folder));
});

test('run, replay, export and report work together, and replace only their own files', (context) => {
  const folder = scratchFolder(context);
  const experiment = {
    name: '<b>=mine</b>',
    scheme: ['wal', 'wal-off-unsafe'],
    workload: 'kv',
    load: 6,
    transactions: 20,
    maxStates: 20,
    timedRecoveries: 2,
  };
  writeFileSync(join(folder, 'mine.json'), JSON.stringify(experiment));
  const run = powercut(folder, 'run', 'mine.json', '--jobs', '1', '--out', 'out');
  assert.equal(run.status, 0, run.stderr);
  assert.match(run.stdout, /^wal +no violations +\d+\/\d+ +20 +0\b/m);
  assert.match(run.stdout, /real disk[\s\S]*Report: .*out\/report\.html\n$/);
  assert.equal(textOf(folder, 'out/timings.csv').match(/^0,wal,recovery,disk,/gm).length, 6);

  const { failure } = resultsIn(folder, 'out')[1].causes.find(({ kinds }) => kinds.includes('lost-commit'));
  const replay = powercut(folder, 'replay', `out/failures/${failure}.json`, '--export', 'crashed');
  assert.equal(replay.status, 1);
  assert.match(replay.stdout, /was\s+acknowledged,\s+and\s+is\s+missing[\s\S]*POWER CUT[\s\S]*fails again/);
  assert.match(
    powercut(folder, 'db', 'list-column-families', 'crashed/db').stdout,
    /^default\n__system__\naccount_primary\n/,
  );
  assertRefused(
    powercut(folder, 'replay', `out/failures/${failure}.json`, '--export', 'crashed'),
    /not empty/,
  );

  const report = textOf(folder, 'out/report.html');
  assert.ok(!report.includes('<b>=mine'));
  for (const name of ['report.html', 'charts', 'results.csv'])
    rmSync(join(folder, 'out', name), { recursive: true });
  assert.equal(powercut(folder, 'report', 'out').status, 0);
  assert.equal(textOf(folder, 'out/report.html'), report);

  cpSync(join(folder, 'out'), join(folder, 'copy'), {
    recursive: true,
    filter: (path) => !path.endsWith('.powercut'),
  });
  assertRefused(powercut(folder, 'report', 'copy'), /copy\/\w+\.csv is in the way/);

  writeFileSync(join(folder, 'out/failures/notes.txt'), 'mine');
  writeFileSync(
    join(folder, 'mine.json'),
    JSON.stringify({ ...experiment, scheme: 'wal', expect: 'violations' }),
  );
  assert.equal(powercut(folder, 'run', 'mine.json', '--jobs', '1', '--out', 'out').status, 1);
  assert.deepEqual(readdirSync(join(folder, 'out/failures')), ['notes.txt']);
  assert.deepEqual(
    readdirSync(join(folder, 'out')).filter((name) => name.startsWith('.')),
    ['.powercut'],
  );
});

test('a failure file cannot make an export leave its folder', (context) => {
  const folder = scratchFolder(context);
  const failure = JSON.parse(readFileSync(STORED_FAILURE, 'utf8'));
  failure.reproduction.files.push(['db/../../outside', null]);
  writeFileSync(join(folder, 'changed.json'), JSON.stringify(failure));
  assertRefused(
    powercut(folder, 'replay', 'changed.json', '--export', 'crashed'),
    /not a path inside the store/,
  );
  assert.deepEqual(readdirSync(folder).sort(), ['changed.json']);
});

test('bad input gets one line that names the cause, and changes nothing', (context) => {
  const folder = scratchFolder(context);
  mkdirSync(join(folder, 'mine'));
  writeFileSync(join(folder, 'mine/summary.json'), 'my own');
  const refusals = [
    [['crash', '--scheme', 'wal,nope'], /--scheme: unknown scheme "nope"/],
    [['crash', '--transactions', '-5'], /--transactions: must be a whole number .* not -5/],
    [['crash', '--max-states', 'many'], /--max-states: .* not "many"/],
    [['crash', '--jobs', '0'], /--jobs/],
    [['crash', '--colour'], /Unknown argument: colour/],
    [['crash', '--out', 'mine'], /mine is not empty and was not made by powercut/],
    [['crash', '--out', 'mine/summary.json/x'], /a file is in the way/],
    [['workload', '--dir', 'mine'], /mine is not empty/],
    [['run', 'absent.json'], /absent\.json: no such file/],
    [['replay', 'absent.json'], /absent\.json: no such file/],
    [['report', 'mine'], /summary\.json: not valid JSON/],
    [['db', 'scan', 'mine'], /no database in mine/],
    [[], /name a command/],
  ];
  for (const [parameters, message] of refusals) assertRefused(powercut(folder, ...parameters), message);
  assert.deepEqual(readdirSync(folder, { recursive: true }), ['mine', 'mine/summary.json']);
  assert.equal(textOf(folder, 'mine/summary.json'), 'my own');
});

test('a damaged database gets one line that names the file', (context) => {
  const folder = scratchFolder(context);
  assert.equal(
    powercut(folder, 'workload', '--workload', 'kv', '--transactions', '5', '--dir', 'store').status,
    0,
  );
  const scan = () => powercut(folder, 'db', 'scan', 'store/db', '--column-family', 'owner_primary', '--hex');
  assert.equal(scan().stdout.match(/^0x0000/gm).length, 40);
  for (const name of readdirSync(join(folder, 'store/db')).filter((it) => it.endsWith('.sst'))) {
    writeFileSync(
      join(folder, 'store/db', name),
      readFileSync(join(folder, 'store/db', name)).fill(7, 20, 24),
    );
  }
  assertRefused(scan(), /\d+\.sst is damaged/);
  writeFileSync(join(folder, 'store/db/CURRENT'), '');
  assertRefused(scan(), /CURRENT is damaged/);
});
