import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { failureText } from '../../../analysis/report/failure.js';
import { Binlog } from '../../../engine/relational/binlog/binlog.js';
import { PasvScheme } from '../../../engine/schemes/pasv/pasv.js';
import { scratchFolder } from '../../../faultfs/testing.fixture.js';
import { withPlanted } from '../../bugs/planted-bugs.js';
import { ROOT } from '../../plan/modules/modules.fixture.js';
import { powercut, searchHere, smallPlan } from '../../search.fixture.js';
import { explainFailure } from './explain-failure.js';

function explained(plant, settings, isWanted = () => true) {
  const plan = smallPlan({ scheme: 'pasv', ...settings });
  return withPlanted(plant, () => explainFailure(plan, searchHere(plan).examples.find(isWanted), 100));
}

function lineAt(place) {
  const [, path, line] = /([\w/.-]+\.ts):(\d+)/.exec(place);
  return readFileSync(join(ROOT, path), 'utf8').split('\n')[line - 1];
}

test('a missing sync is told with the line that wrote, and the sync that prevents it', () => {
  const failure = explained(
    (replace) => replace(Binlog, 'sync', () => {}),
    {},
    ({ cause }) => cause.startsWith('lost-commit'),
  );
  assert.match(
    failure.atFault[0],
    /write \d+ bytes at \d+ to binlog\/.*, by engine\/relational\/binlog\/binlog\.ts:/,
  );
  assert.match(lineAt(failure.atFault[0]), /file\.append\(/);
  assert.match(failure.suggestion, /^fsync the file "binlog\/binlog\.\d+"/);
  assert.deepEqual(failure.models, ['ext4-journal', 'ext4', 'xfs', 'btrfs', 'ext4-writeback', 'posix']);
});

test('a replay that begins too late shows what each family had, and what was skipped', () => {
  const late = (replace) =>
    replace(PasvScheme, 'recover', (scheme) => {
      for (const transaction of scheme.context.replayFrom(
        Math.min(scheme.oldestNeededTsn() + 1, scheme.context.binlog.lastTsn + 1),
      ))
        scheme.replay(transaction);
    });
  const failure = explained(late, { model: 'process' });
  const { binlog, replayed, families } = failure.recovery;
  assert.deepEqual([failure.atFault, failure.suggestion], [[], null]);
  assert.ok(
    binlog.last >= 1 &&
      (replayed?.first ?? binlog.last + 1) > 1 + Math.max(0, ...families.map((it) => it.persistedTsn ?? 0)),
  );
  assert.match(
    failureText(failure),
    /The binlog held transactions? 1.*\. The scheme replayed (none of it|.*skipped transaction 1)/,
  );
});

test('what the store throws is told with its line', () => {
  const tooLate = (replace) => replace(Binlog, 'entriesFrom', (_, real) => real(0));
  const { thrownAt } = explained(tooLate, { model: 'process' });
  assert.match(thrownAt, /^engine\/relational\/binlog\/segment-directory\.ts:/);
  assert.match(lineAt(thrownAt), /throw new EngineError/);
});

test('--stop-at-first ends at the same violation for any number of jobs, and writes its failure', (context) => {
  const folder = scratchFolder(context);
  const summaryWith = (jobs) => {
    const words = [
      'crash',
      '--workload',
      'kv',
      '--load',
      '4',
      '--transactions',
      '10',
      '--max-states',
      '30',
      '--stop-at-first',
    ];
    const { status, stderr } = powercut(
      folder,
      ...words,
      '--scheme',
      'pasv,wal-off-unsafe,wal',
      '--jobs',
      jobs,
      '--out',
      jobs,
    );
    assert.equal(status, 1, stderr);
    return readFileSync(join(folder, jobs, 'summary.json'), 'utf8');
  };
  const summary = summaryWith('1');
  assert.equal(summaryWith('3'), summary);
  const { results, description } = JSON.parse(summary);
  assert.deepEqual(
    results.map(({ scheme, violations }) => `${scheme} ${violations}`),
    ['pasv 0', 'wal-off-unsafe 1'],
  );
  assert.match(description, /2 of 3 were begun/);
  assert.equal(powercut(folder, 'replay', `1/failures/${results[1].causes[0].failure}.json`).status, 1);
});
