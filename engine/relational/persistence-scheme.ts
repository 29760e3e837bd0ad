import type { Database } from '../lsm/database.js';
import type { DatabaseHooks } from '../lsm/hooks.js';
import type { DatabaseOptions } from '../lsm/options/options.js';
import type { Binlog } from './binlog/binlog.js';
import type { LoggedTransaction } from './binlog/logged-transaction.js';
import type { Catalog } from './catalog.js';
import type { Item } from './translator.js';

export interface TranslatedTransaction extends LoggedTransaction {
  /** Its record in the binlog. */
  readonly payload: Uint8Array;
  readonly items: readonly Item[];
}

/** What a scheme works with. */
export interface SchemeContext {
  readonly database: Database;
  readonly binlog: Binlog;
  readonly catalog: Catalog;
  /** The TSN in the system family's position record. Without a WAL it says nothing of other families. */
  position(): number;
  /** Translates the binlog again from `tsn` on. Schema changes take effect as they pass. */
  replayFrom(tsn: number): Iterable<TranslatedTransaction>;
}

/**
 * How committed transactions get from the binlog into durable tables, and back after a crash. A commit
 * group goes through `prepare`, the binlog, `apply` for each transaction in order, and `finishGroup`.
 * If any of them throws, the store turns read-only.
 */
export interface PersistenceScheme extends DatabaseHooks {
  /** The newest transaction of which the engine, as just opened, is known to hold an item. Writes nothing. */
  newestPersistedTsn(): number;
  /** Brings the engine to the end of the binlog, all of which is durable by now. Nobody reads meanwhile. */
  recover(): void;
  prepare?(group: readonly TranslatedTransaction[]): void;
  /** Puts the items into the engine, at LSNs that count up from the transaction's first. */
  apply(transaction: TranslatedTransaction): void;
  finishGroup?(): void;
  /** The binlog is about to start a new segment. */
  rotating?(): void;
  /** No recovery, whenever the crash, will read a transaction before this. */
  oldestNeededTsn(): number;
}

export interface SchemeDefinition {
  readonly name: string;
  /** One line, for lists. */
  readonly description?: string;
  /** Whether the store's writes outside the binlog go through the WAL. */
  readonly usesWal: boolean;
  /**
   * Whether recovery applies each item once and at its first LSN. Other schemes get items that may be
   * applied twice.
   */
  readonly keepsLsns: boolean;
  /** False for a negative control. */
  readonly safe: boolean;
  /** Engine options that the scheme rests on. They take the place of any that the caller gives. */
  readonly databaseOptions?: Partial<DatabaseOptions>;
  /** The engine's hooks while an existing store's engine opens, which is before `create`. */
  openingHooks?(binlog: Binlog): DatabaseHooks;
  create(context: SchemeContext): PersistenceScheme;
}

/** Why the scheme cannot be safe under the engine's write policy, if it cannot. */
export function policyProblem(scheme: SchemeDefinition, writePolicy: string | undefined): string | undefined {
  if (writePolicy !== 'write-prepared' || scheme.usesWal) return undefined;
  return (
    `the scheme ${scheme.name} cannot be safe under write-prepared: a flush could make prepared rows ` +
    'durable, and without a WAL nothing would tell recovery that they were never committed'
  );
}
