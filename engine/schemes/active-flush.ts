import { WriteBatch } from '../lsm/write/write-batch.js';
import type { SchemeContext, SchemeDefinition } from '../relational/persistence-scheme.js';
import { decodeNumbers, encodeNumbers, recordKey } from '../relational/system-family.js';
import { BinlogOnlyScheme } from './binlog-only-scheme.js';

const FLUSH_POINT_KEY = recordKey('scheme');

/** The paper's active approach: every so many transactions, commits wait while all families are flushed. */
export class ActiveFlushScheme extends BinlogOnlyScheme {
  readonly #interval: number;
  /** Every transaction up to this TSN is in tables. */
  #flushPoint: number;

  constructor(context: SchemeContext, interval: number) {
    super(context);
    this.#interval = interval;
    [this.#flushPoint] = decodeNumbers(context.database.get(context.catalog.system, FLUSH_POINT_KEY), 1);
  }

  finishGroup(): void {
    const { database, binlog, catalog } = this.context;
    if (binlog.lastTsn - this.#flushPoint < this.#interval) return;
    // The record of the point goes into the family that flushes last, so it is durable only if all else is.
    database.flush(database.columnFamilies().filter((family) => family.id !== catalog.system.id));
    const batch = new WriteBatch();
    batch.put(catalog.system, FLUSH_POINT_KEY, encodeNumbers(binlog.lastTsn));
    database.write(batch, { disableWAL: true });
    database.flush([catalog.system]);
    this.#flushPoint = binlog.lastTsn;
  }

  oldestNeededTsn(): number {
    return this.#flushPoint + 1;
  }
}

export function activeFlush(interval: number): SchemeDefinition {
  return {
    name: `act-${interval}`,
    description: 'No WAL; every N transactions, commits wait while all families are flushed.',
    usesWal: false,
    keepsLsns: false,
    safe: true,
    create: (context) => new ActiveFlushScheme(context, interval),
  };
}
