import type { Row, Value } from '../../engine/relational/schema.js';

/** The oracle's form of a row or key: equal text means equal values, and people can read it. */
export function rowText(columns: readonly string[], row: Row): string {
  return columns.map((column) => `${column}=${valueText(row[column])}`).join(' ');
}

export function keyText(columns: readonly string[], values: readonly Value[]): string {
  return columns.map((column, at) => `${column}=${valueText(values[at])}`).join(' ');
}

export function parseRowText(text: string): Row {
  const row: Record<string, Value> = {};
  for (const [, column, value] of text.matchAll(/(\S+?)=("(?:[^"\\]|\\.)*"|\S+)/g)) {
    row[column] = value.startsWith('0x') ? Buffer.from(value.slice(2), 'hex') : JSON.parse(value);
  }
  return row;
}

/** Keys of items, for comparing only. */
export function itemName(familyId: number, key: Uint8Array): string {
  return `${familyId}:${Buffer.from(key.buffer, key.byteOffset, key.length).toString('latin1')}`;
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
