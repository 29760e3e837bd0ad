import type { SchemeColour } from '../../charts/palette.js';
import { type Content, type Html, html } from '../../report/document/html.js';
import { htmlTable, notes } from '../../report/document/html-table.js';
import { answerBox, chartGrid, framedPage, type Section } from '../../report/document/page-frame.js';
import { schemeLabel } from '../../report/search/scheme-html.js';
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
@media (max-width: 640px) { .figures thead th { white-space: normal; } .figures td.words { min-width: 80px; } .figures td > .verdict { min-width: 0; white-space: nowrap; } }
@media print { figure, tr { break-inside: avoid; } nav, figcaption { display: none; } }
`;

interface Looks {
  readonly colourOf: SchemeColour;
  /** By the chart's name. */
  readonly svgs: ReadonlyMap<string, string>;
}

export function documentHtml(document: Document, looks: Looks): string {
  const { title, answer, caveats, alarming, sections, links } = document;
  return framedPage(
    title,
    answerBox(!alarming, answer.slice(0, 1), answer.slice(1), caveats),
    [
      ...sections.map(({ id, heading, blocks }): Section => [id, heading, blocksHtml(blocks, looks)]),
      ['data', 'Data', html`<nav>${links.map((name) => html`<a href="${name}">${name}</a>`)}</nav>`],
    ],
    STYLE,
  );
}

/** Charts that follow each other share a grid. */
function blocksHtml(blocks: readonly Block[], { colourOf, svgs }: Looks): Content {
  const charts: { name: string; svg: string }[] = [];
  return blocks.map((block, index) => {
    if (block.kind !== 'chart') return blockHtml(block, colourOf);
    charts.push({ name: block.name, svg: svgs.get(block.name) ?? '' });
    return blocks[index + 1]?.kind !== 'chart' && chartGrid(charts.splice(0));
  });
}

function blockHtml(block: Exclude<Block, Chart>, colourOf: SchemeColour): Html {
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
      return tableHtml(block, colourOf);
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
