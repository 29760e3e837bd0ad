import { corruption } from '../../lsm/errors.js';
import type { ColumnFamily, KeyValue } from '../../lsm/hooks.js';
import { rareBranch } from '../../lsm/marks.js';
import type {
  SchemeContext,
  SchemeDefinition,
  TranslatedTransaction,
} from '../../relational/persistence-scheme.js';
import { batchOf } from '../../relational/translator.js';
import { BinlogOnlyScheme } from '../binlog-only-scheme.js';
import { Epochs } from './epochs.js';
import { decodeFlushFlag, encodeFlushFlag, type FlushFlag, flushFlagKey } from './flush-flag.js';

const markSplit = rareBranch('a memtable that is sealed inside a transaction', 'pasv');
const markPartialReplay = rareBranch('a replay of part of a transaction', 'pasv');
const markLastIndex = rareBranch('a flush of a family that lost its last index', 'pasv');

/** The passive data persistence scheme of Huang et al. (FAST 2022), section 5. */
export class PasvScheme extends BinlogOnlyScheme {
  protected readonly epochs = new Epochs();
  /** The value of each family's flag, as the open found it. */
  protected readonly flagsAtOpen = new Map<ColumnFamily, Uint8Array>();
  /** For each family, the flag that its memtable would get if it were sealed now. */
  readonly #progress = new Map<number, FlushFlag>();
  /** Flags in memtables that are sealed and not yet installed, oldest first. */
  #inFlight: FlushFlag[] = [];
  #writing: TranslatedTransaction | undefined;

  constructor(context: SchemeContext) {
    super(context);
    for (const family of context.database.columnFamilies()) {
      const value = context.database.get(family, this.#flagKey(family));
      if (value === undefined) continue;
      this.flagsAtOpen.set(family, value);
      const flag = decodeFlushFlag(value);
      this.epochs.closeLocalEpoch(flag);
      this.#progress.set(family.id, flag);
    }
  }

  override apply(transaction: TranslatedTransaction): void {
    this.#write(transaction, 0, transaction.items.length);
  }

  /** Passive persistence (5.2): the flag is the memtable's last item, and is flushed with it. */
  sealing(family: ColumnFamily, lastSequence: number): KeyValue | undefined {
    const writing = this.#writing;
    const flag =
      writing?.items[lastSequence - writing.firstLsn]?.family.id === family.id
        ? { familyId: family.id, tsn: writing.tsn, firstLsn: writing.firstLsn, lastLsn: lastSequence }
        : this.#progress.get(family.id);
    if (flag === undefined) return undefined;
    if (flag.tsn === writing?.tsn) markSplit();
    this.#inFlight.push(flag);
    return { key: this.#flagKey(family), value: encodeFlushFlag(flag) };
  }

  /** A flag that outlives its transaction is noticed at open, so the sync alone is enough. */
  override installingFlush(_family: ColumnFamily, lastSequence: number): void {
    this.context.binlog.syncThroughLsn(lastSequence);
  }

  installedFlush(family: ColumnFamily, lastSequence: number): void {
    const isDurable = (flag: FlushFlag): boolean =>
      flag.familyId === family.id && flag.lastLsn <= lastSequence;
    for (const flag of this.#inFlight.filter(isDurable)) this.epochs.closeLocalEpoch(flag);
    this.#inFlight = this.#inFlight.filter((flag) => !isDurable(flag));
  }

  /** A family that has lost its last index would never fill a memtable again, so it is flushed at once. */
  finishGroup(): void {
    const { binlog, catalog, database } = this.context;
    if (catalog.lastDropTsn !== binlog.lastTsn) return;
    const ended = catalog.familyUses.filter(({ until }) => until === binlog.lastTsn);
    if (ended.length === 0) return;
    markLastIndex();
    database.flush(ended.map(({ family }) => family));
  }

  /**
   * No transaction follows a drop until that flush is done. So once the system family's flag is past the
   * drop, every recovery knows that the family is unused and wholly in tables, and it can be left out.
   */
  oldestNeededTsn(): number {
    const { catalog } = this.context;
    const systemPoint = this.epochs.localPersistencePoint(catalog.system, 1);
    return this.epochs.globalPersistencePoint(catalog.creationPoints(systemPoint));
  }

  override newestPersistedTsn(): number {
    return Math.max(0, ...this.epochs.flags.map((flag) => flag.tsn));
  }

  /** Partial recovery (5.4): from the global persistence point, each family gets only what its flag lacks. */
  override recover(): void {
    for (const transaction of this.context.replayFrom(this.oldestNeededTsn())) {
      this.replay(transaction);
    }
    this.finishGroup();
  }

  /** Items keep their first LSNs (5.5), so a crash during replay leaves flags as true as any others. */
  replay(transaction: TranslatedTransaction): void {
    const { tsn, firstLsn, items } = transaction;
    const flag = this.epochs.flags.find(
      (candidate) => candidate.tsn === tsn && candidate.firstLsn !== firstLsn,
    );
    if (flag !== undefined) {
      const problem = `transaction ${tsn} starts at LSN ${firstLsn}, but a flush flag says ${flag.firstLsn}`;
      throw corruption(this.context.binlog.path, problem);
    }
    let start = 0;
    for (let at = 0; at <= items.length; at++) {
      if (at < items.length && !this.epochs.isPersisted(items[at].family.id, tsn, firstLsn + at)) continue;
      if (at > start) this.#write(transaction, start, at);
      start = at + 1;
    }
  }

  /** A memtable that fills is sealed at once, even between two items of one transaction (5.6). */
  #write(transaction: TranslatedTransaction, start: number, end: number): void {
    const { tsn, firstLsn, items } = transaction;
    if (end - start < items.length) markPartialReplay();
    this.#writing = transaction;
    try {
      this.context.database.write(batchOf(items.slice(start, end)), {
        disableWAL: true,
        sequence: firstLsn + start,
        splitAcrossMemtables: true,
      });
    } finally {
      this.#writing = undefined;
    }
    for (let at = start; at < end; at++) {
      const familyId = items[at].family.id;
      if (at + 1 < end && items[at + 1].family.id === familyId) continue;
      this.#progress.set(familyId, { familyId, tsn, firstLsn, lastLsn: firstLsn + at });
    }
  }

  #flagKey(family: ColumnFamily): Uint8Array {
    return flushFlagKey(this.context.binlog.header.storeId, family.id);
  }
}

export const pasv: SchemeDefinition = {
  name: 'pasv',
  description: 'No WAL; a flush flag in each table tells recovery what that family lacks.',
  usesWal: false,
  keepsLsns: true,
  safe: true,
  create: (context) => new PasvScheme(context),
};
