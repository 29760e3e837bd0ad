import { readFixed32, writeFixed32 } from '../encoding/coding.js';
import { allocateBytes } from '../encoding/slab.js';

// RocksDB's full filter up to format_version 4: lines of bits, then the number of probes in one
// byte and the number of lines in four. All the probes of a key fall into one line.

const LINE_BYTES = 64;
const METADATA_LENGTH = 5;
const MAX_PROBES = 30;
/** A count of probes above this marks a newer kind of filter. */
const MAX_STORED_PROBES = 127;
/** RocksDB counts a filter's bits in 32 bits. */
const MAX_BITS = 0xffff_0000;
const HASH_SEED = 0xbc9f1d34;
const HASH_FACTOR = 0xc6a4a793;

/** The filter's hash of `key[start..start + length)`, as a signed 32-bit integer. */
export function bloomHash(key: Uint8Array, length: number, start = 0): number {
  let hash = HASH_SEED ^ Math.imul(length, HASH_FACTOR);
  const wordsEnd = length & ~3;
  for (let at = 0; at < wordsEnd; at += 4) {
    hash = Math.imul((hash + (readFixed32(key, start + at) | 0)) | 0, HASH_FACTOR);
    hash ^= hash >>> 16;
  }
  if (wordsEnd === length) return hash;
  // The format takes the last bytes as signed.
  for (let at = wordsEnd; at < length; at++)
    hash = (hash + (((key[start + at] << 24) >> 24) << (8 * (at & 3)))) | 0;
  hash = Math.imul(hash, HASH_FACTOR);
  return hash ^ (hash >>> 24);
}

export function buildBloomFilter(hashes: Int32Array, bitsPerKey: number, count = hashes.length): Uint8Array {
  const wholeBits = Math.max(1, Math.round(bitsPerKey));
  const probes = Math.min(Math.max(Math.floor(wholeBits * 0.69), 1), MAX_PROBES);
  // With an odd number of lines, every bit of a hash has a say in the choice of its line.
  const lines = Math.ceil(Math.min(count * wholeBits, MAX_BITS) / (8 * LINE_BYTES)) | 1;
  const filter = allocateBytes(lines * LINE_BYTES + METADATA_LENGTH);
  for (let index = 0; index < count; index++) {
    let hash = hashes[index];
    const line = ((hash >>> 0) % lines) * LINE_BYTES;
    const step = (hash >>> 17) | (hash << 15);
    for (let probe = 0; probe < probes; probe++, hash = (hash + step) | 0) {
      filter[line + ((hash >>> 3) & (LINE_BYTES - 1))] |= 1 << (hash & 7);
    }
  }
  filter[lines * LINE_BYTES] = probes;
  writeFixed32(filter, lines * LINE_BYTES + 1, lines);
  return filter;
}

/** False for the kinds that need a 64-bit hash, and for lines of another size than ours. */
export function isKnownBloomFilter(filter: Uint8Array): boolean {
  const length = filter.length - METADATA_LENGTH;
  if (length <= 0) return false;
  const probes = filter[length];
  return (
    probes >= 1 && probes <= MAX_STORED_PROBES && readFixed32(filter, length + 1) * LINE_BYTES === length
  );
}

/** `filter` must be of the known kind. */
export function bloomMayMatch(filter: Uint8Array, keyHash: number): boolean {
  const length = filter.length - METADATA_LENGTH;
  const line = ((keyHash >>> 0) % (length / LINE_BYTES)) * LINE_BYTES;
  const step = (keyHash >>> 17) | (keyHash << 15);
  for (let left = filter[length], hash = keyHash; left > 0; left--, hash = (hash + step) | 0) {
    if ((filter[line + ((hash >>> 3) & (LINE_BYTES - 1))] & (1 << (hash & 7))) === 0) return false;
  }
  return true;
}
