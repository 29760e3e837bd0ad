import assert from 'node:assert/strict';
import { test } from 'node:test';
import { explainFailure } from '../subjects/crashes/explain-failure.js';
import { decodeReproduction, replayFailure } from '../subjects/crashes/failure-record.js';
import { searchedRuns } from '../subjects/crashes/fault-plan.js';
import { foundIn, huntPlan, huntUntilFailure, RUNS_TO_FIND } from './hunt.js';
import { bugNamed, PLANTED_BUGS, withBug } from './planted-bugs.js';

/** A bug must be found for its own reason, and not because planting it broke something else. */
const CAUSES = {
  'current-unsynced': /lost write db\/N\.dbtmp/,
  'first-manifest-unsynced': /lost write db\/MANIFEST/,
  'log-rotation-unsynced': /lost .*write db\/N\.log/,
  'unlink-before-rename': /lost rename db\/N\.dbtmp/,
  'torn-manifest-fatal': /^open-failed .*lost write db\/MANIFEST/,
  'current-directory-unsynced': /lost rename db\/N\.dbtmp/,
  'table-name-unsynced': /in recovery that lost create db\/N\.sst/,
  'append-after-failed-edit': /^open-failed/,
  'cleanup-after-failed-sync': /^open-failed/,
  'half-batch-after-log-error': /^(not-a-prefix|index-mismatch|open-failed)/,
  'torn-tail-second-open': /^open-failed after a crash in recovery/,
  'ack-behind-partial-record': /^(open-failed|lost-commit)/,
  'prepare-log-deleted': /^(not-a-prefix|index-mismatch|open-failed)/,
  'atomic-flush-skips-family': /^(not-a-prefix|index-mismatch|not-reusable|log-mismatch)/,
  'flagless-family-ignored': /lost nothing/,
  'memtables-out-of-order': /./,
  'flush-outruns-binlog': /lost write binlog/,
  'lsns-recounted': /^(lsn-mismatch|open-failed)/,
  'skip-by-transaction': /^(index-mismatch|open-failed|not-reusable)/,
  'purge-past-global-point': /^run-failed .*binlog\.N is missing, and transaction N is still needed/,
  'purge-before-advance-durable': /^(open-failed|not-reusable)/,
  'wal-tables-outrun-binlog': /^open-failed .*lost write binlog/,
};

/**
 * The run of the hunt that finds each bug, where that is not the first. Runs do not depend on each other, so
 * it is tried first. A number that has gone stale only costs time: the rest of the hunt follows.
 */
const FINDING_RUNS = {
  'unlink-before-rename': 11,
  'torn-manifest-fatal': 8,
  'table-name-unsynced': 3,
  'append-after-failed-edit': 23,
  'cleanup-after-failed-sync': 18,
  'half-batch-after-log-error': 4,
  'torn-tail-second-open': 7,
  'ack-behind-partial-record': 2,
  'prepare-log-deleted': 3,
  'wal-tables-outrun-binlog': 4,
};

const failures = new Map();

function firstFailure(bug) {
  if (failures.has(bug)) return failures.get(bug);
  const plan = huntPlan(bug, 'posix', 1, RUNS_TO_FIND);
  const runs = [...new Set([FINDING_RUNS[bug.name] ?? 0, ...searchedRuns(plan)])];
  const reports = withBug(bug.name, () => huntUntilFailure(plan, undefined, runs));
  failures.set(bug, { plan, failed: reports.at(-1).states.find((state) => state.failed)?.failed });
  return failures.get(bug);
}

test('there are fourteen public bugs, six of PASV, and two of the further schemes', () => {
  assert.deepEqual(
    PLANTED_BUGS.map(({ name }) => name),
    Object.keys(CAUSES),
  );
});

for (const bug of PLANTED_BUGS) {
  test(`the ordinary search finds ${bug.name}`, () => {
    assert.match(firstFailure(bug).failed?.cause ?? '', CAUSES[bug.name]);
  });
}

test('the same hunt finds nothing once the bugs are taken out again', () => {
  for (const name of ['cleanup-after-failed-sync', 'flush-outruns-binlog']) {
    const { plan, failed } = firstFailure(bugNamed(name));
    assert.equal(foundIn(huntUntilFailure(plan, undefined, [...new Set([0, failed.run])])), false);
  }
});

test('a failure is shrunk, explained, and replayed from its file alone', () => {
  const bug = bugNamed('flush-outruns-binlog');
  const { plan, failed } = firstFailure(bug);
  const failure = JSON.parse(
    JSON.stringify(withBug(bug.name, () => explainFailure(plan, failed, 100, bug.name))),
  );
  const { from, to } = failure.shrunk;
  assert.ok(to.transactions <= 8 && to.transactions < from.transactions);
  assert.ok(to.lostEffects <= 2);
  const harmed = failure.timeline.filter(({ fate }) => fate === 'lost' || fate === 'torn');
  assert.ok(harmed.length > 0 && harmed.every(({ text }) => /^write .* to binlog\//.test(text)));
  assert.ok(failure.models.includes('posix') && !failure.models.includes('process'));
  const reproduction = decodeReproduction(failure.reproduction, 'failure.json');
  assert.deepEqual(withBug(bug.name, () => replayFailure(reproduction)).violations, failure.violations);
});

test('a failure in recovery no longer replays once the bug is gone', () => {
  const bug = bugNamed('skip-by-transaction');
  const { plan, failed } = firstFailure(bug);
  const failure = withBug(bug.name, () => explainFailure(plan, failed, 100, bug.name));
  const reproduction = decodeReproduction(failure.reproduction, 'failure.json');
  assert.notEqual(
    withBug(bug.name, () => replayFailure(reproduction)),
    undefined,
  );
  assert.equal(replayFailure(reproduction), undefined);
});
