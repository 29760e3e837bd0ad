import type { Interceptor } from '../disk/intercepted-file-system.js';

export interface Slowness {
  readonly syncDelayMs: number;
  /** For each byte read or written. */
  readonly byteDelayNs: number;
}

/** Delays syncs, reads and writes. `wait` is `sleep` on a real disk, and moves a simulated clock elsewhere. */
export function slowDisk({ syncDelayMs, byteDelayNs }: Slowness, wait: (ms: number) => void): Interceptor {
  return (call, proceed) => {
    const result = proceed();
    const isSync = call.name === 'sync' || call.name === 'syncDirectory';
    const bytes = call.name === 'read' ? (result as Uint8Array) : call.bytes;
    const delayMs = isSync ? syncDelayMs : ((bytes?.length ?? 0) * byteDelayNs) / 1e6;
    if (delayMs > 0) wait(delayMs);
    return result;
  };
}

const NEVER_SIGNALLED = new Int32Array(new SharedArrayBuffer(4));
const SHORTEST_SLEEP_MS = 0.5;

/** Blocks the thread. The timer is too coarse for the last fraction of a millisecond, which is spun. */
export function sleep(ms: number): void {
  const until = performance.now() + ms;
  if (ms > SHORTEST_SLEEP_MS) Atomics.wait(NEVER_SIGNALLED, 0, 0, ms - SHORTEST_SLEEP_MS / 2);
  while (performance.now() < until);
}
