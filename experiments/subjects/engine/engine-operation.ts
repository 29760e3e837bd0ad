import type { Database } from '../../../engine/lsm/database.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import type { Random } from '../../../faultfs/random.js';
import type { Change } from '../../oracle/history.js';

/** What an operation is drawn from. */
export interface Situation {
  /** As the oracle has them. */
  readonly rows: ReadonlyMap<string, string>;
  readonly random: Random;
  readonly keys: readonly string[];
  /** Goes into the values, so that each names the request that wrote it. */
  readonly label: string;
  readonly usesWal: boolean;
  /** Repair refuses a write-prepared database. */
  readonly canRepair: boolean;
}

/** What an operation is done to. */
export interface Workbench {
  readonly database: Database;
  readonly fs: FileSystem;
  pathOf(name: string): string;
  /** Closes the database, does the work, and opens it again. */
  whileClosed(work: () => void): void;
}

export interface EngineOperation {
  readonly description: string;
  /** What it does to the rows. A crash may leave the first few of these stages. */
  readonly stages: readonly (readonly Change[])[];
  /**
   * `logged` and `synced` follow the order of the WAL, or of atomic flushes. `own` is durable on return by
   * other means, so all before it is made durable first.
   */
  readonly durability: 'logged' | 'synced' | 'own';
  run(bench: Workbench): void;
}

/** Undefined where the situation does not allow it. */
export type DrawOperation = (situation: Situation) => EngineOperation | undefined;
