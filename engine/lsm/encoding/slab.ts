const SLAB_BYTES = 32 * 1024;
const LARGEST_PIECE_BYTES = 2048;

let slab = new ArrayBuffer(0);
let used = 0;

/**
 * Zeroed bytes that nobody else has. Small pieces are cut from a shared slab, as Node's own buffers are,
 * because an ArrayBuffer of their own costs more than most of the work that is done with them.
 */
export function allocateBytes(length: number): Uint8Array {
  if (length > LARGEST_PIECE_BYTES) return new Uint8Array(length);
  if (used + length > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_BYTES);
    used = 0;
  }
  used += length;
  return new Uint8Array(slab, used - length, length);
}

/** The same for 32-bit words. */
export function allocateWords(count: number): Int32Array {
  if (4 * count > LARGEST_PIECE_BYTES) return new Int32Array(count);
  used = (used + 3) & ~3;
  const { buffer, byteOffset } = allocateBytes(4 * count);
  return new Int32Array(buffer, byteOffset, count);
}
