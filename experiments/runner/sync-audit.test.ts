import assert from 'node:assert/strict';
import { test } from 'node:test';
import { comparisonTable } from '../../analysis/report/search/comparison-table.js';
import { runExperiment } from './library-run.js';

test('an audit says which crash needs each sync of a store, and a search what it never reached', async () => {
  const { summary } = await runExperiment({
    ...{
      scheme: ['pasv', 'wal-off-unsafe'],
      workload: 'kv',
      load: 4,
      transactions: 2,
      maxStates: 16,
      roundTransactions: 1,
    },
    auditSyncs: true,
  });
  const [{ syncAudit, unreached, violations }, control] = summary.results;
  const auditOf = (pattern) => syncAudit.find(({ sync }) => pattern.test(sync));
  assert.equal(violations, 0);
  assert.match(
    auditOf(/^file sync at engine\/relational\/commit-pipeline.ts:\d+ in #commitGroup$/).neededBy,
    /crash that lost write binlog/,
  );
  // The store lies in the root of the disk, whose name no crash can take.
  assert.equal(auditOf(/^directory sync .* in lockDirectory$/).neededBy, null);
  assert.equal(control.syncAudit, null);
  assert.ok(unreached.includes('a MANIFEST roll-over') && !unreached.includes('a torn tail in the binlog'));
  assert.ok(!unreached.some((name) => name.includes('WAL')));
  assert.match(comparisonTable(summary, []), /NONE FOUND.*no audit.*no proof.*rare branches/s);
});
