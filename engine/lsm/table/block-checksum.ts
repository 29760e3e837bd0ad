import { crc32c, maskCrc } from '../encoding/crc32c.js';
import { nativeLibrary } from './native-library.js';

export const ChecksumType = { crc32c: 1, xxHash: 2, xxHash64: 3, xxh3: 4 } as const;
export type ChecksumType = (typeof ChecksumType)[keyof typeof ChecksumType];

/** XXH3 leaves out the compression type, which is mixed in afterwards with this factor. */
const TYPE_BYTE_FACTOR = 0x6b9083d9;

const xxhash = nativeLibrary<typeof import('@node-rs/xxhash')>('@node-rs/xxhash');

export function isChecksumType(type: number): type is ChecksumType {
  return type >= ChecksumType.crc32c && type <= ChecksumType.xxh3;
}

/** The checksum of `bytes[start..end)`: a block as stored, followed by its compression type. */
export function blockChecksum(type: ChecksumType, bytes: Uint8Array, start: number, end: number): number {
  switch (type) {
    case ChecksumType.crc32c:
      return maskCrc(crc32c(bytes, start, end));
    case ChecksumType.xxHash:
      return xxhash().xxh32(bytes.subarray(start, end));
    case ChecksumType.xxHash64:
      return lowHalf(xxhash().xxh64(bytes.subarray(start, end)));
    case ChecksumType.xxh3: {
      const hash = lowHalf(xxhash().xxh3.xxh64(bytes.subarray(start, end - 1)));
      return (hash ^ Math.imul(bytes[end - 1], TYPE_BYTE_FACTOR)) >>> 0;
    }
  }
}

function lowHalf(hash: bigint): number {
  return Number(BigInt.asUintN(32, hash));
}
