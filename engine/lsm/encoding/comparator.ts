/** A total order of user keys. Keys come as ranges, so that a comparison needs no views. */
export interface Comparator {
  /** Stored with the data, which only a comparator of the same name may read. */
  readonly name: string;
  /** Negative, zero or positive. Only keys with the same bytes may compare as equal. */
  compare(a: Uint8Array, aStart: number, aEnd: number, b: Uint8Array, bStart: number, bEnd: number): number;
}

function compareRanges(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
): number {
  const aLength = aEnd - aStart;
  const bLength = bEnd - bStart;
  const common = Math.min(aLength, bLength);
  for (let index = 0; index < common; index++) {
    const difference = a[aStart + index] - b[bStart + index];
    if (difference !== 0) return difference;
  }
  return aLength - bLength;
}

export const BYTEWISE: Comparator = {
  name: 'leveldb.BytewiseComparator',
  compare: compareRanges,
};

export const REVERSE_BYTEWISE: Comparator = {
  name: 'rocksdb.ReverseBytewiseComparator',
  compare: (a, aStart, aEnd, b, bStart, bEnd) => compareRanges(b, bStart, bEnd, a, aStart, aEnd),
};

export const BUILT_IN_COMPARATORS = { bytewise: BYTEWISE, 'reverse-bytewise': REVERSE_BYTEWISE } as const;

export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  return compareRanges(a, 0, a.length, b, 0, b.length);
}
