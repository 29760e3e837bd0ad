import type { Row, Value } from '../../engine/relational/schema.js';

interface KnownRow {
  readonly prefix: string;
  readonly columns: readonly string[];
  readonly values: readonly Value[];
  readonly text: string;
}

const SLOT_BITS = 15;
/** So much of the end of a long value is hashed. All of it is compared. */
const HASHED_LENGTH = 8;

/**
 * Crash states show the same rows again and again, and making their texts costs more than reading them.
 * A text is reused only for values that are all equal to those it was made from: a hash just picks the slot.
 */
export class TextMemo {
  readonly #slots = new Array<KnownRow | undefined>(2 ** SLOT_BITS).fill(undefined);
  readonly #write: (columns: readonly string[], values: readonly Value[]) => string;

  constructor(write: (columns: readonly string[], values: readonly Value[]) => string) {
    this.#write = write;
  }

  textOf(prefix: string, columns: readonly string[], row: Row): string {
    const values = new Array<Value>(columns.length);
    let hash = mix(columns.length, prefix);
    for (let at = 0; at < columns.length; at++) {
      values[at] = row[columns[at]];
      hash = mix(hash, values[at]);
    }
    const slot = hash >>> (32 - SLOT_BITS);
    const known = this.#slots[slot];
    if (known?.columns === columns && known.prefix === prefix && areEqual(known.values, values))
      return known.text;
    const text = prefix + this.#write(columns, values);
    // Whoever owns the bytes may change them later.
    const kept = values.map((value) => (value instanceof Uint8Array ? new Uint8Array(value) : value));
    this.#slots[slot] = { prefix, columns, values: kept, text };
    return text;
  }
}

export function mixNumber(hash: number, number: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ number, 0x9e3779b1);
}

function mix(seed: number, value: Value): number {
  if (typeof value === 'number') return mixNumber(seed, value | 0);
  const length = value?.length ?? 0;
  let hash = mixNumber(seed, length);
  for (let at = Math.max(0, length - HASHED_LENGTH); at < length; at++)
    hash = mixNumber(hash, typeof value === 'string' ? value.charCodeAt(at) : (value as Uint8Array)[at]);
  return hash;
}

function areEqual(values: readonly Value[], others: readonly Value[]): boolean {
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    const other = others[at];
    if (value === other) continue;
    if (!(value instanceof Uint8Array && other instanceof Uint8Array && areEqualBytes(value, other)))
      return false;
  }
  return true;
}

function areEqualBytes(one: Uint8Array, other: Uint8Array): boolean {
  if (one.length !== other.length) return false;
  for (let at = 0; at < one.length; at++) if (one[at] !== other[at]) return false;
  return true;
}
