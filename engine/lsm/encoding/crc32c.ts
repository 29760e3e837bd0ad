import { createRequire } from 'node:module';

const CASTAGNOLI_REVERSED = 0x82f63b78;
const MASK_DELTA = 0xa282ead8;
/** From this length on, the processor's instruction pays for the call into native code. */
const NATIVE_FROM_BYTES = 1024;

type WholeCrc = (bytes: Uint8Array, seed: number) => number;
let longCrc: WholeCrc | undefined;

/** Row `n` of eight holds the CRC of each byte followed by `n` zero bytes. */
const TABLE = buildTable();

function buildTable(): Int32Array {
  const table = new Int32Array(8 * 256);
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ CASTAGNOLI_REVERSED : crc >>> 1;
    table[byte] = crc;
  }
  for (let index = 256; index < table.length; index++) {
    const shorter = table[index - 256];
    table[index] = (shorter >>> 8) ^ table[shorter & 0xff];
  }
  return table;
}

/** The CRC32C of `bytes[start..end)`. With the CRC of earlier bytes as `seed`, that of both. */
export function crc32c(bytes: Uint8Array, start = 0, end = bytes.length, seed = 0): number {
  if (end - start < NATIVE_FROM_BYTES) return sliceByEight(bytes, start, end, seed);
  longCrc ??= loadLongCrc();
  return longCrc(bytes.subarray(start, end), seed);
}

function loadLongCrc(): WholeCrc {
  try {
    return (createRequire(import.meta.url)('@node-rs/crc32') as { crc32c: WholeCrc }).crc32c;
  } catch {
    // The package has no build for this machine. The answers are the same without it.
    return (bytes, seed) => sliceByEight(bytes, 0, bytes.length, seed);
  }
}

function sliceByEight(bytes: Uint8Array, start: number, end: number, seed: number): number {
  const table = TABLE;
  let crc = ~seed;
  let at = start;
  for (const last = end - 8; at <= last; at += 8) {
    crc ^= bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
    crc =
      table[1792 + (crc & 0xff)] ^
      table[1536 + ((crc >>> 8) & 0xff)] ^
      table[1280 + ((crc >>> 16) & 0xff)] ^
      table[1024 + (crc >>> 24)] ^
      table[768 + bytes[at + 4]] ^
      table[512 + bytes[at + 5]] ^
      table[256 + bytes[at + 6]] ^
      table[bytes[at + 7]];
  }
  for (; at < end; at++) crc = (crc >>> 8) ^ table[(crc ^ bytes[at]) & 0xff];
  return ~crc >>> 0;
}

/** Files hold masked CRCs, because the CRC of bytes that include their own CRC is a constant. */
export function maskCrc(crc: number): number {
  return (((crc >>> 15) | (crc << 17)) + MASK_DELTA) >>> 0;
}

export function unmaskCrc(masked: number): number {
  const rotated = (masked - MASK_DELTA) >>> 0;
  return ((rotated >>> 17) | (rotated << 15)) >>> 0;
}
