import type { BackgroundWork } from '../background/background-work.js';
import { EngineError } from '../errors.js';
import { rareBranch } from '../marks.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { Pressure } from '../state/write-pressure.js';

const markStop = rareBranch('a write that waits for a flush or compaction');

const LOW_PRIORITY_BYTES_PER_SECOND = 2 ** 20;

export interface StallOptions {
  /** Slows this write as soon as compaction falls behind, before the others are slowed. */
  readonly lowPri?: boolean;
  /** Fails with `incomplete`, and writes nothing, where the write would wait or be slowed. */
  readonly noSlowdown?: boolean;
}

/** Holds writes back while flush or compaction lags. */
export class WriteController {
  readonly #parts: EngineParts;
  readonly #background: BackgroundWork;
  #owedMs = 0;

  constructor(parts: EngineParts, background: BackgroundWork) {
    this.#parts = parts;
    this.#background = background;
  }

  /** Waits while the family stops writes. With no job left to wait for, the write goes ahead. */
  waitFor(family: Family, options: StallOptions): void {
    const background = this.#background;
    if (background.isIdle) return;
    refuseIfImpatient(options);
    markStop();
    this.#parts.counters.writeStops++;
    this.#parts.health.waitUntil(() => family.pressure !== Pressure.stopped || background.isIdle);
  }

  /** Charges the time that `bytes` take at the allowed rate. Jobs get a step for each millisecond, or one. */
  slowDown(pressure: Pressure, bytes: number, options: StallOptions): void {
    const { counters, health, clock, scheduler } = this.#parts;
    const { delayedWriteRate } = this.#parts.options;
    const background = this.#background;
    if (background.isIdle || (pressure === Pressure.behind && !options.lowPri)) return;
    refuseIfImpatient(options);
    counters.writeSlowdowns++;
    if (pressure !== Pressure.behind) this.#owedMs += (1000 * bytes) / delayedWriteRate;
    if (options.lowPri) this.#owedMs += (1000 * bytes) / LOW_PRIORITY_BYTES_PER_SECOND;
    const delayMs = Math.floor(this.#owedMs);
    this.#owedMs -= delayMs;
    // Threads go on by themselves, and the next step of their job may be a whole compaction away.
    if (scheduler.workers !== undefined) {
      if (delayMs > 0) scheduler.workers.pause(delayMs);
      return;
    }
    const lastStep = background.stepsTaken + Math.max(1, delayMs);
    health.waitUntil(() => background.stepsTaken >= lastStep || background.isIdle);
    if (delayMs > 0) clock?.sleep?.(delayMs);
  }
}

function refuseIfImpatient({ noSlowdown }: StallOptions): void {
  if (noSlowdown) throw new EngineError('incomplete', 'the write would have to wait for flush or compaction');
}
