import type { JobKind } from '../scheduling/scheduler.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { AtomicFlush, type FamilyMemtables } from './atomic-flush.js';
import type { Compaction } from './compaction.js';
import { CompactionJob } from './compaction-job.js';
import { pickCompaction } from './compaction-picker.js';
import type { FileKeeper } from './file-keeper.js';
import { FlushJob } from './flush-job.js';

type Steps = Generator<void, void>;

/** Starts the flushes and compactions that are due, and has the files deleted that they make obsolete. */
export class BackgroundWork {
  /** Only under the option of that name. */
  readonly atomicFlush: AtomicFlush | undefined;
  readonly #parts: EngineParts;
  readonly #files: FileKeeper;
  readonly #running: Record<JobKind, Set<Steps>> = { flush: new Set(), compaction: new Set() };
  /** The flushes that have not begun, in the order asked for. */
  readonly #flushQueue: FamilyMemtables[] = [];
  /** The subcompactions of one count as one. */
  #compactions = 0;
  #stepsTaken = 0;
  #stepping: Steps | undefined;
  #startsCompactions = true;

  constructor(parts: EngineParts, files: FileKeeper) {
    this.#parts = parts;
    this.#files = files;
    this.atomicFlush = parts.options.atomicFlush ? new AtomicFlush() : undefined;
  }

  get isIdle(): boolean {
    return this.#running.flush.size === 0 && this.#running.compaction.size === 0;
  }

  get runningFlushes(): number {
    return this.#running.flush.size;
  }

  get runningCompactions(): number {
    return this.#compactions;
  }

  get stepsTaken(): number {
    return this.#stepsTaken;
  }

  /** Has the family's waiting sealed memtables flushed into one table, if there are at least `least`. */
  queueFlush(family: Family, least = 1): void {
    const memtables = family.sealed.filter((memtable) => !memtable.flushQueued);
    if (memtables.length < least) return;
    for (const memtable of memtables) memtable.flushQueued = true;
    this.#flushQueue.push({ family, memtables });
    this.#startFlushes();
  }

  startDueJobs(): void {
    this.#startFlushes();
    this.#startCompactions();
  }

  /** For closing: the jobs that have begun go on. */
  startNoMoreCompactions(): void {
    this.#startsCompactions = false;
  }

  /** Lets the family's compaction end, and starts none by itself until `work` has returned. */
  withFamilyReserved<Result>(family: Family, work: () => Result): Result {
    family.isReserved = true;
    try {
      this.#parts.health.waitUntil(() => !family.isCompacting);
      return work();
    } finally {
      family.isReserved = false;
      this.startDueJobs();
    }
  }

  /** The family must be reserved. When this returns, the result is durable. */
  compactNow(family: Family, compaction: Compaction): void {
    this.#startCompaction(family, compaction);
    this.#parts.health.waitUntil(() => !family.isCompacting);
  }

  /** Makes every job close its files now. The database must be closed, so that none takes another step. */
  cancel(): void {
    for (const steps of [...this.#running.flush, ...this.#running.compaction]) {
      if (steps !== this.#stepping) steps.return();
    }
  }

  #startFlushes(): void {
    const { health, options } = this.#parts;
    while (health.writable && this.#running.flush.size < options.maxBackgroundFlushes) {
      const next = this.#flushQueue.shift();
      if (next === undefined) return;
      const job = new FlushJob(this.#parts, next.family, next.memtables, this.atomicFlush);
      this.#submit('flush', this.#flushThenTidy(job));
    }
  }

  #startCompactions(): void {
    const { health, options, versions } = this.#parts;
    const room = options.maxBackgroundCompactions - this.#compactions;
    if (!health.writable || !this.#startsCompactions || room <= 0) return;
    const due: { family: Family; compaction: Compaction }[] = [];
    for (const family of versions.families) {
      if (family.isCompacting || family.isReserved || family.options.disableAutoCompactions) continue;
      const compaction = pickCompaction(this.#parts, family);
      if (compaction !== undefined) due.push({ family, compaction });
    }
    due.sort((a, b) => b.compaction.score - a.compaction.score);
    for (const { family, compaction } of due.slice(0, room)) this.#startCompaction(family, compaction);
  }

  #startCompaction(family: Family, compaction: Compaction): void {
    const job = new CompactionJob(this.#parts, family, compaction);
    family.isCompacting = true;
    this.#compactions++;
    for (const work of job.subcompactions())
      this.#submit('compaction', this.#compactThenTidy(family, job, work));
  }

  *#flushThenTidy(job: FlushJob): Steps {
    yield* job.steps();
    yield* this.#files.deletionSteps();
  }

  *#compactThenTidy(family: Family, job: CompactionJob, work: Steps): Steps {
    yield* work;
    if (!job.isDone) return;
    family.isCompacting = false;
    yield* this.#files.deletionSteps();
    this.#compactions--;
  }

  #submit(kind: JobKind, steps: Steps): void {
    this.#running[kind].add(steps);
    this.#parts.scheduler.submit({ kind, steps: this.#supervise(kind, steps) });
  }

  /** Once the database has failed or is closed, a job takes no further step. */
  *#supervise(kind: JobKind, steps: Steps): Steps {
    const { health } = this.#parts;
    try {
      while (health.writable && this.#step(steps)) yield;
      steps.return();
      this.#running[kind].delete(steps);
      this.startDueJobs();
    } catch (error) {
      health.stop(error);
      this.#running[kind].delete(steps);
    }
  }

  #step(steps: Steps): boolean {
    this.#stepping = steps;
    this.#stepsTaken++;
    try {
      return steps.next().done !== true;
    } finally {
      this.#stepping = undefined;
    }
  }
}
