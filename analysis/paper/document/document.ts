/** The report apart from its looks, so that HTML, Markdown and LaTeX show the very same figures. All text is plain. */

import type { TopLevelSpec } from 'vega-lite';
import { HOSTS_MARK, HOSTS_NOTE, type Shown } from '../figure-text.js';

export type Tone = 'good' | 'partial' | 'bad' | 'unknown';

export interface TableCell extends Shown {
  /** The scheme whose colour stands before the text. */
  readonly scheme?: string;
  /** Makes it a badge. */
  readonly tone?: Tone;
}

export interface Table {
  readonly kind: 'table';
  /** Of its file in tables/. It holds none of the user's text. */
  readonly name: string;
  readonly caption: string;
  /** Words are set flush left, figures flush right. The first column is always words. */
  readonly columns: readonly { readonly heading: string; readonly words?: boolean }[];
  readonly rows: readonly (readonly TableCell[])[];
}

export interface Chart {
  readonly kind: 'chart';
  /** Of its files in charts/. It holds none of the user's text. */
  readonly name: string;
  readonly title: string;
  readonly spec: TopLevelSpec;
}

export type Block =
  | Table
  | Chart
  | { readonly kind: 'heading' | 'paragraph' | 'note'; readonly text: string }
  | { readonly kind: 'list'; readonly items: readonly string[] };

export interface Section {
  readonly id: string;
  readonly heading: string;
  readonly blocks: readonly Block[];
}

export interface Document {
  readonly title: string;
  /** The result in a few sentences, and what limits it. */
  readonly answer: readonly string[];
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

/** A table may be lifted out of the report, so it explains its own marks. */
export function captionOf({ caption, rows }: Table): string {
  return rows.flat().some(({ text }) => text.includes(HOSTS_MARK)) ? `${caption} ${HOSTS_NOTE}` : caption;
}
