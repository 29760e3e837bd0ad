/** A node's time is in seconds, and wraps around as its 32-bit column must. */
export function nodeTimeSeconds(timeMs: number): number {
  return Math.floor(timeMs / 1000) % 2 ** 32;
}
