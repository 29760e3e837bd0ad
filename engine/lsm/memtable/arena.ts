import { allocateWords } from '../encoding/slab.js';

const FIRST_BYTES = 2048;
/** A smaller arena is cheaper to copy to a worker than to share with it. */
const SHARED_FROM_BYTES = 2 ** 20;

/**
 * The garbage collector does not count shared memory, and would let dead arenas pile up. So each is tied to
 * a plain buffer of its size, which is counted, and which takes no memory because nothing touches it.
 */
const counterweights = new WeakMap<ArrayBufferLike, Uint8Array>();

/**
 * A larger arena that begins with the same bytes. A small one doubles. A large one is shared, and gets room
 * for a full memtable at once: the pages that it never reaches cost nothing.
 */
export function grownArena(arena: Uint8Array, neededBytes: number, fullBytes: number): Uint8Array {
  if (arena.length === 0 && neededBytes <= FIRST_BYTES) {
    const { buffer, byteOffset } = allocateWords(FIRST_BYTES / 4);
    return new Uint8Array(buffer, byteOffset, FIRST_BYTES);
  }
  const doubled = Math.max(neededBytes, arena.length * 2, FIRST_BYTES);
  const larger = new Uint8Array(
    doubled < SHARED_FROM_BYTES
      ? new ArrayBuffer(doubled)
      : new SharedArrayBuffer(Math.max(doubled, Math.ceil(fullBytes / 32) * 36)),
  );
  weighArena(larger.buffer);
  larger.set(arena);
  return larger;
}

export function wordsOf({ buffer, byteOffset, length }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, length / 4);
}

/** For each thread that gets hold of an arena. */
export function weighArena(buffer: ArrayBufferLike): void {
  if (buffer instanceof SharedArrayBuffer)
    counterweights.set(buffer, Buffer.allocUnsafeSlow(buffer.byteLength));
}
