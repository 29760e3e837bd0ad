import { hash } from 'node:crypto';
import type { Database } from '../../../engine/lsm/database.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import type { Random } from '../../../faultfs/random.js';
import type { Change } from '../../oracle/ledger.js';
import { rowName, splitRowName } from '../../oracle/table-shapes.js';
import { LIFETIME_SECONDS } from '../../plan/engine-families.js';

export const FOLDERS = {
  database: 'db',
  checkpoint: 'checkpoint',
  restored: 'restored',
  backups: 'backups',
  /** Table files: one that is written for others, and one that is ingested by a link. */
  exported: 'exported.sst',
  moved: 'moved.sst',
} as const;

/** The oracle knows everything as rows. These stand for what is not a key. */
export const FAMILY_TABLE = '(families)';
export const PREPARED_TABLE = '(prepared)';
export const COPY_TABLE = '(copies)';
/** A copy that refuses to open until its restore or its destruction is run again. */
export const BARRED = 'barred';
export const QUEUE_END = rowName('queue', 'newest');
/** The time is stored, and passes only once its new value is durable, so no crash sets it back. */
export const CLOCK_KEY = 'clock';

export function rowsOf(rows: ReadonlyMap<string, string>, table: string): [key: string, text: string][] {
  return [...rows].flatMap(([name, text]) =>
    name.startsWith(`${table}\t`) ? [[splitRowName(name).key, text]] : [],
  );
}

export function secondsIn(rows: ReadonlyMap<string, string>): number {
  return Number(rows.get(rowName('default', CLOCK_KEY)) ?? 1);
}

/** A value of `expiring` begins with the second at which it was written. */
export function hasExpired(value: string, seconds: number): boolean {
  return Number.parseInt(value, 10) + LIFETIME_SECONDS < seconds;
}

/** The one row that stands for a whole copy of a database with these rows. */
export function digestOf(rows: ReadonlyMap<string, string>): string {
  const lines = [...rows].flatMap(([name, text]) => (name.startsWith(COPY_TABLE) ? [] : `${name}\t${text}`));
  return `${lines.length} rows, digest ${hash('sha1', lines.sort().join('\n')).slice(0, 12)}`;
}

/** What an operation is drawn from. */
export interface Situation {
  /** As the oracle has them. */
  readonly rows: ReadonlyMap<string, string>;
  readonly random: Random;
  readonly keys: readonly string[];
  /** Goes into the values, so that each names the request that wrote it. */
  readonly label: string;
  readonly usesWal: boolean;
  /** Repair refuses a write-prepared database, and leaves a gap in an archive of WALs. */
  readonly canRepair: boolean;
}

/** What an operation is done to. */
export interface Workbench {
  readonly database: Database;
  readonly fs: FileSystem;
  pathOf(name: string): string;
  /** Closes the database, does the work, and opens it again. */
  whileClosed(work: () => void): void;
  /** Work whose rows lie beside the database. While it runs they may take any of the `values`, and then they have the last. */
  beside(values: readonly Change[], work: () => void): void;
}

export interface EngineOperation {
  readonly description: string;
  readonly changes: readonly Change[];
  /**
   * `logged` is lost or kept in the order of the WAL, or of atomic flushes. `synced` is durable on return, with all
   * before it. `flushed` is so too, but for the prepares and rollbacks that follow the last item. `alone` is durable
   * on return and promises nothing of earlier writes, so the driver makes those durable first.
   */
  readonly durability: 'logged' | 'flushed' | 'synced' | 'alone';
  run(bench: Workbench): void;
}

/** Undefined where the situation does not allow it. */
export type DrawOperation = (situation: Situation) => EngineOperation | undefined;
