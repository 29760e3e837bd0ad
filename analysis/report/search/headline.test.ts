import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  campaignFiles,
  filesOf,
  sampleControl,
  sampleResult,
  withViolations,
} from '../../results/results.fixture.js';
import type { Result } from '../../results/results.js';
import { comparisonsOf } from '../../statistics/comparisons.js';
import { costHeadline, headline } from './headline.js';

function costSentences(results: readonly Result[]): string[] {
  return costHeadline(comparisonsOf(filesOf(results).summary, [])[0]);
}

test('bad news comes first, and a scheme that failed once is not among those that held', () => {
  assert.deepEqual(headline(campaignFiles().summary.results), [
    'pasv FAILED in 3 of 45,200 crash states (1 of its 17 results).',
    'No crash state was checked for act-50 (1 of its 17 results), so nothing is known there.',
    'The negative control wal-off-unsafe was NOT caught (1 of its 17 results), so the search may be too weak to find a violation.',
    'wal, wal-off and act-50 showed no violation in 133,424 crash states between them.',
    'Every state that the model allows was decided at 18,450 of 28,800 crash points.',
    'The negative control wal-off-unsafe failed, as it must, in 36,960 of 45,160 crash states (16 of its 17 results).',
  ]);
});

test('nothing checked is never called free of violations', () => {
  for (const results of [[], [sampleResult({ states: 0 })]]) {
    assert.match(headline(results).join(' '), /^(?!.*no violation).*checked/);
  }
});

test('a run that fails before any crash is not counted as a state', () => {
  assert.deepEqual(headline([sampleResult({ states: 0, ...withViolations({ 'run-failed': 1 }, 1) })]), [
    'pasv FAILED with 1 violation, 1 before any crash (0 crash states checked).',
  ]);
});

test('only schemes that held, on equal terms, are ranked', () => {
  const wal = sampleResult({ scheme: 'wal', syncs: 500 });
  assert.deepEqual(costSentences([wal, sampleControl({ syncs: 1 }), sampleResult()]), [
    'Among the schemes that held, bytes written are 404.0 KiB for each; syncs range from 290 (pasv) to 500 (wal); ' +
      'items replayed (medians) are 142.5 for each.',
  ]);
  assert.deepEqual(costSentences([wal, sampleResult({ syncBinlog: 0 })]), []);
  assert.deepEqual(costSentences([wal, sampleResult(), sampleControl({ scheme: 'pasv', model: 'xfs' })]), []);
});

test('results are compared only within one part, workload, model, seed and method', () => {
  const changes: Partial<Result>[] = [
    {},
    { part: 'b' },
    { workload: 'kv' },
    { model: 'xfs' },
    { seed: 2 },
    { method: 'kill' },
    {},
  ];
  const comparisons = comparisonsOf(filesOf(changes.map(sampleResult)).summary, []);
  assert.deepEqual(
    comparisons.map(({ entries }) => entries.map(({ name }) => name).join()),
    ['pasv #0,pasv #6', 'pasv', 'pasv', 'pasv', 'pasv', 'pasv'],
  );
});
