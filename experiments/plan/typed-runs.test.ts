/** From a typed file or typed flags to the files of a run, through the command. */

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import { scratchFolder } from '../../faultfs/testing.fixture.js';
import { MAIN, powercut } from '../search.fixture.js';

const NAME = `=1+1 <script>"a" & 'b'</script>`;

test('a matrix is told apart in every output, where names stay text', (context) => {
  const folder = scratchFolder(context);
  const quoted = JSON.stringify(NAME);
  writeFileSync(
    join(folder, 'mine.yaml'),
    `{ name: ${quoted}, description: ${quoted}, scheme: [WAL, Pasv], workload: KV, load: 4, transactions: 6,
       maxStates: 2, parts: [{ name: ${quoted}, engine: { writeBufferSize: [1KB, 4 KiB] } }] }`,
  );
  const run = powercut(folder, 'run', 'mine.yaml', '--out', 'out', '--jobs', '1');
  assert.equal(run.status, 0, run.stderr);
  const textOf = (name) => readFileSync(join(folder, 'out', name), 'utf8');
  const expected = [1024, 4096].flatMap((bytes) =>
    ['wal', 'pasv'].map((scheme) => [`${NAME}, writeBufferSize=${bytes}`, scheme, bytes]),
  );

  const { results } = JSON.parse(textOf('summary.json'));
  assert.deepEqual(
    results.map(({ part, scheme, settings }) => [part, scheme, settings.engine.writeBufferSize]),
    expected,
  );
  assert.ok(results[0].syncs > results[2].syncs, 'the smaller memtable is flushed more often');

  const rows = parse(textOf('results.csv'), { columns: true });
  assert.deepEqual(
    rows.map((row) => [row.part, row.scheme, Number(row['settings.engine.writeBufferSize'])]),
    expected.map(([part, ...rest]) => [`'${part}`, ...rest]),
  );
  const names = readdirSync(join(folder, 'out'), { recursive: true });
  for (const name of names.filter((it) => it.endsWith('.csv')))
    assert.ok(
      !parse(textOf(name))
        .flat()
        .some((cell) => cell.startsWith('=')),
      name,
    );

  const charts = names.filter((name) => name.endsWith('.svg'));
  assert.ok(charts.includes('charts/sweep-1-bytes-written.svg'));
  for (const name of ['report.html', ...charts]) {
    const text = textOf(name);
    assert.ok(text.includes('=1+1 &lt;script&gt;') && !/<script>"|" & '/.test(text), name);
    for (const bar of ['1. wal, writeBufferSize=1024', '2. pasv, writeBufferSize=4096'])
      assert.ok(text.includes(bar), `${name} lacks ${bar}`);
  }
  assert.equal(textOf('report.html').match(/<div id="comparison-/g).length, 2);
});

test('--dry-run lists the runs of a piped file or of typed flags, and writes nothing', (context) => {
  const cwd = scratchFolder(context);
  const input = 'name: Crash search\nscheme: [wal, act-5]\nmodel: xfs\ntransactions: 2000\nmaxStates: 1500';
  const piped = spawnSync(process.execPath, [MAIN, 'run', '/dev/stdin', '--dry-run'], {
    cwd,
    input,
    encoding: 'utf8',
  });
  assert.match(
    piped.stdout,
    /^ +1 +act-5 +linkbench +xfs +1 +search +2,000 +1 +0 +1,500\n\n2 results/m,
    piped.stderr,
  );
  const flags = '--scheme WAL,Act-5, --model XFS --transactions 2k --max-states 1,500 --dry-run';
  assert.equal(powercut(cwd, 'crash', ...flags.split(' ')).stdout, piped.stdout);
  assert.deepEqual(readdirSync(cwd), []);
});
