import type { TableWorkers } from './table-task.js';

export type JobKind = 'flush' | 'compaction';

/**
 * Background work. At each `yield` the engine's state is consistent, and anything else may run.
 * A job reports its own failure to its database and never throws.
 */
export interface Job {
  readonly kind: JobKind;
  readonly steps: Iterator<void, void>;
}

/** Decides when background jobs advance. They advance only inside `offerTurn` and `runUntil`. */
export interface Scheduler {
  /** If it has threads, which write a job's tables between two of its steps. */
  readonly workers?: TableWorkers;

  /** Queues a job and runs none of it. */
  submit(job: Job): void;
  /** The foreground is at a point where jobs may take some steps, or none. */
  offerTurn(): void;
  /** Steps jobs until `done` holds. Fails with `stuck` if they run out first. */
  runUntil(done: () => boolean): void;
}
