import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parseTimingsCsv, timingsCsv } from '../../results/csv.js';
import { filesOf, sampleResult } from '../../results/results.fixture.js';
import { comparisonsOf } from '../../statistics/comparisons.js';
import { comparisonTable } from './comparison-table.js';
import { reportCsvTexts } from './report-csv.js';

const SCHEMES = ['wal', 'pasv'];
const { summary } = filesOf(SCHEMES.map((scheme) => sampleResult({ scheme })));

function timingsOn(...hostsByResult) {
  return hostsByResult.flatMap((hosts, result) =>
    hosts.map((host) => ({
      ...{
        result,
        scheme: SCHEMES[result],
        measure: 'recovery',
        medium: 'disk',
        transactions: 5,
        milliseconds: 2,
      },
      ...(host && { host }),
    })),
  );
}

function shown(timings) {
  const csv = reportCsvTexts(comparisonsOf(summary, timings)[0].entries).get('recovery-times.csv');
  return `${comparisonTable(summary, timings).replace(/\s+/g, ' ')}\n${csv}`;
}

test('times of one host, or of an unknown one, get no remark', () => {
  assert.doesNotMatch(shown(timingsOn(['host-a'], ['host-a'])), /host/);
  assert.doesNotMatch(shown(timingsOn([undefined], [undefined])), /host/);
});

test('times that are compared or pooled across hosts say so', () => {
  const compared = shown(timingsOn(['host-a'], ['host-b']));
  assert.match(compared, /taken on 2 different hosts/);
  assert.doesNotMatch(compared, /pooled/);
  assert.match(
    shown(timingsOn(['host-a'], ['host-c', 'host-b'])),
    /3 different hosts.*Those of pasv are pooled.*,hosts\n.*,host-a\n.*,host-b host-c\n/s,
  );
});

test('timings.csv keeps the host, and reads without one', () => {
  for (const timings of [timingsOn(['host-a'], [undefined, 'host-b']), timingsOn([undefined])])
    assert.deepEqual(parseTimingsCsv('timings.csv', timingsCsv(timings), summary), timings);
});
