import { areEqualBytes, MOST_REMEMBERED, mixBytes, slotOf } from './text-memo.js';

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
