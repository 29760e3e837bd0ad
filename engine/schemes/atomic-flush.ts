import type { ColumnFamily } from '../lsm/hooks.js';
import type {
  SchemeContext,
  SchemeDefinition,
  TranslatedTransaction,
} from '../relational/persistence-scheme.js';
import { batchOf } from '../relational/translator.js';
import { BinlogOnlyScheme } from './binlog-only-scheme.js';

/**
 * RocksDB's own way to do without a WAL. When one memtable is full, those of all families are sealed between
 * two transactions, flushed in the background, and installed as one MANIFEST group. So the tables always
 * stand at one transaction, which the position record names.
 */
export class AtomicFlushScheme extends BinlogOnlyScheme {
  #appliedTsn: number;
  #flushedTsn: number;
  /** The positions in the system family's sealed memtables, oldest first. */
  readonly #inFlight: number[] = [];

  constructor(context: SchemeContext) {
    super(context);
    this.#appliedTsn = context.position();
    this.#flushedTsn = this.#appliedTsn;
  }

  override apply({ tsn, firstLsn, items }: TranslatedTransaction): void {
    this.context.database.write(batchOf(items), { disableWAL: true, sequence: firstLsn });
    this.#appliedTsn = tsn;
  }

  sealing(family: ColumnFamily): undefined {
    if (family.id === this.context.catalog.system.id) this.#inFlight.push(this.#appliedTsn);
  }

  /** A position that outlives its transaction is noticed at open, so the sync alone is enough. */
  override installingFlush(_family: ColumnFamily, lastSequence: number): void {
    this.context.binlog.syncThroughLsn(lastSequence);
  }

  installedFlush(family: ColumnFamily): void {
    if (family.id === this.context.catalog.system.id) this.#flushedTsn = this.#inFlight.shift() as number;
  }

  oldestNeededTsn(): number {
    return this.#flushedTsn + 1;
  }
}

export const atomicFlush: SchemeDefinition = {
  name: 'atomic-flush',
  description: 'No WAL; all families flush together in the background, as one MANIFEST group.',
  usesWal: false,
  keepsLsns: true,
  safe: true,
  databaseOptions: { atomicFlush: true },
  create: (context) => new AtomicFlushScheme(context),
};
