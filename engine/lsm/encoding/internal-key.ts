import { copyBytes, readFixed32, writeFixed32 } from './coding.js';
import type { Comparator } from './comparator.js';
import { allocateBytes } from './slab.js';

export const ValueType = { deletion: 0, value: 1, merge: 2, singleDeletion: 7 } as const;
export type ValueType = (typeof ValueType)[keyof typeof ValueType];

/** Sequences are JavaScript numbers. Any larger one, such as RocksDB's 2^56 - 1, reads as this. */
export const MAX_SEQUENCE = Number.MAX_SAFE_INTEGER;

/** An internal key is the user key, one byte of type and seven of sequence, little-endian. */
export const TRAILER_LENGTH = 8;

/** V8 keeps an array of up to this size inside its heap, which is cheaper still than a piece of a slab. */
const IN_HEAP_BYTES = 64;
const TWO_TO_24 = 0x100_0000;
/** No stored type sorts before this one among the items of one sequence. */
const TYPE_FOR_SEEK = 0xff;

export function writeTrailer(target: Uint8Array, offset: number, sequence: number, type: number): void {
  writeFixed32(target, offset, (sequence << 8) | type);
  writeFixed32(target, offset + 4, Math.floor(sequence / TWO_TO_24));
}

export function internalKey(userKey: Uint8Array, sequence: number, type: number): Uint8Array {
  const length = userKey.length + TRAILER_LENGTH;
  const key = length <= IN_HEAP_BYTES ? new Uint8Array(length) : allocateBytes(length);
  copyBytes(userKey, 0, userKey.length, key, 0);
  writeTrailer(key, userKey.length, sequence, type);
  return key;
}

/** Sorts just before every item of `userKey` that is visible at `sequence`. Never to be stored. */
export function seekKey(userKey: Uint8Array, sequence: number): Uint8Array {
  return internalKey(userKey, sequence, TYPE_FOR_SEEK);
}

/** A view into `key`, not a copy. */
export function userKeyOf(key: Uint8Array, keyLength = key.length): Uint8Array {
  return key.subarray(0, keyLength - TRAILER_LENGTH);
}

export function sequenceOf(key: Uint8Array, keyLength = key.length): number {
  const low = key[keyLength - 7] | (key[keyLength - 6] << 8) | (key[keyLength - 5] << 16);
  const high = readFixed32(key, keyLength - 4);
  return high === 0 ? low : Math.min(high * TWO_TO_24 + low, MAX_SEQUENCE);
}

/** A `ValueType`, unless the key comes from a RocksDB feature that this engine lacks. */
export function typeOf(key: Uint8Array, keyLength = key.length): number {
  return key[keyLength - TRAILER_LENGTH];
}

/** Orders two internal keys of one user key, given where each ends: the newer comes first. */
export function compareTrailers(a: Uint8Array, aEnd: number, b: Uint8Array, bEnd: number): number {
  for (let back = 1; back <= TRAILER_LENGTH; back++) {
    const difference = b[bEnd - back] - a[aEnd - back];
    if (difference !== 0) return difference;
  }
  return 0;
}

/** By user key, then by falling sequence, then by falling type. */
export function compareInternal(
  comparator: Comparator,
  a: Uint8Array,
  aLength: number,
  b: Uint8Array,
  bLength: number,
): number {
  const order = comparator.compare(a, 0, aLength - TRAILER_LENGTH, b, 0, bLength - TRAILER_LENGTH);
  return order !== 0 ? order : compareTrailers(a, aLength, b, bLength);
}
