import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { needs, scratchFolder } from '../../faultfs/testing.fixture.js';
import { powercut } from '../search.fixture.js';

const SMALL = ['--workload', 'kv', '--load', '6', '--transactions', '20', '--max-states', '12'];
const resultsIn = (...path) => JSON.parse(readFileSync(join(...path, 'summary.json'), 'utf8')).results;

test('real kills leave a safe scheme whole, and catch the control', (context) => {
  const folder = scratchFolder(context);
  const run = powercut(
    folder,
    'crash',
    ...SMALL,
    '--scheme',
    'pasv,wal-off-unsafe',
    '--sigkills',
    '3',
    '--out',
    'out',
  );
  assert.equal(run.status, 1, run.stderr);
  const outcomes = resultsIn(folder, 'out').map(({ method, states, violations }) => [
    method,
    states,
    violations > 0,
  ]);
  assert.deepEqual(outcomes, [
    ['kill', 3, false],
    ['kill', 3, true],
  ]);
  assert.match(
    powercut(folder, 'replay', 'out/failures/wal-off-unsafe-2-1.json').stdout,
    /SIGKILL[\s\S]*fails again/,
  );
});

test('the scripted example and a planted bug go as expected', (context) => {
  const folder = scratchFolder(context);
  assert.equal(powercut(folder, 'run', 'scripted', '--jobs', '1', '--out', 'script').status, 0);
  assert.deepEqual(
    resultsIn(folder, 'script').map(({ crashPoints }) => crashPoints),
    [6, 6, 2, 2],
  );
  const hunt = powercut(folder, 'bugs', '--only', 'purge-past-global-point', '--jobs', '1', '--out', 'hunt');
  assert.match(hunt.stdout, /^purge-past-global-point +PASV case 7 +found +\d+ +all$/m);
  assert.equal(hunt.status, 0);
});

for (const [workload, scheme, ...format] of [
  ['linkbench', 'pasv', '--hex'],
  ['kv', 'wal'],
]) {
  test(
    `ldb scan and db scan agree on every family of ${workload} under ${scheme}`,
    needs('ldb'),
    (context) => {
      const folder = scratchFolder(context);
      const run = powercut(
        folder,
        'workload',
        '--workload',
        workload,
        '--scheme',
        scheme,
        '--transactions',
        '600',
        '--dir',
        'store',
      );
      assert.match(run.stdout, /flush [1-9]\d*, compaction [1-9]/);
      assert.ok(!existsSync(join(folder, 'powercut-out')));
      cpSync(join(folder, 'store/db'), join(folder, 'copy'), { recursive: true });
      const ldb = (...parameters) =>
        spawnSync('ldb', ['--db=copy', ...parameters], { cwd: folder, encoding: 'latin1' }).stdout;
      const families = powercut(folder, 'db', 'list-column-families', 'store/db').stdout.trim().split('\n');
      assert.ok(ldb('list_column_families').includes(`{${families.join(', ')}}`));
      for (const family of families) {
        const ours = powercut(folder, 'db', 'scan', 'store/db', '--column-family', family, ...format).stdout;
        assert.equal(ours, ldb(`--column_family=${family}`, 'scan', ...format), family);
        assert.ok(ours !== '' || ['default', 'draft_primary'].includes(family), family);
      }
    },
  );
}
