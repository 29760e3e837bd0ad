import type { Clock } from '../../engine/lsm/clock.js';
import type { Scheduler } from '../../engine/lsm/scheduler.js';
import { SeededScheduler } from '../../engine/lsm/seeded-scheduler.js';
import { sleep } from '../../faultfs/faults/slow-disk.js';
import type { FileSystem } from '../../faultfs/file-system.js';
import { RealFileSystem } from '../../faultfs/real-file-system.js';

export interface RealDiskSettings {
  readonly fs: FileSystem;
  readonly scheduler: Scheduler;
  readonly clock: Clock;
  /** To be called once the databases that use these settings are closed. */
  close(): void;
}

/** What `Database.open` needs on the real disk. */
export function realDiskSettings(): RealDiskSettings {
  return {
    fs: new RealFileSystem(),
    scheduler: new SeededScheduler(Math.random),
    clock: { nowMs: Date.now, sleep },
    close() {},
  };
}
