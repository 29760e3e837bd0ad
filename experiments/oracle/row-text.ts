import type { Row, Value } from '../../engine/relational/schema.js';
import { TextMemo } from './text-memo.js';

const MOST_PARSED_TEXTS = 4096;
const texts = new TextMemo(keyText);
const parsed = new Map<string, Row>();

/** The oracle's form of a row or key: equal text means equal values, and people can read it. */
export function rowText(columns: readonly string[], row: Row, prefix = ''): string {
  return texts.textOf(prefix, columns, row);
}

export function keyText(columns: readonly string[], values: readonly Value[]): string {
  return columns.map((column, at) => `${column}=${valueText(values[at])}`).join(' ');
}

/** Equal texts may share the row, which must not be changed. */
export function parseRowText(text: string): Row {
  const known = parsed.get(text);
  if (known !== undefined) return known;
  const row: Record<string, Value> = {};
  for (const [, column, value] of text.matchAll(/(\S+?)=("(?:[^"\\]|\\.)*"|\S+)/g)) {
    row[column] = value.startsWith('0x') ? Buffer.from(value.slice(2), 'hex') : JSON.parse(value);
  }
  if (parsed.size >= MOST_PARSED_TEXTS) parsed.clear();
  parsed.set(text, row);
  return row;
}

/** Cuts long values for a report. */
export function shortened(text: string): string {
  return text.replace(/\S{57,}/g, (word) => `${word.slice(0, 40)}…(${word.length - 40} more)`);
}

export function valueText(value: Value): string {
  if (typeof value === 'number') return `${value}`;
  if (!(value instanceof Uint8Array)) return JSON.stringify(value);
  return `0x${Buffer.from(value.buffer, value.byteOffset, value.length).toString('hex')}`;
}
