import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import {
  campaignFiles,
  filesOf,
  recoveries,
  sampleControl,
  sampleFailure,
  sampleResult,
  typicalFiles,
} from '../../results/results.fixture.js';
import { renderReport } from './report.js';

const CHARTS = ['violations', 'bytes-written', 'syncs', 'replayed-items', 'recovery-time', 'crash-points'];

const typical = await renderReport(typicalFiles());
const campaign = await renderReport(campaignFiles());

function file(report: Map<string, string>, path: string): string {
  const text = report.get(path);
  assert.ok(text !== undefined, `no ${path}`);
  return text;
}

function assertReads(markup: string, phrases: readonly string[]): void {
  const text = markup.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  for (const phrase of phrases) assert.ok(text.includes(phrase), `nowhere: ${phrase}`);
}

function records(report: Map<string, string>, path: string): Record<string, string>[] {
  return parse(file(report, path), { columns: true });
}

/** The bars as they are drawn, in pixels. */
function bars(svg: string) {
  const paths = svg.matchAll(
    /aria-roledescription="bar" d="M([\d.]+),([\d.]+)h([\d.]+)[^>]*fill="(#\w+)"[^>]*opacity="([\d.]+)"/g,
  );
  return [...paths].map(([, left, top, width, colour, opacity]) => ({
    left: Number(left),
    top: Number(top),
    width: Number(width),
    colour,
    opacity: Number(opacity),
  }));
}

test('a report is its page, its tables and six charts', () => {
  const charts = CHARTS.flatMap((name) => [`charts/${name}.svg`, `charts/${name}.vl.json`]);
  const tables = ['results.csv', 'recovery-times.csv', 'causes.csv', 'flushes.csv', 'faults.csv'];
  const latex = ['correctness', 'writing', 'recovery'].map((name) => `tables/${name}.tex`);
  assert.deepEqual([...typical.keys()], [...tables, ...latex, ...charts, 'report.md', 'report.html']);
});

test('the same input gives the same bytes, whatever was rendered between', async () => {
  assert.deepEqual(await renderReport(typicalFiles()), typical);
});

test('the page loads nothing, and each of its links leads somewhere', () => {
  for (const report of [typical, campaign]) {
    const page = file(report, 'report.html');
    assert.doesNotMatch(page, /<script|<link|<img|\bsrc=|url\(|@import|NaN|undefined/);
    for (const [, target] of page.matchAll(/href="([^"]*)"/g)) {
      const known = report.has(target) || target === 'summary.json' || target === 'timings.csv';
      assert.ok(known || page.includes(`id="${target.slice(1)}"`), target);
    }
  }
});

test('the page gives the answer, the costs and what was covered', () => {
  assertReads(file(typical, 'report.html'), [
    'wal, wal-off, act-50 and pasv showed no violation in 10,112 crash states between them.',
    'wal-off-unsafe fails as expected 410/640 2,480 2,310 lost-commit 2,301 not-a-prefix 1,650 index-mismatch 1,204',
    'wal 200.0 180.0 117.2 78.1 3.9 579.2 210 210 18 4 26 32 500',
    'wal-off-unsafe fails 0 0 96.0 210.0 3.50 2.50-4.00 2.00-6.00 5 real disk',
    'pasv 410 230 640 640 24 420 150 40 6',
    'pasv 4,100 3.2 × 10¹⁴ 2,500 0 120 250 1',
    'pasv 1 7 4 5 1 18 3',
    'statesPerPoint 8',
    'lsn-mismatch a recovered item has another LSN than it first had',
  ]);
});

test('Markdown and LaTeX have the figures of the page', () => {
  assert.match(file(typical, 'report.md'), /^\| wal \| 200\.0 \| 180\.0 \| 117\.2 /m);
  assert.match(file(typical, 'tables/writing.tex'), /wal & \\raggedleft 200\.0 & \\raggedleft 180\.0/);
});

test('each cause has its page, or says why it has none', () => {
  const page = file(typical, 'report.html');
  assertReads(page, [
    'Models that allow it posix, ext4-writeback',
    'powercut replay failures/control-1.json',
    'link.by_type (9, 123456789, 1) expected (no row) recovered (9, 2)',
    'index-mismatch: a table was torn wal-off-unsafe, 310 states fails as expected',
    'linkbench, posix, seed 1, crash search: 310 states No example was saved',
  ]);
  assert.match(
    page,
    /<tr class="fate-lost"><th scope="row">41<\/th><td[^>]*>flush<\/td><td[^>]*>LOST<\/td><td[^>]*>create db\/000009\.sst/,
  );
});

test('CSV holds unrounded figures, and keeps the media apart', () => {
  const wal = records(typical, 'results.csv')[0];
  assert.deepEqual(
    [
      'scheme',
      'verdict',
      'asExpected',
      'bytesWritten.total',
      'recoveryTime.medium',
      'recoveryTime.medianMs',
    ].map((column) => wal[column]),
    ['wal', 'held', 'true', '593120', 'disk', '14'],
  );
  assert.deepEqual(
    records(typical, 'recovery-times.csv')
      .filter(({ scheme }) => scheme === 'pasv')
      .map((record) => Object.values(record).slice(-7).join()),
    ['disk,5,4,5,7,8,12', 'simulator,3,0.25,0.375,0.5,0.625,0.75'],
  );
});

test('bars start at zero and are as long as their figures, and a failing scheme is faded', () => {
  const drawn = bars(file(typical, 'charts/syncs.svg'));
  assert.deepEqual(
    drawn.map(({ left, width, opacity }) => [left, Math.round((500 * width) / drawn[0].width), opacity < 1]),
    [500, 290, 290, 350, 290].map((syncs, row) => [0, syncs, row === 2]),
  );
  assertReads(file(typical, 'charts/syncs.svg'), ['wal-off-unsafe (fails)']);
});

test('kinds of file stack up without gap or overlap', () => {
  const wal = bars(file(typical, 'charts/bytes-written.svg')).slice(0, 5);
  const bytesAt = (pixels: number) => Math.round((593_120 * pixels) / (wal[4].left + wal[4].width) / 10) * 10;
  assert.deepEqual(
    wal.map(({ left }) => bytesAt(left)),
    [0, 204_800, 389_120, 509_120, 589_120],
  );
  assert.deepEqual(
    wal.map(({ width }) => bytesAt(width)),
    [204_800, 184_320, 120_000, 80_000, 4000],
  );
});

test('a scheme has one colour in every chart, which no kind has', () => {
  const colours = (name: string) => bars(file(typical, `charts/${name}.svg`)).map(({ colour }) => colour);
  assert.equal(new Set(colours('syncs')).size, 5);
  assert.deepEqual(colours('replayed-items'), colours('syncs'));
  assert.deepEqual(colours('recovery-time'), colours('syncs'));
  assert.ok(colours('bytes-written').every((colour) => !colours('syncs').includes(colour)));
});

test('simulator times never share an axis with times from the disk', async () => {
  const timings = [...recoveries(0, 'wal', 'simulator', [1, 2]), ...recoveries(1, 'pasv', 'disk', [5, 7])];
  const report = await renderReport(filesOf([sampleResult({ scheme: 'wal' }), sampleResult()], timings));
  const svg = file(report, 'charts/recovery-time.svg');
  assertReads(svg, ['wal pasv not timed on the real disk median 6.00 ms, n = 2']);
  assert.deepEqual(
    bars(svg).map(({ top }) => top),
    [bars(file(report, 'charts/syncs.svg'))[1].top],
  );
  assertReads(file(report, 'report.html'), [
    '1.00-2.00 2 simulator',
    'Do not compare them with real-disk times',
  ]);
});

test('a campaign has totals, a matrix, few charts, and its unexpected failure first', () => {
  const page = file(campaign, 'report.html');
  assertReads(page, [
    'pasv FAILED in 1 of 17 17 6,970/10,880 45,200 3 lsn-mismatch 3',
    '5. models: linkbench, btrfs, seed 1, crash search 0 / 2,800 0 / 2,800 control 2,310 / 2,800 0 / 2,800 FAILED 3 / 2,800',
    'syncBinlog is 10 in 5 of 85 results',
    'pasv 69,700 5.4 × 10¹⁵',
    'pasv 31 12 200 0 80 114 6',
    'Undecidable: the damage lay in the last synced write of the binlog',
    'shows one example. lsn-mismatch: a rename was lost pasv, 3 states FAILED',
    'wal-off-unsafe, 32,000 states in 16 results',
    'pasv fails elsewhere 200.0',
  ]);
  assert.deepEqual(
    [...campaign.keys()].filter((path) => path.endsWith('syncs.svg')),
    [5, 16, 17].map((number) => `charts/comparison-${number}-syncs.svg`),
  );
  assert.equal(records(campaign, 'results.csv').length, 85);
});

test('a report without a result or without a state claims nothing', async () => {
  for (const results of [[], [sampleResult({ states: 0 })]]) {
    const page = file(await renderReport(filesOf(results)), 'report.html');
    assert.match(page, /class="answer surprising"/);
    assert.doesNotMatch(page, /no violation|0 of 0/i);
  }
});

test("users' text stays text in HTML, SVG, CSV and file names", async () => {
  const text = `=<x a="'">&\x01`;
  const origin = { scheme: text, workload: text, model: text };
  const result = sampleControl({
    ...origin,
    part: text,
    faults: { [text]: 0 },
    flushes: { [text]: 1, constructor: 2 },
    settings: { [text]: text },
    causes: [{ title: text, kinds: [], states: 1, failure: 'one' }],
  });
  const failure = sampleFailure({
    ...origin,
    crash: text,
    comparedWith: text,
    models: [text],
    violations: [{ kind: 'invariant', message: text }],
    timeline: [{ step: 1, phase: 'open', fate: 'lost', text }],
    rows: [{ table: text, key: text, expected: text, recovered: text }],
  });
  const { summary } = filesOf([result, { ...result, seed: 2 }]);
  const report = await renderReport({
    summary: { ...summary, name: text, description: text },
    timings: recoveries(0, text, 'disk', [1]),
    failures: new Map([['one', failure]]),
  });
  for (const [path, content] of report) {
    assert.match(path, /^(charts\/|tables\/)?[a-z0-9.-]+$/);
    if (path.endsWith('.csv')) {
      assert.equal(records(report, path)[0].scheme, `'${text}`);
      assert.ok(
        parse(content)
          .flat()
          .every((cell) => !cell.startsWith('=')),
        path,
      );
    } else if (path.endsWith('.tex')) {
      assert.ok(content.includes('=\\textless{}x a=') && !content.includes('\x01'), path);
    } else if (path.endsWith('.md')) {
      const outsideCode = content.replace(/^~~~\n.*?\n~~~$/gms, '');
      assert.ok(
        outsideCode.includes('=&lt;x a=') && !outsideCode.includes('<x') && !content.includes('\x01'),
      );
    } else if (path.endsWith('.json')) {
      assert.doesNotMatch(content, /"(expr|signal|calculate|filter|test|url)"|Expr"/, path);
    } else {
      assert.ok(content.includes('=&lt;x a=') && content.includes('&amp;\\x01'), path);
      assert.ok(!content.includes('<x') && !content.includes('\x01'), path);
    }
  }
});
