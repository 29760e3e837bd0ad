import { type Content, type Html, html } from './html.js';

export interface HtmlColumn<Row> {
  readonly heading: Content;
  readonly cell: (row: Row) => Content;
  readonly words?: boolean;
}

export interface HtmlColumnGroup<Row> {
  readonly heading: string;
  readonly columns: readonly HtmlColumn<Row>[];
}

/** On a narrow page the table scrolls sideways under its first column. */
export function htmlTable<Row>(
  rows: readonly Row[],
  first: HtmlColumn<Row>,
  allGroups: readonly HtmlColumnGroup<Row>[],
  rowClass: (row: Row) => string = () => '',
): Html {
  const groups = allGroups.filter(({ columns }) => columns.length > 0);
  const columns = groups.flatMap((group) => group.columns);
  const align = (column: HtmlColumn<Row>) => column.words === true && html` class="words"`;
  const groupHeadings =
    groups.some(({ heading }) => heading !== '') &&
    html`<tr class="groups"><th></th>${groups.map(
      (group) =>
        html`<th colspan="${group.columns.length}">${group.heading !== '' && html`<span>${group.heading}</span>`}</th>`,
    )}</tr>`;
  const headings = columns.map((column) => html`<th scope="col"${align(column)}>${column.heading}</th>`);
  const body = rows.map((row) => {
    const cells = columns.map((column) => html`<td${align(column)}>${column.cell(row)}</td>`);
    const name = rowClass(row);
    return html`<tr${name !== '' && html` class="${name}"`}><th scope="row">${first.cell(row)}</th>${cells}</tr>\n`;
  });
  return html`<div class="scroll"><table class="figures">
<thead>${groupHeadings}<tr><th scope="col">${first.heading}</th>${headings}</tr></thead>
<tbody>${body}</tbody></table></div>\n`;
}

export function notes(texts: readonly string[]): Html {
  return html`${texts.map((text) => html`<p class="note">${text}</p>\n`)}`;
}
