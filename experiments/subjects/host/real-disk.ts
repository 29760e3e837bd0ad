import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Clock } from '../../../engine/lsm/clock.js';
import type { Scheduler } from '../../../engine/lsm/scheduling/scheduler.js';
import { ThreadedScheduler } from '../../../engine/lsm/threads/threaded-scheduler.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import type { IoCounts } from '../../../faultfs/disk/io-counter.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { type Slowness, sleep } from '../../../faultfs/faults/slow-disk.js';

const WORKER = new URL('./real-disk-worker.js', import.meta.url);

export interface RealDiskSettings {
  readonly fs: FileSystem;
  readonly scheduler: Scheduler;
  readonly clock: Clock;
  /** Ends the threads. To be called once the databases that use these settings are closed. */
  close(): void;
}

/** What a worker did to the disk in one job. */
export interface WorkerIo {
  readonly counts: readonly (readonly [kind: string, counts: IoCounts])[];
  /** Calls that `slowness` delayed. */
  readonly delays: number;
}

export interface RealDiskThreads {
  /** A job with less input stays on the main thread. */
  readonly smallestJobBytes?: number;
  /** Of the workers' disk. */
  readonly slowness?: Slowness;
  readonly onIo?: (io: WorkerIo) => void;
}

/** What `Database.open` needs on the real disk. Flushes and compactions run in worker threads. */
export function realDiskSettings(): RealDiskSettings {
  const scheduler = realDiskScheduler();
  return {
    fs: new RealFileSystem(),
    scheduler,
    clock: { nowMs: Date.now, sleep },
    close: () => scheduler.close(),
  };
}

/** Its workers go to the real disk, past whatever wraps the main thread's file system. */
export function realDiskScheduler({
  smallestJobBytes,
  slowness,
  onIo,
}: RealDiskThreads = {}): ThreadedScheduler {
  return new ThreadedScheduler({
    program: WORKER,
    data: slowness && { syncDelayMs: slowness.syncDelayMs, byteDelayNs: slowness.byteDelayNs },
    smallestJobBytes,
    onReport: (report) => onIo?.(report as WorkerIo),
  });
}

/** Lends a new folder inside `parent`, which decides what disk is used. */
export function withScratchFolder<T>(parent: string, use: (folder: string) => T): T {
  const folder = mkdtempSync(join(parent, 'store-'));
  try {
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
