import { type Content, Html, html } from '../../html.js';
import { htmlTable, notes } from '../../html-table.js';
import type { SchemeColour } from '../../palette.js';
import { REPORT_STYLE } from '../../report-style.js';
import { schemeLabel } from '../../scheme-html.js';
import { type Block, type Chart, captionOf, type Document, type Table, type TableCell } from './document.js';

const STYLE = `
.answer:not(.surprising) { border-color: #0b5cad; background: #eef4fb; }
.caption { margin-top: 18px; font-size: 14px; font-weight: 600; }
.detail { display: block; color: var(--muted); font-size: 12px; font-weight: 400; }
.figures th:first-child { width: auto; min-width: 130px; overflow-wrap: anywhere; }
.figures tbody th { font-weight: 500; }
.figures td.words { min-width: 110px; white-space: normal; overflow-wrap: anywhere; }
.good { background: #e1f2e7; color: #14603a; }
.partial { background: #e0edfa; color: #0b4a8a; }
.bad { background: #fbdcd8; color: #8c1d18; }
.unknown { background: #e8eaee; color: #3c444d; }
.charts { align-items: start; margin-block: 16px; }
.charts:has(> :only-child) { display: block; max-width: 680px; }
figure svg { max-width: none; }
ul { margin: 6px 0; padding-left: 22px; }
li { margin: 4px 0; }
@media (max-width: 640px) { .figures td > .verdict { min-width: 0; white-space: nowrap; } }
@media print { figure, tr { break-inside: avoid; } nav, figcaption { display: none; } }
`;

interface Looks {
  readonly colourOf: SchemeColour;
  /** By the chart's name. */
  readonly svgs: ReadonlyMap<string, string>;
}

export function documentHtml(document: Document, looks: Looks): string {
  const { title, answer, caveats, alarming, sections, links } = document;
  const body = sections.map(
    ({ id, heading, blocks }) => html`<h2 id="${id}">${heading}</h2>\n${blocksHtml(blocks, looks)}`,
  );
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Html(REPORT_STYLE + STYLE)}</style>
</head>
<body>
<h1>${title}</h1>
<div class="answer${alarming && ' surprising'}">${answer.map((text, index) => html`<p${index === 0 && html` class="lead"`}>${text}</p>\n`)}</div>
<ul class="caveats">${caveats.map((caveat) => html`<li>${caveat}</li>`)}</ul>
<nav>${sections.map(({ id, heading }) => html`<a href="#${id}">${heading.split(':')[0]}</a>`)}</nav>
<p class="note narrow-only">Tables scroll sideways.</p>
${body}<h2 id="data">Data</h2>
<nav>${links.map((name) => html`<a href="${name}">${name}</a>`)}</nav>
</body>
</html>
`.markup;
}

/** Charts that follow each other share a grid. */
function blocksHtml(blocks: readonly Block[], looks: Looks): Content {
  return blocks.map((block, index) => [
    block.kind === 'chart' && blocks[index - 1]?.kind !== 'chart' && html`<div class="charts">`,
    blockHtml(block, looks),
    block.kind === 'chart' && blocks[index + 1]?.kind !== 'chart' && html`</div>\n`,
  ]);
}

function blockHtml(block: Block, looks: Looks): Html {
  switch (block.kind) {
    case 'heading':
      return html`<h3>${block.text}</h3>\n`;
    case 'paragraph':
      return html`<p>${block.text}</p>\n`;
    case 'note':
      return notes([block.text]);
    case 'list':
      return html`<ul>${block.items.map((item) => html`<li>${item}</li>\n`)}</ul>\n`;
    case 'table':
      return tableHtml(block, looks.colourOf);
    case 'chart':
      return chartHtml(block, looks.svgs.get(block.name) ?? '');
  }
}

function tableHtml(table: Table, colourOf: SchemeColour): Html {
  const [first, ...columns] = table.columns.map((column, at) => ({
    ...column,
    cell: (row: readonly TableCell[]) => cellHtml(row[at], colourOf),
  }));
  return html`<p class="caption">${captionOf(table)}</p>${htmlTable(table.rows, first, [{ heading: '', columns }])}`;
}

function cellHtml({ text, detail, scheme, tone }: TableCell, colourOf: SchemeColour): Content {
  const label = scheme === undefined ? text : schemeLabel(colourOf(scheme), text);
  return [
    tone === undefined ? label : html`<span class="verdict ${tone}">${label}</span>`,
    detail !== undefined && html` <span class="detail">${detail}</span>`,
  ];
}

function chartHtml({ name }: Chart, svg: string): Html {
  const links = html`<a href="charts/${name}.svg">SVG</a> · <a href="charts/${name}.vl.json">Vega-Lite</a>`;
  return html`<figure>${new Html(svg)}<figcaption>${links}</figcaption></figure>\n`;
}
