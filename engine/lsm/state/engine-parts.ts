import type { Clock } from '../clock.js';
import type { DatabaseFolder } from '../files/folder.js';
import type { Health } from '../files/health.js';
import type { DatabaseHooks, DatabaseObserver } from '../hooks.js';
import type { WriteAheadLog } from '../log/write-ahead-log.js';
import type { ResolvedDatabaseOptions } from '../options/options.js';
import type { Scheduler } from '../scheduling/scheduler.js';
import type { Snapshots } from '../snapshots.js';
import type { Counters } from '../statistics.js';
import type { LiveTables } from '../version/live-tables.js';
import type { TableCache } from '../version/table-cache.js';
import type { OptionsFile } from './options-file.js';
import type { VersionSet } from './version-set.js';
import type { WalArchive } from './wal-archive.js';
import type { Prepared } from './wal-retention.js';

/** The state of an open database, which its write path, read path and jobs share. */
export interface EngineParts {
  readonly folder: DatabaseFolder;
  readonly options: ResolvedDatabaseOptions;
  readonly scheduler: Scheduler;
  readonly clock: Clock | undefined;
  readonly hooks: DatabaseHooks;
  readonly observer: DatabaseObserver;
  readonly health: Health;
  readonly counters: Counters;
  readonly versions: VersionSet;
  readonly optionsFile: OptionsFile;
  readonly tables: LiveTables;
  readonly tableCache: TableCache;
  readonly wal: WriteAheadLog;
  readonly archive: WalArchive;
  /** By name, in the order prepared. */
  readonly prepared: Map<string, Prepared>;
  readonly snapshots: Snapshots;
}
