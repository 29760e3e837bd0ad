import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { HOSTILE, hostilePaper, wholePaper } from '../../analysis/paper/paper.fixture.js';
import { paperFileTexts } from '../../analysis/paper/raw-files.js';
import { needs, scratchFolder } from '../../faultfs/testing.fixture.js';
import { openChromium } from '../chromium.fixture.js';
import { OutputFolder } from '../runner/output-folder.js';
import { powercut } from '../search.fixture.js';

function reported(context, files, ...flags) {
  const folder = scratchFolder(context);
  OutputFolder.claim(folder).write(paperFileTexts(files));
  const run = powercut(folder, 'report', '.', ...flags);
  assert.deepEqual([run.status, run.stderr], [0, '']);
  return folder;
}

/** Runs in the page. */
function inspect() {
  const isOutside = (inner, outer) =>
    inner.left < outer.left - 1 ||
    inner.right > outer.right + 1 ||
    inner.top < outer.top - 1 ||
    inner.bottom > outer.bottom + 1;
  const charts = [...document.querySelectorAll('figure svg')];
  const isDrawn = (svg) =>
    svg.getBoundingClientRect().width > 300 &&
    [...svg.querySelectorAll('.role-mark path')].some((mark) => mark.getBoundingClientRect().width > 2);
  return {
    pageWidth: document.documentElement.scrollWidth,
    drawn: charts.filter(isDrawn).length,
    cutOff: charts.flatMap((svg) =>
      [...svg.querySelectorAll('text')]
        .filter(
          (text) =>
            text.textContent !== '' && isOutside(text.getBoundingClientRect(), svg.getBoundingClientRect()),
        )
        .map((text) => text.textContent),
    ),
    scripts: document.scripts.length,
    links: [...document.links]
      .map((link) => link.getAttribute('href'))
      .filter((to) => !document.getElementById(to.slice(1))),
    text: document.body.textContent,
  };
}

test('the report holds up in Chromium, wide and narrow', needs('chromium'), async (context) => {
  const browser = await openChromium(context);
  for (const [files, phrase] of [
    [wholePaper(), 'Table 1: out of scope'],
    [hostilePaper(), HOSTILE],
  ]) {
    const folder = reported(context, files);
    const url = pathToFileURL(join(folder, 'report.html')).href;
    const charts = readdirSync(join(folder, 'charts')).filter((name) => name.endsWith('.svg'));
    for (const width of [1280, 360]) {
      const { value: page, requests, errors } = await browser.visit(url, width, inspect);
      assert.ok(page.pageWidth <= width, `the page is ${page.pageWidth} wide in ${width}`);
      assert.deepEqual([page.drawn, page.cutOff, page.scripts], [charts.length, [], 0]);
      assert.deepEqual([requests, errors], [[url], []]);
      assert.deepEqual(
        page.links.filter((to) => !existsSync(join(folder, to))),
        [],
      );
      assert.ok(page.text.includes(phrase));
    }
  }

  // The watch on errors and requests can bark.
  const broken = join(scratchFolder(context), 'broken.html');
  writeFileSync(broken, '<img src="none.png"><script>missing()</script>');
  const { requests, errors } = await browser.visit(pathToFileURL(broken).href, 360, () => 0);
  assert.deepEqual([requests.length, errors.length], [2, 2]);
});

test('the tables compile in LaTeX, and fit the line', needs('pdflatex'), (context) => {
  for (const files of [wholePaper(), hostilePaper()]) {
    const tables = join(reported(context, files), 'tables');
    const inputs = readdirSync(tables).flatMap((name) =>
      name.endsWith('.tex') ? `\\input{${name}}\\clearpage` : [],
    );
    const preamble = '\\documentclass{article}\\setlength{\\textwidth}{7in}';
    writeFileSync(
      join(tables, 'all.tex'),
      `${preamble}\\begin{document}\n${inputs.join('\n')}\n\\end{document}\n`,
    );
    const flags = ['-interaction=nonstopmode', '-halt-on-error', '-no-shell-escape', '-draftmode'];
    const run = spawnSync('pdflatex', [...flags, 'all.tex'], { cwd: tables, encoding: 'utf8' });
    assert.equal(run.status, 0, run.stdout);
    if (files.manifest.scale !== HOSTILE) assert.doesNotMatch(run.stdout, /Overfull|too large/);
  }
});

test('report --png adds a picture to each chart, and a later report leaves no stale one', (context) => {
  const folder = reported(context, hostilePaper(), '--png');
  const count = (ending) =>
    readdirSync(join(folder, 'charts')).filter((name) => name.endsWith(ending)).length;
  const page = readFileSync(join(folder, 'report.html'), 'utf8');
  assert.ok(count('.png') > 0 && count('.png') === count('.svg'));
  assert.equal(powercut(folder, 'report', '.').status, 0);
  assert.deepEqual([count('.png'), readFileSync(join(folder, 'report.html'), 'utf8')], [0, page]);
});
