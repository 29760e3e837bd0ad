import type { ColumnFamily } from '../lsm/hooks.js';
import type {
  PersistenceScheme,
  SchemeContext,
  TranslatedTransaction,
} from '../relational/persistence-scheme.js';
import { batchOf } from '../relational/translator.js';

/** What the schemes without a WAL share. */
export abstract class BinlogOnlyScheme implements PersistenceScheme {
  protected readonly context: SchemeContext;

  constructor(context: SchemeContext) {
    this.context = context;
  }

  abstract oldestNeededTsn(): number;

  apply(transaction: TranslatedTransaction): void {
    this.context.database.write(batchOf(transaction.items), { disableWAL: true });
  }

  installingFlush(_family: ColumnFamily, lastSequence: number): void {
    // There is no undo. If the table outlived the binlog's tail, part of a lost transaction would stay.
    // That goes for rot in the last record too, since nothing in a table says which transactions it holds.
    this.context.binlog.vouchThroughLsn(lastSequence);
  }

  newestPersistedTsn(): number {
    return this.context.position();
  }

  /** Applies whole transactions again, at new LSNs, over whatever the families already hold of them. */
  recover(): void {
    for (const transaction of this.context.replayFrom(this.oldestNeededTsn())) this.apply(transaction);
  }
}
