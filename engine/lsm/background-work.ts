import { CompactionJob } from './compaction/compaction-job.js';
import { CompactionPicker } from './compaction/compaction-picker.js';
import { FlushJob } from './compaction/flush-job.js';
import type { EngineParts } from './engine-parts.js';
import type { Family } from './family.js';
import type { FileKeeper } from './file-keeper.js';
import type { JobKind } from './scheduler.js';

type Steps = Generator<void, void>;

/** Starts the flushes and compactions that are due, and deletes the files that they make obsolete. */
export class BackgroundWork {
  readonly #parts: EngineParts;
  readonly #files: FileKeeper;
  readonly #running: Record<JobKind, Set<Steps>> = { flush: new Set(), compaction: new Set() };
  /** The family of each sealed memtable whose flush has not begun, in the order sealed. */
  readonly #flushQueue: Family[] = [];
  #stepping: Steps | undefined;
  #startsCompactions = true;

  constructor(parts: EngineParts, files: FileKeeper) {
    this.#files = files;
    this.#parts = parts;
  }

  get isIdle(): boolean {
    return this.#running.flush.size === 0 && this.#running.compaction.size === 0;
  }

  memtableSealed(family: Family): void {
    this.#flushQueue.push(family);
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

  /** Makes every job close its files now. The database must be closed, so that none takes another step. */
  cancel(): void {
    for (const steps of [...this.#running.flush, ...this.#running.compaction]) {
      if (steps !== this.#stepping) steps.return();
    }
  }

  #hasRoom(kind: JobKind, limit: number): boolean {
    return this.#parts.health.writable && this.#running[kind].size < limit;
  }

  #startFlushes(): void {
    while (this.#hasRoom('flush', this.#parts.options.maxBackgroundFlushes)) {
      const family = this.#flushQueue.shift();
      const memtable = family?.sealed.find((each) => !each.flushStarted);
      if (family === undefined || memtable === undefined) return;
      memtable.flushStarted = true;
      this.#submit('flush', new FlushJob(this.#parts, family, memtable).steps(), () => {});
    }
  }

  #startCompactions(): void {
    while (
      this.#startsCompactions &&
      this.#hasRoom('compaction', this.#parts.options.maxBackgroundCompactions)
    ) {
      const [neediest] = this.#parts.versions.families
        .filter((family) => !family.isCompacting)
        .map((family) => ({
          family,
          picker: new CompactionPicker(family.comparator, family.options, family.version),
        }))
        .map((each) => ({ ...each, score: each.picker.fullestLevel().score }))
        .sort((a, b) => b.score - a.score);
      const compaction = neediest?.picker.pick();
      if (compaction === undefined) return;
      const { family } = neediest;
      family.isCompacting = true;
      this.#submit('compaction', new CompactionJob(this.#parts, family, compaction).steps(), () => {
        family.isCompacting = false;
      });
    }
  }

  #submit(kind: JobKind, work: Steps, installed: () => void): void {
    const steps = this.#thenTidy(work, installed);
    this.#running[kind].add(steps);
    this.#parts.scheduler.submit({ kind, steps: this.#supervise(kind, steps) });
  }

  *#thenTidy(work: Steps, installed: () => void): Steps {
    yield* work;
    installed();
    yield* this.#files.deletionSteps();
  }

  /** Once the database has failed or is closed, a job takes no further step. */
  *#supervise(kind: JobKind, steps: Steps): Steps {
    const { health } = this.#parts;
    try {
      while (health.writable && this.#step(steps)) yield;
      steps.return();
    } catch (error) {
      health.stop(error);
    }
    this.#running[kind].delete(steps);
    this.startDueJobs();
  }

  #step(steps: Steps): boolean {
    this.#stepping = steps;
    try {
      return steps.next().done !== true;
    } finally {
      this.#stepping = undefined;
    }
  }
}
