import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import type { Clock } from '../clock.js';
import type { DatabaseHooks, DatabaseObserver } from '../hooks.js';
import type { ColumnFamilyOptions, DatabaseOptions } from '../options/options.js';
import type { Scheduler } from '../scheduling/scheduler.js';

export interface OpenSettings {
  readonly fs: FileSystem;
  readonly scheduler: Scheduler;
  /** Needed by `ttl`, `valueTtl` and `walTtlSeconds`. */
  readonly clock?: Clock;
  readonly hooks?: DatabaseHooks;
  readonly observer?: DatabaseObserver;
  readonly options?: Partial<DatabaseOptions>;
  /** Asked for each family that is opened or created. */
  readonly familyOptions?: (name: string) => Partial<ColumnFamilyOptions>;
}
