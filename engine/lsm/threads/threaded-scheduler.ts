import { EngineError } from '../errors.js';
import type { Job, JobKind, Scheduler } from '../scheduling/scheduler.js';
import type { TableTask, TableWorkers, TaskResult } from '../scheduling/table-task.js';
import { revivedError } from './messages.js';
import { type Assignment, type PoolSettings, WorkerPools } from './worker-pools.js';

/** Below this, a job is over before a worker would have woken up and answered. */
const SMALLEST_JOB_BYTES = 32 * 1024;

export interface ThreadSettings extends PoolSettings {
  /** A job with less input stays on the main thread. */
  readonly smallestJobBytes?: number;
}

interface Entry {
  readonly job: Job;
  /** The job takes no step until this has its reply. */
  awaited: Assignment | undefined;
}

/**
 * Has worker threads write the tables. The rest of a job, with every decision and MANIFEST edit, takes its
 * steps on the main thread. It needs no turn of the event loop, and does not keep the process alive.
 */
export class ThreadedScheduler implements Scheduler {
  readonly workers: TableWorkers;
  readonly #pools: WorkerPools;
  readonly #entries: Entry[] = [];
  #running: Entry | undefined;

  constructor(settings: ThreadSettings) {
    const neverSignalled = new Int32Array(new SharedArrayBuffer(4));
    this.#pools = new WorkerPools(settings);
    this.workers = {
      smallestJobBytes: settings.smallestJobBytes ?? SMALLEST_JOB_BYTES,
      expectFlush: () => this.#pools.startOne('flush'),
      run: (task) => this.#run(task),
      pause: (ms) => void Atomics.wait(neverSignalled, 0, 0, ms),
    };
  }

  /** The kind of the job that is taking a step on the main thread right now. */
  get running(): JobKind | undefined {
    return this.#running?.job.kind;
  }

  submit(job: Job): void {
    this.#entries.push({ job, awaited: undefined });
  }

  offerTurn(): void {
    if (this.#entries.length > 0 && this.#running === undefined) this.#stepEach();
  }

  runUntil(done: () => boolean): void {
    while (!done()) {
      if (this.#entries.length === 0 || this.#running !== undefined) {
        throw new EngineError('stuck', 'the engine waits for background work, but none can run');
      }
      if (!this.#stepEach()) this.#pools.wait();
    }
  }

  /** When it returns, no worker writes any more. A job that was waiting for one fails. */
  close(): void {
    this.#pools.close();
  }

  /** Gives one step to each job that can take one, and says whether any could. */
  #stepEach(): boolean {
    const entries = this.#entries;
    let hasStepped = false;
    this.#pools.collect();
    for (let index = 0; index < entries.length; index++) {
      const entry = entries[index];
      if (entry.awaited !== undefined && entry.awaited.reply === undefined) continue;
      hasStepped = true;
      let finished = true;
      this.#running = entry;
      try {
        finished = entry.job.steps.next().done === true;
      } finally {
        this.#running = undefined;
        if (finished) entries.splice(index--, 1);
      }
    }
    return hasStepped;
  }

  *#run(task: TableTask): Generator<void, TaskResult> {
    const entry = this.#running as Entry;
    const assignment = this.#pools.assign(task);
    entry.awaited = assignment;
    try {
      while (assignment.reply === undefined) yield;
    } finally {
      this.#pools.cancel(assignment);
      entry.awaited = undefined;
    }
    const { result, error = { name: 'Error', message: 'the job was cancelled' } } = assignment.reply;
    if (result === undefined) throw revivedError(error);
    return result;
  }
}
