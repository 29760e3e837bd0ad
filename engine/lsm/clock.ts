/** The engine's only source of time. */
export interface Clock {
  /** Since 1970, or since any start that stays the same from one open to the next. */
  nowMs(): number;
  /** Holds a slowed write back. Without it, a slowdown only lets background jobs run. */
  sleep?(ms: number): void;
}

export function nowSeconds(clock: Clock | undefined): number | undefined {
  return clock === undefined ? undefined : Math.floor(clock.nowMs() / 1000);
}
