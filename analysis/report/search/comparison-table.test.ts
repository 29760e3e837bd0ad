import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { ResultFiles } from '../../results/result-files.js';
import {
  campaignFiles,
  filesOf,
  recoveries,
  sampleResult,
  typicalFiles,
} from '../../results/results.fixture.js';
import { comparisonTable } from './comparison-table.js';

/** Padding and wrapping are dropped. */
function shown({ summary, timings }: ResultFiles): string {
  return comparisonTable(summary, timings)
    .replace(/\n {2}(?=\S)/g, ' ')
    .replace(/ +/g, ' ');
}

function assertLines(text: string, lines: readonly string[]): void {
  for (const line of lines) assert.ok(text.split('\n').includes(line), `no line "${line}" in:\n${text}`);
}

test('each scheme has its verdict, its costs and its times from the disk alone', () => {
  assertLines(shown(typicalFiles()), [
    'wal no violations 410/640 2,612 0',
    'wal-off-unsafe* fails as expected 410/640 2,480 2,310',
    'wal 200.0 180.0 117.2 78.1 3.9 579.2 500 180 420',
    'pasv 200.0 0 120.0 80.0 4.0 404.0 290 142.5 388',
    'pasv 7.00 5.00-8.00 4.00-12.0 5 real disk',
    '* Not shown to be safe, so its costs are no saving.',
    'wal-off-unsafe (control): 2,310 violations in 2,480 states: lost-commit 2,301, not-a-prefix 1,650, index-mismatch 1,204',
  ]);
});

test('lines fit a terminal', () => {
  for (const { summary, timings } of [typicalFiles(), campaignFiles()]) {
    for (const line of comparisonTable(summary, timings).split('\n')) assert.ok(line.length <= 110, line);
  }
});

test("a search's time is no recovery time, and the simulator is named", () => {
  const files = typicalFiles();
  const timings = files.timings.filter((timing) => timing.medium === 'simulator');
  assertLines(shown({ ...files, timings }), ['pasv 0.500 0.375-0.625 0.250-0.750 3 simulator']);
});

test('points of the workload are called the same only if they are', () => {
  assert.match(shown(typicalFiles()), /warm page cache, at the same 5 points/);
  const results = [sampleResult({ scheme: 'wal' }), sampleResult()];
  const timings = [...recoveries(0, 'wal', 'disk', [1, 2]), ...recoveries(1, 'pasv', 'disk', [1, 2, 3])];
  assert.match(shown(filesOf(results, timings)), /points of the workload that differ between schemes/);
});

test('zero states show no verdict of safety and no zeros that pass for measurements', () => {
  const nothing = { median: 0, max: 0 };
  const text = shown(
    filesOf([sampleResult({ states: 0, replayedItems: nothing, recoveryBytesRead: nothing })]),
  );
  assert.match(text, /^pasv\* NOTHING CHECKED 410\/640 0 - /m);
  assert.match(text, /^pasv\*( 290)?( -){7}$/m);
  assert.doesNotMatch(text, /no violations/);
});

test('totals hide no single result', () => {
  assertLines(shown(campaignFiles()), [
    'wal no violations 17 6,970/10,880 45,424 0',
    'act-50 NOTHING CHECKED in 1 of 17 17 6,970/10,880 42,800 0',
    'pasv FAILED in 1 of 17 17 6,970/10,880 45,200 3',
    'FAILED: pasv (models: linkbench, btrfs, seed 1, crash search)',
    'The fault enospc was asked for but never struck in 5 of 85 results (part "faults").',
  ]);
});

test('unequal durability and crash points that were left out are stated', () => {
  const text = shown(
    filesOf([sampleResult({ scheme: 'wal', crashPoints: 100 }), sampleResult({ syncBinlog: 0 })]),
  );
  assert.match(text, /syncBinlog is 0 in 1 of 2 results \(pasv\)/);
  assert.match(text, /differ in more than the scheme: syncBinlog\./);
  assert.match(text, /Not every crash point was checked in 1 of 2 results \(wal\): 100 of 640 were/);
});

test('bytes of a kind that this version does not know are shown and counted', () => {
  const bytesWritten = { binlog: 1, wal: 2, flush: 3, compaction: 4, manifest: 5, blob: 100 };
  assert.match(shown(filesOf([sampleResult({ bytesWritten })])), /blob total.*\n.* 1 2 3 4 5 100 115/);
});

test('control characters are shown escaped', () => {
  const text = shown(filesOf([sampleResult({ scheme: 'a\x1b[2J\nb', part: '\u202ep', syncBinlog: 2 })]));
  assert.ok(text.includes('a\\x1b[2J\\nb') && text.includes('\\u202ep'));
  assert.ok(!text.includes('\x1b') && !text.includes('\u202e'));
});
