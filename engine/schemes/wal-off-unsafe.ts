import { changesDefinition } from '../relational/binlog/logged-transaction.js';
import type { SchemeDefinition, TranslatedTransaction } from '../relational/persistence-scheme.js';
import { BinlogOnlyScheme } from './binlog-only-scheme.js';

/** The negative control: MyRocks with its WAL off, which recovers nothing. */
export class WalOffUnsafeScheme extends BinlogOnlyScheme {
  override apply(transaction: TranslatedTransaction): void {
    super.apply(transaction);
    // MyRocks makes its dictionary durable whatever the setting, so the control loses rows and not tables.
    if (transaction.events.some(changesDefinition)) {
      this.context.database.flush([this.context.catalog.system]);
    }
  }

  override recover(): void {}

  oldestNeededTsn(): number {
    return this.context.binlog.header.firstTsn;
  }
}

export const walOffUnsafe: SchemeDefinition = {
  name: 'wal-off-unsafe',
  description: 'No WAL and no recovery: the negative control, which must fail.',
  usesWal: false,
  keepsLsns: false,
  safe: false,
  create: (context) => new WalOffUnsafeScheme(context),
};
