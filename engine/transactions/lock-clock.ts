import type { Clock } from '../lsm/clock.js';

/** The time of locks: the injected clock's, plus whatever was skipped because that clock would not sleep. */
export class LockClock {
  readonly #clock: Clock | undefined;
  #skippedMs = 0;

  constructor(clock: Clock | undefined) {
    this.#clock = clock;
  }

  nowMs(): number {
    return (this.#clock?.nowMs() ?? 0) + this.#skippedMs;
  }

  /** A negative span never ends, as in RocksDB. */
  after(spanMs: number): number {
    return spanMs < 0 || spanMs === Number.POSITIVE_INFINITY
      ? Number.POSITIVE_INFINITY
      : this.nowMs() + spanMs;
  }

  hasReached(timeMs: number | undefined): boolean {
    return timeMs !== undefined && timeMs !== Number.POSITIVE_INFINITY && this.nowMs() >= timeMs;
  }

  advanceTo(timeMs: number): void {
    if (this.hasReached(timeMs)) return;
    this.#clock?.sleep?.(timeMs - this.nowMs());
    this.#skippedMs += Math.max(0, Math.ceil(timeMs - this.nowMs()));
  }
}
