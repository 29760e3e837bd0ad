import type { SchemeColour } from '../../charts/palette.js';
import { printable } from '../../wording.js';
import {
  type Block,
  type Chart,
  captionOf,
  type Document,
  groupsOf,
  type Inline,
  type Span,
  spansOf,
  type Table,
} from './document.js';
import { STYLE } from './style.js';

/** Markup that is safe to send as it is. Anything else that enters a template is escaped. */
class Html {
  constructor(readonly markup: string) {}
}

type Content = Html | string | number | false | undefined | readonly Content[];

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

function html(literals: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Html(
    literals.reduce((markup, literal, index) => markup + markupOf(values[index - 1]) + literal),
  );
}

function markupOf(content: Content): string {
  if (content === false || content === undefined) return '';
  if (content instanceof Html) return content.markup;
  if (typeof content === 'object') return content.map(markupOf).join('');
  return printable(String(content)).replace(/[&<>"]/g, (character) => ENTITIES[character]);
}

export interface Looks {
  readonly colourOf: SchemeColour;
  /** By the chart's name. */
  readonly svgs: ReadonlyMap<string, string>;
}

/** One page that loads nothing. */
export function documentHtml(document: Document, looks: Looks): string {
  const { title, description = [], answer, leads = 1, caveats, alarming, sections, links } = document;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
<h1>${title}</h1>
${description.map((line) => html`<p>${line}</p>\n`)}<div class="answer${alarming && ' surprising'}">
${answer.map((sentence, at) => html`<p${at < leads && html` class="lead"`}>${sentence}</p>\n`)}</div>
${caveats.length > 0 && html`<ul class="caveats">${caveats.map((caveat) => html`<li>${caveat}</li>`)}</ul>`}
<nav>${sections.map(({ id, heading }) => html`<a href="#${id}">${heading.split(':')[0]}</a>`)}<a href="#data">Data</a></nav>
<p class="note narrow-only">Tables scroll sideways.</p>
${sections.map(({ id, heading, blocks }) => html`<h2 id="${id}">${heading}</h2>\n${blocksHtml(blocks, looks)}\n`)}
<h2 id="data">Data</h2>
<p class="note">These files lie beside this report, and hold its figures unrounded.</p>
<nav>${links.map((name) => html`<a href="${name}">${name}</a>`)}</nav>
</body>
</html>
`.markup;
}

/** Charts that follow each other share a grid. */
function blocksHtml(blocks: readonly Block[], looks: Looks): Content {
  const charts: Chart[] = [];
  const figure = ({ name }: Chart): Html =>
    html`<figure>${new Html(looks.svgs.get(name) ?? '')}<figcaption><a href="charts/${name}.svg">SVG</a> · <a href="charts/${name}.vl.json">Vega-Lite</a></figcaption></figure>\n`;
  return blocks.map((block, index) => {
    if (block.kind !== 'chart') return blockHtml(block, looks);
    charts.push(block);
    return (
      blocks[index + 1]?.kind !== 'chart' && html`<div class="charts">${charts.splice(0).map(figure)}</div>`
    );
  });
}

function blockHtml(block: Exclude<Block, Chart>, looks: Looks): Html {
  switch (block.kind) {
    case 'heading':
      return html`<h3>${block.text}</h3>\n`;
    case 'paragraph':
      return html`<p>${block.text}</p>\n`;
    case 'note':
      return html`<p class="note">${block.text}</p>\n`;
    case 'list':
      return html`<ul>${block.items.map((item) => html`<li>${item}</li>\n`)}</ul>\n`;
    case 'code':
      return html`<div class="printed">${block.items.map((line) => html`<div><code>${line}</code></div>`)}</div>\n`;
    case 'facts':
      return html`<dl class="facts">${block.facts.map(
        ([label, lines]) =>
          html`<dt>${label}</dt><dd>${lines.map((line) => html`<p>${inlineHtml(line, looks)}</p>`)}</dd>\n`,
      )}</dl>\n`;
    case 'fold':
      // The anchor lies inside, so that a browser unfolds it when a link leads there.
      return html`<details${block.isOpen === true && html` open`}><summary>${inlineHtml(block.summary, looks)}</summary>
<div${block.id !== undefined && html` id="${block.id}"`}>${blocksHtml(block.blocks, looks)}</div></details>\n`;
    case 'table':
      return tableHtml(block, looks);
  }
}

/** On a narrow page it scrolls sideways under its first column. */
function tableHtml(table: Table, looks: Looks): Html {
  const { columns, rows, look, rowLooks } = table;
  const align = (at: number): Content => at > 0 && columns[at].words === true && html` class="words"`;
  const groups = groupsOf(table).map(
    ({ group, from, to }) =>
      html`<th colspan="${to - from}">${group !== '' && html`<span>${group}</span>`}</th>`,
  );
  const headings = columns.map(
    ({ heading }, at) => html`<th scope="col"${align(at)}>${inlineHtml(heading, looks)}</th>`,
  );
  const body = rows.map(([first, ...cells], row) => {
    const rest = cells.map((cell, at) => html`<td${align(at + 1)}>${inlineHtml(cell, looks)}</td>`);
    return html`<tr${rowLooks?.[row] !== undefined && html` class="${rowLooks[row]}"`}><th scope="row">${inlineHtml(first, looks)}</th>${rest}</tr>\n`;
  });
  const caption = captionOf(table);
  return html`${caption !== '' && html`<p class="caption">${caption}</p>`}<div class="scroll"><table class="figures${look && ` ${look}`}">
<thead>${columns.some(({ group }) => group) && html`<tr class="groups">${groups}</tr>`}<tr>${headings}</tr></thead>
<tbody>${body}</tbody></table></div>\n`;
}

function inlineHtml(inline: Inline, { colourOf }: Looks): Content {
  const spanHtml = ({ text, detail, scheme, tone, look, link }: Span): Content => {
    let content: Content = [
      scheme !== undefined && html`<span class="swatch" style="background:${colourOf(scheme)}"></span>`,
      text,
    ];
    if (link !== undefined) content = html`<a href="#${link}">${content}</a>`;
    if (look !== undefined)
      content =
        look === 'code' ? html`<code>${content}</code>` : html`<span class="${look}">${content}</span>`;
    if (tone !== undefined) content = html`<span class="verdict ${tone}">${content}</span>`;
    return [content, detail !== undefined && html` <span class="detail">${detail}</span>`];
  };
  return spansOf(inline).map((span, at) => [at > 0 && ' ', spanHtml(span)]);
}
