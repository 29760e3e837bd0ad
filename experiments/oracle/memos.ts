import type { Row, Value } from '../../engine/relational/schema.js';

interface KnownRow {
  readonly prefix: string;
  readonly columns: readonly string[];
  readonly values: readonly Value[];
  readonly text: string;
}

/** With so many, a memo starts afresh, so that its memory does not grow with the search. */
export const MOST_REMEMBERED = 20_000;
/** So much of the end of a long text is hashed. All of it is compared. */
const HASHED_LENGTH = 8;
const NATIVE_COMPARISON_FROM = 64;
/** V8 has many kinds of string, and looking the method up on each costs more than the call. */
const { charCodeAt } = String.prototype;

/**
 * Crash states show the same rows again and again, and making their texts costs more than reading them.
 * A text is reused only for values that are all equal to those it was made from: a hash just picks the slot.
 */
export class TextMemo {
  readonly #slots = new Map<number, KnownRow>();
  /** Those of the row at hand, followed by what longer rows left. */
  readonly #values: Value[] = [null];
  readonly #write: (columns: readonly string[], values: readonly Value[]) => string;

  constructor(write: (columns: readonly string[], values: readonly Value[]) => string) {
    this.#write = write;
  }

  textOf(prefix: string, columns: readonly string[], row: Row): string {
    const values = this.#values;
    let hash = mixText(mixNumber(columns.length, 0), prefix);
    for (let at = 0; at < columns.length; at++) {
      const value = row[columns[at]];
      values[at] = value;
      if (typeof value === 'number') hash = mixNumber(hash, value | 0);
      else if (typeof value === 'string') hash = mixText(hash, value);
      else hash = mixNumber(hash, value?.length ?? -1);
    }
    const slot = slotOf(hash);
    const known = this.#slots.get(slot);
    if (known?.columns === columns && known.prefix === prefix && areEqual(known.values, values))
      return known.text;
    const text = [prefix, this.#write(columns, values)].join('');
    // Whoever owns the bytes may change them later.
    const kept = values
      .slice(0, columns.length)
      .map((value) => (value instanceof Uint8Array ? new Uint8Array(value) : value));
    if (this.#slots.size >= MOST_REMEMBERED) this.#slots.clear();
    this.#slots.set(slot, { prefix, columns, values: kept, text });
    return text;
  }
}

/** Few enough bits that V8 keeps it as a small integer. */
export function slotOf(hash: number): number {
  return hash >>> 2;
}

function mixNumber(hash: number, number: number): number {
  return Math.imul(hash ^ (hash >>> 15) ^ number, 0x9e3779b1);
}

export function mixBytes(seed: number, bytes: Uint8Array): number {
  let hash = seed;
  for (let at = 0; at < bytes.length; at++) hash = (Math.imul(hash, 257) + bytes[at]) | 0;
  return mixNumber(hash, 0);
}

function mixText(seed: number, text: string): number {
  const { length } = text;
  let hash = length;
  for (let at = length > HASHED_LENGTH ? length - HASHED_LENGTH : 0; at < length; at++)
    hash = (Math.imul(hash, 131) + charCodeAt.call(text, at)) | 0;
  return mixNumber(seed, hash);
}

/** Over as many as `values` has. */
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
  if (one.length > NATIVE_COMPARISON_FROM) return Buffer.compare(one, other) === 0;
  for (let at = 0; at < one.length; at++) if (one[at] !== other[at]) return false;
  return true;
}

interface KnownEntry<Meaning> {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
  readonly meaning: Meaning;
  /** What came after it in the last scan, which is nearly always what comes in the next. */
  next: KnownEntry<Meaning> | undefined;
}

/**
 * Crash states hold nearly the same entries, and decoding them costs more than reading them. Each state's
 * entries are still all read: a meaning is reused only if every byte of key and value is the same.
 */
export class EntryMemo<Meaning> {
  readonly #slots = new Map<number, KnownEntry<Meaning>>();
  readonly #decode: (key: Uint8Array, value: Uint8Array) => Meaning;
  #last: KnownEntry<Meaning> | undefined;

  /** `decode` must depend on nothing but the bytes. */
  constructor(decode: (key: Uint8Array, value: Uint8Array) => Meaning) {
    this.#decode = decode;
  }

  /** It keeps neither array. */
  meaningOf(key: Uint8Array, value: Uint8Array): Meaning {
    const last = this.#last;
    let entry = last?.next;
    if (entry === undefined || !holds(entry, key, value)) {
      entry = this.#find(key, value);
      if (last !== undefined) last.next = entry;
    }
    this.#last = entry;
    return entry.meaning;
  }

  #find(key: Uint8Array, value: Uint8Array): KnownEntry<Meaning> {
    const slot = slotOf(mixBytes(mixBytes(0, key), value));
    const known = this.#slots.get(slot);
    if (known !== undefined && holds(known, key, value)) return known;
    const meaning = this.#decode(key, value);
    const entry = { key: new Uint8Array(key), value: new Uint8Array(value), meaning, next: undefined };
    if (this.#slots.size >= MOST_REMEMBERED) this.#slots.clear();
    this.#slots.set(slot, entry);
    return entry;
  }
}

function holds(entry: KnownEntry<unknown>, key: Uint8Array, value: Uint8Array): boolean {
  return areEqualBytes(entry.key, key) && areEqualBytes(entry.value, value);
}
