import { crc32c } from '../lsm/encoding/crc32c.js';
import { EngineError } from '../lsm/errors.js';
import { rareBranch } from '../lsm/marks.js';
import type {
  PersistenceScheme,
  SchemeContext,
  SchemeDefinition,
  TranslatedTransaction,
} from '../relational/persistence-scheme.js';
import { batchOf } from '../relational/translator.js';

const markCommit = rareBranch('a prepare that recovery commits', 'binlog', 'wal');
const markRollback = rareBranch('a prepare that recovery rolls back', 'binlog', 'wal');

/** Stock MyRocks: two-phase commit. The WAL has the data, and the binlog decides. */
export class WalScheme implements PersistenceScheme {
  readonly #context: SchemeContext;

  constructor(context: SchemeContext) {
    this.#context = context;
  }

  prepare(group: readonly TranslatedTransaction[]): void {
    const { database } = this.#context;
    for (const transaction of group) database.prepare(xidOf(transaction), batchOf(transaction.items));
    // The binlog is about to commit these. Without the prepares, recovery would have no data for them.
    database.syncWal();
  }

  /** The marker needs no sync: if it is lost, the binlog decides the same again. */
  apply(transaction: TranslatedTransaction): void {
    this.#context.database.commitPrepared(xidOf(transaction));
  }

  rotating(): void {
    // Recovery looks for decisions in the newest segment alone, so older ones must be durable in the WAL.
    this.#context.database.syncWal();
  }

  oldestNeededTsn(): number {
    return this.#context.binlog.header.firstTsn;
  }

  newestPersistedTsn(): number {
    return this.#context.position();
  }

  recover(): void {
    const { database, binlog, position, replayFrom } = this.#context;
    const inDoubt = new Set(database.preparedNames());
    for (const transaction of replayFrom(Math.max(position() + 1, binlog.header.firstTsn))) {
      if (transaction.tsn !== position() + 1 || !inDoubt.delete(xidOf(transaction))) break;
      markCommit();
      this.apply(transaction);
    }
    if (position() < binlog.lastTsn) {
      const problem = `the WAL ends at transaction ${position()}, but the binlog has committed ${binlog.lastTsn}`;
      throw new EngineError('corruption', problem);
    }
    if (inDoubt.size > 0) markRollback();
    for (const name of inDoubt) database.rollbackPrepared(name);
  }
}

/** A TSN is used again after a rollback, so the name also says which transaction had it. */
function xidOf({ tsn, payload }: TranslatedTransaction): string {
  return `${tsn}-${crc32c(payload).toString(16).padStart(8, '0')}`;
}

export const wal: SchemeDefinition = {
  name: 'wal',
  description: 'Two-phase commit with a synced WAL, as stock MyRocks.',
  usesWal: true,
  keepsLsns: true,
  safe: true,
  create: (context) => new WalScheme(context),
};
