import { Random } from '../../../../faultfs/random.js';

/** db_bench's defaults, which every store is given as far as it has the setting. */
export const STORE_SETTINGS = {
  writeBufferBytes: 64 * 2 ** 20,
  tableBytes: 64 * 2 ** 20,
  cacheBytes: 8 * 2 ** 20,
  blockBytes: 4096,
  bloomBitsPerKey: 10,
} as const;

export interface WriteMode {
  readonly sync: boolean;
  readonly disableWal: boolean;
}

/** A store under db_bench's workloads. Keys come as their numbers, many to a call, to keep the harness cheap. */
export interface BenchedStore {
  /** With `sync`, each write is synced by itself. */
  put(numbers: Uint32Array, mode: WriteMode): void | Promise<void>;
  /** How many of the keys have a value of the right length. */
  get(numbers: Uint32Array): number | Promise<number>;
  /** How many of the seeks land on their very key. */
  seek(numbers: Uint32Array): number | Promise<number>;
  /** The bytes in all keys and values, read in order. */
  scan(): number | Promise<number>;
  /** Waits for flushes and compactions, where the store has a call for that. */
  settle?(): void;
  close(): void | Promise<void>;
}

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
