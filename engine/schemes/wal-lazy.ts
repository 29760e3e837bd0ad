import { compareBytes } from '../lsm/encoding/comparator.js';
import { corruption } from '../lsm/errors.js';
import type { ColumnFamily, DatabaseHooks } from '../lsm/hooks.js';
import { ItemCursor } from '../lsm/log/batch-format.js';
import { rareBranch } from '../lsm/marks.js';
import type { Binlog } from '../relational/binlog/binlog.js';
import type {
  PersistenceScheme,
  SchemeContext,
  SchemeDefinition,
  TranslatedTransaction,
} from '../relational/persistence-scheme.js';
import { decodeNumbers } from '../relational/system-family.js';
import { batchOf, POSITION_KEY } from '../relational/translator.js';

const markWalBehind = rareBranch('a transaction that the WAL lost', 'wal-lazy');
const markWalAhead = rareBranch('a WAL that is ahead of the binlog', 'wal-lazy');

/**
 * The binlog alone commits. A transaction then goes through the WAL as one plain write, and no commit waits
 * for a sync of it. Recovery replays the WAL as far as it is sound, and takes the rest from the binlog.
 */
export class WalLazyScheme implements PersistenceScheme {
  readonly #context: SchemeContext;
  #appliedTsn: number;
  /** Every transaction up to this TSN is in tables, or in a synced WAL. */
  #durableTsn: number;

  constructor(context: SchemeContext) {
    this.#context = context;
    this.#appliedTsn = context.position();
    this.#durableTsn = this.#appliedTsn;
  }

  apply({ tsn, items }: TranslatedTransaction): void {
    this.#context.database.write(batchOf(items));
    this.#appliedTsn = tsn;
  }

  /** The engine syncs the WAL before it seals any memtable, so the purge needs no sync of its own. */
  sealing(): undefined {
    this.#durableTsn = this.#appliedTsn;
  }

  /** A WAL that outruns the binlog can be cut short. A table cannot. */
  installingFlush(_family: ColumnFamily, lastSequence: number): void {
    this.#context.binlog.syncThroughLsn(lastSequence);
  }

  oldestNeededTsn(): number {
    return this.#durableTsn + 1;
  }

  newestPersistedTsn(): number {
    return this.#context.position();
  }

  recover(): void {
    const { database, binlog, replayFrom } = this.#context;
    for (const transaction of replayFrom(this.#appliedTsn + 1)) {
      const { tsn, firstLsn } = transaction;
      if (firstLsn <= database.lastSequence) {
        const problem = `transaction ${tsn} is in no WAL, but the engine holds LSNs from its first, ${firstLsn}, on`;
        throw corruption(binlog.path, problem);
      }
      // The WAL may also have lost writes from outside the binlog, which used up LSNs.
      database.skipSequencesThrough(firstLsn - 1);
      markWalBehind();
      this.apply(transaction);
    }
  }
}

/** Keeps the engine's own recovery, which turns the WAL into tables, within what the binlog has committed. */
export class WalReplayGuard implements DatabaseHooks {
  readonly #binlog: Binlog;
  #lastTsn: number | undefined;

  constructor(binlog: Binlog) {
    this.#binlog = binlog;
  }

  endsWalReplay(items: Uint8Array, path: string): boolean {
    const tsn = positionIn(items, path);
    if (tsn === undefined) return false;
    // A crash tears only the last WAL, and replay ends at the tear. So a synced file is gone or cut short.
    if (this.#lastTsn !== undefined && tsn !== this.#lastTsn + 1) {
      throw corruption(path, `it has transaction ${tsn}, but the WAL before that ends at ${this.#lastTsn}`);
    }
    this.#lastTsn = tsn;
    if (tsn <= this.#binlog.lastTsn) return false;
    markWalAhead();
    return true;
  }

  /** After a process's death the binlog's tail may be in the page cache only, and the tables would outlive it. */
  installingFlush(): void {
    this.#binlog.syncFound();
  }
}

/** Undefined for a write from outside the binlog. */
function positionIn(items: Uint8Array, path: string): number | undefined {
  const last = new ItemCursor(items, path);
  while (last.next());
  if (compareBytes(items.subarray(last.keyStart, last.keyEnd), POSITION_KEY) !== 0) return undefined;
  return decodeNumbers(items.subarray(last.valueStart, last.valueEnd), 1)[0];
}

export const walLazy: SchemeDefinition = {
  name: 'wal-lazy',
  description: 'The WAL is written and not synced at commit; the binlog supplies what it loses.',
  usesWal: true,
  keepsLsns: true,
  safe: true,
  // The unsynced tail may have a hole anywhere. The stricter modes would refuse it, and the laxer one skip it.
  databaseOptions: { walRecoveryMode: 'point-in-time' },
  openingHooks: (binlog) => new WalReplayGuard(binlog),
  create: (context) => new WalLazyScheme(context),
};
