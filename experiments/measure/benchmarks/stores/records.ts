import { Random } from '../../../../faultfs/random.js';

export const KEY_BYTES = 16;
export const VALUE_BYTES = 100;
const VALUES = 10_000;

/** The number in eight big-endian bytes, padded with the digit 0, as db_bench has it. */
export function newKey(number = 0): Buffer {
  return setKey(Buffer.allocUnsafe(KEY_BYTES).fill(0, 0, 8).fill('0', 8), number);
}

/** Turns a key into that of another number. */
export function setKey(key: Buffer, number: number): Buffer {
  key[4] = number >>> 24;
  key[5] = number >>> 16;
  key[6] = number >>> 8;
  key[7] = number;
  return key;
}

export function isSameKey(one: Uint8Array, other: Uint8Array): boolean {
  for (let at = 0; at < KEY_BYTES; at++) if (one[at] !== other[at]) return false;
  return one.length === other.length;
}

/** Hands out a megabyte of values in turn. Like db_bench's, each is printable and repeats its first half. */
export class Values {
  readonly #values: Buffer[];
  #next = 0;

  constructor() {
    const random = new Random('values');
    const bytes = Buffer.alloc(VALUES * VALUE_BYTES);
    this.#values = Array.from({ length: VALUES }, (_, at) => {
      const half = random.bytes(VALUE_BYTES / 2).map((byte) => 32 + (byte % 95));
      return bytes.subarray(at * VALUE_BYTES, (at + 1) * VALUE_BYTES).fill(half);
    });
  }

  next(): Buffer {
    this.#next = (this.#next + 1) % VALUES;
    return this.#values[this.#next];
  }
}
