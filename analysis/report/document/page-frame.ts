/** What every report page is built of. */

import { type Content, Html, html } from './html.js';
import { notes } from './html-table.js';
import { REPORT_STYLE } from './report-style.js';

export type Section = readonly [id: string, heading: string, content: Content];

export function framedPage(
  title: string,
  lead: Content,
  sections: readonly Section[],
  furtherStyle = '',
): string {
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${new Html(REPORT_STYLE + furtherStyle)}</style>
</head>
<body>
<h1>${title}</h1>
${lead}
<nav>${sections.map(([id, heading]) => html`<a href="#${id}">${heading.split(':')[0]}</a>`)}</nav>
<p class="note narrow-only">Tables scroll sideways.</p>
${sections.map(([id, heading, content]) => html`<h2 id="${id}">${heading}</h2>\n${content}\n`)}
</body>
</html>
`.markup;
}

export function answerBox(
  allWell: boolean,
  headline: readonly string[],
  details: readonly string[],
  caveats: readonly string[],
): Html {
  return html`<div class="answer${!allWell && ' surprising'}">
${headline.map((sentence) => html`<p class="lead">${sentence}</p>\n`)}${details.map((sentence) => html`<p>${sentence}</p>`)}</div>
${caveats.length > 0 && html`<ul class="caveats">${caveats.map((caveat) => html`<li>${caveat}</li>`)}</ul>`}`;
}

export function kindsSection(meanings: Readonly<Record<string, string>>): Section {
  const facts = Object.entries(meanings).map(
    ([kind, meaning]) => html`<dt>${kind}</dt><dd>${meaning}</dd>\n`,
  );
  return ['kinds', 'Kinds of violation', html`<dl class="facts">${facts}</dl>`];
}

export function dataSection(furtherNames: readonly string[]): Section {
  const links = ['summary.json', 'timings.csv', ...furtherNames].map(
    (name) => html`<a href="${name}">${name}</a>`,
  );
  return [
    'data',
    'Data',
    html`${notes(['These files lie beside this report, and hold its figures unrounded.'])}<nav>${links}</nav>`,
  ];
}

export function chartGrid(charts: readonly { readonly name: string; readonly svg: string }[]): Html {
  return html`<div class="charts">${charts.map(
    ({ name, svg }) =>
      html`<figure>${new Html(svg)}<figcaption><a href="charts/${name}.svg">SVG</a> · <a href="charts/${name}.vl.json">Vega-Lite</a></figcaption></figure>\n`,
  )}</div>`;
}
