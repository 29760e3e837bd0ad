import type { Row, Value } from '../../engine/relational/schema.js';
import { MOST_REMEMBERED, mixBytes, slotOf, TextMemo } from './memos.js';

/** Names that were made before. One is reused only if its family and all of its key are the same. */
const slots = new Map<
  number,
  { readonly familyId: number; readonly keyLength: number; readonly name: string }
>();

/** Keys of items, for comparing only. */
export function itemName(familyId: number, key: Uint8Array): string {
  const slot = slotOf(mixBytes(familyId, key));
  const known = slots.get(slot);
  if (known?.familyId === familyId && known.keyLength === key.length && endsWith(known.name, key))
    return known.name;
  const name = [familyId, Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1')].join(':');
  if (slots.size >= MOST_REMEMBERED) slots.clear();
  slots.set(slot, { familyId, keyLength: key.length, name });
  return name;
}

function endsWith(name: string, key: Uint8Array): boolean {
  const start = name.length - key.length;
  for (let at = 0; at < key.length; at++) if (name.charCodeAt(start + at) !== key[at]) return false;
  return true;
}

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
