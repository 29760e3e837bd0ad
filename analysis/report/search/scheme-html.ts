/** How a scheme and a verdict look, wherever the report shows one. */

import type { SchemeColour } from '../../charts/palette.js';
import type { Verdict } from '../../results/verdict.js';
import { costMarks, type Entry } from '../../statistics/comparisons.js';
import { type Content, type Html, html } from '../document/html.js';
import type { HtmlColumn } from '../document/html-table.js';

export function schemeLabel(colour: string, name: string): Html {
  return html`<span class="swatch" style="background:${colour}"></span>${name}`;
}

export function schemeColumn(colourOf: SchemeColour): HtmlColumn<Entry> {
  return { heading: 'scheme', cell: ({ result, name }) => schemeLabel(colourOf(result.scheme), name) };
}

/** For tables of costs, where a failing scheme would otherwise look like the winner. */
export function markedSchemeColumn(colourOf: SchemeColour): HtmlColumn<Entry> {
  const { heading, cell } = schemeColumn(colourOf);
  return {
    heading,
    cell: (entry) => [cell(entry), costMarks(entry).map((mark) => html` <span class="mark">${mark}</span>`)],
  };
}

export function verdictBadge(verdict: Verdict, content: Content): Html {
  return html`<span class="verdict ${verdict}">${content}</span>`;
}
