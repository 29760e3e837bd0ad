import assert from 'node:assert/strict';
import { test } from 'node:test';
import { parse } from 'csv-parse/sync';
import { pngOf } from '../charts/chart-png.js';
import { schemeColours } from '../charts/palette.js';
import { latexText } from '../report/document/as-latex.js';
import { documentMarkdown, markdownText } from '../report/document/as-markdown.js';
import { plain } from '../report/document/document.js';
import { cellOf, exact, HOSTILE, hostilePaper, paperFiles, repeated, wholePaper } from './paper.fixture.js';
import { documentOf, renderPaperReport } from './report.js';
import { Study } from './sections/study.js';

const outline = (files) => documentOf(new Study(files));
const blocksOf = (document) => document.sections.flatMap(({ blocks }) => blocks);
const named = (document, name, kind) =>
  blocksOf(document).find((block) => block.name === name && block.kind === kind);
const rowsOf = (document, name) => named(document, name, 'table').rows.map((row) => row.map(plain));
const whole = outline(wholePaper());

test('every figure of the paper has a chart, and no two files share a name', () => {
  const figures = whole.sections.filter(({ id }) => /^figure|table-3/.test(id));
  assert.equal(figures.length, 10);
  for (const { id, blocks } of figures)
    assert.ok(
      blocks.some(({ kind }) => kind === 'chart'),
      id,
    );
  const names = blocksOf(whole).flatMap(({ kind, name }) => (name ? `${kind} ${name}` : []));
  assert.equal(new Set(names).size, names.length);
  assert.match(documentMarkdown(whole), /## Table 1: out of scope/);
});

test('the headline sets the paper, pasv and wal-lazy side by side, in the table and in the chart', () => {
  assert.deepEqual(rowsOf(whole, 'headline')[0], [
    'LinkBench load throughput',
    '+49.9%',
    '+51.5% (+44.1 to +54.6)',
    'reproduced',
    '+40.0%',
  ]);
  const marks = named(whole, 'headline', 'chart').spec.layer.flatMap(({ data }) => data.values);
  const first = (label) => marks.find((mark) => mark.label === label).ratio.toFixed(3);
  assert.deepEqual(['the paper', 'pasv', 'wal-lazy'].map(first), ['1.499', '1.515', '1.400']);
});

test("pasv-bounded's targets are met or missed as the data has it", () => {
  assert.deepEqual(
    rowsOf(whole, 'bounded-targets').map((row) => row.slice(1)),
    [
      ['met', '1.5× at most', '1.10×', '10.0×'],
      ['met', '1.5× at most', '1.10×', '10.0×'],
      ['missed', '+5% at most', '+8.3%', ''],
    ],
  );
  const twice = [10, 20].flatMap((level) =>
    exact(cellOf('bounded', 'recovery', 'pasv-bounded', 'requests', level), { retainedBinlogBytes: 1 }),
  );
  assert.equal(rowsOf(outline(paperFiles([], twice)), 'bounded-targets')[0][1], 'inconclusive');
});

test('where PASV wins and loses is worked out from the data', () => {
  const text = documentMarkdown(whole);
  assert.match(
    text,
    /In throughput against wal, pasv wins at 1; it loses at 16; it is not clearly different at 4\./,
  );
  assert.match(
    text,
    /Against wal-lazy, pasv wins in LinkBench load throughput.*; it is not clearly different in LinkBench recovery time/,
  );
});

test('a scheme that failed to recover stays in the chart of lost commits', () => {
  const unsynced = (scheme, metrics) =>
    exact(cellOf('durability', 'recovery', scheme, 'syncBinlog', 0), metrics);
  const document = outline(
    paperFiles([], [...unsynced('wal', { violations: 3 }), ...unsynced('pasv', { lostCommits: 4 })]),
  );
  const rows = named(document, 'durability-crash-lost', 'chart').spec.layer.at(-1).data.values;
  assert.deepEqual(
    rows.map(({ label, figure }) => `${label}: ${figure}`),
    ['pasv, binlog never synced: 4', 'wal, binlog never synced: 3 recoveries failed'],
  );
});

test('a failed check and a control that found nothing lead the report', () => {
  assert.equal(whole.alarming, false);
  const period = (scheme, violations) =>
    exact(cellOf('crash-periods', 'recovery', scheme, 'period', 1), { states: 9, violations });
  const { alarming, answer } = outline(
    paperFiles([], [...period('pasv', 2), ...period('wal-off-unsafe', 0)]),
  );
  assert.equal(alarming, true);
  assert.match(answer[1], /^2 recoveries failed a check in crash-periods linkbench recovery pasv period=1/);
  assert.match(answer[2], /control wal-off-unsafe showed no violation/);
});

test('times of several hosts are marked in the table, the chart and the caveats', () => {
  const rows = ['wal', 'pasv'].flatMap((scheme) =>
    repeated(cellOf('tpcc', 'run', scheme), 'throughput', [1, 2, 3, 4, 5]),
  );
  const pooled = outline(paperFiles(rows.map((row) => ({ ...row, host: `host-${row.repetition % 2}` }))));
  assert.match(
    documentMarkdown(pooled),
    /† Joins times from different hosts\.\n\n\| scheme .*\n.*\n\| wal \| 3† /,
  );
  for (const name of ['headline', 'figure-7a-throughput']) {
    assert.match(named(pooled, name, 'chart').spec.title.subtitle.join(' '), /different hosts/);
  }
  assert.match(pooled.caveats.join(' '), /Times come from 2 hosts/);
  assert.doesNotMatch(documentMarkdown(outline(paperFiles(rows))), /†|Joins times/);
});

test('a scheme keeps its colour whatever else is in the report, and each ACT has its own shade', () => {
  const acts = ['act-1000', 'act-100', 'act-2000', 'act-500', 'act-200'];
  const schemes = ['mine', 'pasv-bounded', ...acts, 'pasv', 'atomic-flush', 'wal-off', 'wal-lazy', 'wal'];
  const colourOf = schemeColours(schemes);
  assert.equal(new Set(schemes.map(colourOf)).size, schemes.length);
  assert.equal(colourOf('pasv'), schemeColours(['pasv'])('pasv'));
  assert.deepEqual(
    acts.toSorted((a, b) => colourOf(b).localeCompare(colourOf(a))),
    ['act-100', 'act-200', 'act-500', 'act-1000', 'act-2000'],
  );
});

test('an empty run still gets a report, with no verdict but inconclusive', async () => {
  const { texts, summary } = await renderPaperReport(paperFiles());
  assert.match(summary, /0 reproduced, 0 same direction, 0 not reproduced and 40 inconclusive/);
  assert.doesNotMatch([...texts.values()].join(), /NaN|undefined|Infinity/);
});

test("users' text stays text", async (context) => {
  const { texts } = await renderPaperReport(hostilePaper());
  const withEnding = (ending) =>
    [...texts]
      .filter(([name]) => name.endsWith(ending))
      .map(([, text]) => text)
      .join('\n');

  await context.test('in HTML and SVG', () => {
    for (const text of [withEnding('.html'), withEnding('.svg')]) {
      assert.ok(text.includes('=&lt;script&gt;alert(1)&lt;/script&gt;') && text.includes('__proto__'));
      assert.doesNotMatch(text, /<script|NaN/);
    }
  });
  await context.test('in Markdown', () => {
    const escaped =
      '=&lt;script&gt;alert(1)&lt;/script&gt; "q" \'s\' \\*\\*b\\*\\* \\[l\\](u) \\| \\$x\\$ \\\\input{f} 100% &amp; \\#\\_^\\~';
    assert.equal(markdownText(HOSTILE), escaped);
    assert.ok(withEnding('.md').includes(`\n\\${escaped}.\n`));
    assert.doesNotMatch(withEnding('.md'), /<script|\*\*b|\[l\]|\$x\$/);
    assert.equal(markdownText('a\nhttp://b www.c'), 'a\\\\nhttp\\://b www\\.c');
  });
  await context.test('in LaTeX', () => {
    assert.equal(
      latexText('\\input{f} 100% & #_$ [x] a--b'),
      '\\textbackslash{}input\\{f\\} 100\\% \\& \\#\\_\\$ {[}x] a-{}-b',
    );
    assert.ok(withEnding('.tex').includes(latexText(HOSTILE)));
    assert.doesNotMatch(withEnding('.tex'), /\\input|<script|(?<!\\)[%#_^~]/);
  });
  await context.test('in CSV', () => {
    const rows = parse(texts.get('claims.csv'), { columns: true });
    assert.equal(rows.find(({ id }) => id === 'tpcc-throughput').subject, `pasv, ${HOSTILE} 1`);
    assert.equal(rows[0].paper, "'+44.6%");
    assert.ok(rows.flatMap(Object.values).every((cell) => !/^[=+@-]/.test(cell)));
  });
  await context.test('in file names, and the same input gives the same bytes', async () => {
    for (const name of texts.keys()) assert.match(name, /^((charts|tables)\/)?[a-z\d.-]+$/);
    assert.deepEqual((await renderPaperReport(hostilePaper())).texts, texts);
  });
  await context.test('and a chart becomes a PNG of three times its size', () => {
    const svg = texts.get('charts/headline.svg');
    const png = Buffer.from(pngOf(svg));
    assert.deepEqual(
      [png.toString('latin1', 1, 4), png.readUInt32BE(16)],
      ['PNG', 3 * /width="(\d+)"/.exec(svg)[1]],
    );
  });
});
