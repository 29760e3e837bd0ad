/**
 * A report apart from its looks, so that HTML, Markdown, LaTeX and the terminal show the very same figures. All text is
 * plain: each of the as-*.ts files escapes it in its own way. document-files.ts writes a report's folder.
 */

import type { TopLevelSpec } from 'vega-lite';
import { formatCount, NOT_MEASURED } from '../../wording.js';

export type Tone = 'good' | 'partial' | 'bad' | 'unknown' | 'alarm' | 'warning';

export interface Span {
  readonly text: string;
  /** Stands below the text, or after it in brackets. */
  readonly detail?: string;
  /** The scheme whose colour stands before the text. */
  readonly scheme?: string;
  /** Makes it a badge. */
  readonly tone?: Tone;
  readonly look?: 'code' | 'strong' | 'mark';
  /** The id of a section or fold. */
  readonly link?: string;
}

/** Several are set one after another, with spaces. */
export type Inline = string | Span | readonly (string | Span)[];

export interface Table {
  readonly kind: 'table';
  /** With one, it is also written to tables/ in LaTeX. It holds none of the user's text. */
  readonly name?: string;
  readonly caption?: string;
  /** Words are set flush left, figures flush right. A group's name stands over its columns, and gives their unit. */
  readonly columns: readonly {
    readonly heading: Inline;
    readonly words?: boolean;
    readonly group?: string;
  }[];
  readonly rows: readonly (readonly Inline[])[];
  /** CSS classes, of the table and of each row. */
  readonly look?: 'matrix' | 'timeline';
  readonly rowLooks?: readonly (string | undefined)[];
}

export interface Chart {
  readonly kind: 'chart';
  /** Of its files in charts/. It holds none of the user's text. */
  readonly name: string;
  readonly title: string;
  readonly spec: TopLevelSpec;
}

/** Blocks that a page can hide under their summary. */
export interface Fold {
  readonly kind: 'fold';
  readonly summary: Inline;
  readonly isOpen?: boolean;
  readonly id?: string;
  readonly blocks: readonly Block[];
}

export type Fact = readonly [label: string, lines: readonly Inline[]];

export type Block =
  | Table
  | Chart
  | Fold
  | { readonly kind: 'heading' | 'paragraph' | 'note'; readonly text: string }
  /** The lines of `code` are neither wrapped nor cut. */
  | { readonly kind: 'list' | 'code'; readonly items: readonly string[] }
  | { readonly kind: 'facts'; readonly facts: readonly Fact[] };

export interface Section {
  readonly id: string;
  readonly heading: string;
  readonly blocks: readonly Block[];
}

export interface Document {
  readonly title: string;
  readonly description?: readonly string[];
  /** The result in a few sentences, of which the first `leads` stand out; and what limits it. */
  readonly answer: readonly string[];
  readonly leads?: number;
  readonly caveats: readonly string[];
  /** Whether a check failed that should have held. */
  readonly alarming: boolean;
  readonly sections: readonly Section[];
  /** Files beside the report. */
  readonly links: readonly string[];
}

export const heading = (text: string): Block => ({ kind: 'heading', text });
export const paragraph = (text: string): Block => ({ kind: 'paragraph', text });
export const note = (text: string): Block => ({ kind: 'note', text });
export const list = (items: readonly string[]): Block[] =>
  items.length > 0 ? [{ kind: 'list', items }] : [];
export const code = (items: readonly string[]): Block[] =>
  items.length > 0 ? [{ kind: 'code', items }] : [];
export const facts = (all: readonly Fact[]): Block => ({
  kind: 'facts',
  facts: all.filter(([, lines]) => lines.length > 0),
});

export interface Column<Row> {
  readonly heading: Inline;
  readonly cell: (row: Row) => Inline;
  readonly words?: boolean;
  readonly group?: string;
}

export function countColumn<Row>(heading: string, count: (row: Row) => number | null): Column<Row> {
  return { heading, cell: (row) => (count(row) === null ? NOT_MEASURED : formatCount(count(row) as number)) };
}

/** Text in place of a column is the heading of one with figures. */
export function table(
  name: string,
  caption: string,
  columns: readonly (string | Table['columns'][number])[],
  rows: Table['rows'],
): Table {
  return {
    kind: 'table',
    name,
    caption,
    columns: columns.map((it) => (typeof it === 'string' ? { heading: it } : it)),
    rows,
  };
}

export const words = (heading: string) => ({ heading, words: true });

export function grouped<Row>(group: string, columns: readonly Column<Row>[]): Column<Row>[] {
  return columns.map((column) => ({ ...column, group }));
}

export function tableOf<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
  rest: Partial<Table> = {},
): Table {
  return { kind: 'table', columns, rows: rows.map((row) => columns.map(({ cell }) => cell(row))), ...rest };
}

export function spansOf(inline: Inline): Span[] {
  return [inline].flat().map((it) => (typeof it === 'string' ? { text: it } : it));
}

export function plain(inline: Inline): string {
  return spansOf(inline)
    .map(({ text, detail }) => (detail === undefined ? text : `${text} (${detail})`))
    .join(' ');
}

/** Each run of columns with one group, as its first and the one after its last. */
export function groupsOf({ columns }: Table): { group: string; from: number; to: number }[] {
  const starts = [...columns.keys()].filter((at) => at <= 1 || columns[at].group !== columns[at - 1].group);
  return starts.map((from, at) => ({
    group: columns[from].group ?? '',
    from,
    to: starts[at + 1] ?? columns.length,
  }));
}

/** For a format that has no row of groups. */
export function fullHeadings({ columns }: Table): string[] {
  return columns.map(({ heading, group }) => (group ? `${group}: ${plain(heading)}` : plain(heading)));
}

export const HOSTS_MARK = '†';
const HOSTS_NOTE = `${HOSTS_MARK} Joins times from different hosts.`;

/** A table may be lifted out of the report, so it explains its own marks. */
export function captionOf({ caption = '', rows }: Table): string {
  return rows.flat().some((cell) => plain(cell).includes(HOSTS_MARK))
    ? `${caption} ${HOSTS_NOTE}`.trim()
    : caption;
}
