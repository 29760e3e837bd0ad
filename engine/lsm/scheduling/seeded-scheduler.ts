import { EngineError } from '../errors.js';
import type { Job, JobKind, Scheduler } from './scheduler.js';

interface Entry {
  readonly job: Job;
  readonly speed: number;
  /** Turns that it sits out, unless somebody waits for it. */
  restingTurns: number;
}

/** Interleaves the steps of jobs with the foreground and with each other, as its random numbers say. */
export class SeededScheduler implements Scheduler {
  readonly #random: () => number;
  readonly #stepsPerTurn: number;
  readonly #entries: Entry[] = [];
  #running: Entry | undefined;

  /** `random` gives fractions in [0, 1). `stepsPerTurn` is a mean: at 0, jobs run only when waited for. */
  constructor(random: () => number, stepsPerTurn = 1) {
    this.#random = random;
    this.#stepsPerTurn = stepsPerTurn;
  }

  /** The kind of the job that is taking a step right now. */
  get running(): JobKind | undefined {
    return this.#running?.job.kind;
  }

  /** The running job, if any, has met a slow disk, and falls behind the foreground by so many turns. */
  holdBack(turns: number): void {
    if (this.#running !== undefined) this.#running.restingTurns += turns;
  }

  submit(job: Job): void {
    // With equal speeds a later job would almost never overtake an earlier one.
    const draw = this.#random();
    this.#entries.push({ job, speed: 0.02 + draw * draw, restingTurns: 0 });
  }

  offerTurn(): void {
    if (this.#running !== undefined) return;
    const goOn = this.#stepsPerTurn / (1 + this.#stepsPerTurn);
    for (const entry of this.#entries) entry.restingTurns = Math.max(0, entry.restingTurns - 1);
    while (this.#entries.length > 0 && this.#random() < goOn) {
      const entry = this.#choose();
      if (entry.restingTurns < 1) this.#step(entry);
    }
  }

  runUntil(done: () => boolean): void {
    while (!done()) {
      if (this.#entries.length === 0 || this.#running !== undefined) {
        throw new EngineError('stuck', 'the engine waits for background work, but none can run');
      }
      this.#step(this.#choose());
    }
  }

  #step(entry: Entry): void {
    let finished = true;
    this.#running = entry;
    try {
      finished = entry.job.steps.next().done === true;
    } finally {
      this.#running = undefined;
      if (finished) this.#entries.splice(this.#entries.indexOf(entry), 1);
    }
  }

  #choose(): Entry {
    let rest = this.#random() * this.#entries.reduce((sum, entry) => sum + entry.speed, 0);
    for (const entry of this.#entries) {
      rest -= entry.speed;
      if (rest < 0) return entry;
    }
    return this.#entries[0];
  }
}
