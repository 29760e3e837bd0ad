import type { ColumnFamily, KeyValue } from '../../lsm/hooks.js';
import { RECORD_HEADER_BYTES } from '../../relational/binlog/segment-format.js';
import type {
  SchemeContext,
  SchemeDefinition,
  TranslatedTransaction,
} from '../../relational/persistence-scheme.js';
import { type Advance, decodeAdvance, pointOf, withAdvance } from './advance.js';
import { FLUSH_FLAG_BYTES } from './flush-flag.js';
import { PasvScheme } from './pasv.js';

/** Unless the name gives a lag, it is so many times the sum of all families' `writeBufferSize`. */
export const LAG_PER_BUFFER_BYTE = 2;

/** Of a memtable: the oldest transaction that it has an item of, and the binlog's length before that. */
interface Oldest {
  readonly tsn: number;
  readonly binlogBytes: number;
}

interface SealedMemtable {
  /** Missing if all its items come from outside the binlog. */
  readonly oldest: Oldest | undefined;
  readonly advance: Advance;
  /** Of the last item before the advance's next transaction. */
  readonly advanceLsn: number;
  readonly lastSequence: number;
  isRequested: boolean;
}

/** What a family holds that no table has yet. */
interface Backlog {
  readonly family: ColumnFamily;
  active: Oldest | undefined;
  /** Oldest first. */
  readonly sealed: SealedMemtable[];
  /** Its items up to here have left the active memtable. */
  sealedThroughLsn: number;
}

/**
 * PASV with a bound on replay and on the binlog. Each flush flag also says how far every other family had
 * come, so a clean one advances without a table or a sync. One that holds an item for longer than the lag is
 * flushed alone, in the background. Every transaction writes to the system family, so flags keep coming.
 */
export class BoundedPasvScheme extends PasvScheme {
  readonly #fixedLagBytes: number | undefined;
  readonly #backlogs = new Map<number, Backlog>();
  /** The newest durable advance of each family that has flushed. */
  readonly #advances = new Map<number, Advance>();
  #globalPoint = 1;
  #defaultLagBytes: number | undefined;
  /** Of the transactions applied or replayed since the open. Only differences count. */
  #binlogBytes = 0;
  #nextTsn: number;
  #lastLsn = 0;
  #isWriting = false;

  constructor(context: SchemeContext, lagBytes?: number) {
    super(context);
    this.#fixedLagBytes = lagBytes;
    for (const [family, value] of this.flagsAtOpen) {
      const source = `the flush flag of column family ${family.name}`;
      this.#advances.set(family.id, decodeAdvance(value.subarray(FLUSH_FLAG_BYTES), source));
    }
    this.#moveGlobalPoint();
    this.#nextTsn = this.#globalPoint;
  }

  /** In bytes of binlog. */
  get lagBytes(): number {
    const { database } = this.context;
    if (this.#fixedLagBytes !== undefined) return this.#fixedLagBytes;
    this.#defaultLagBytes ??= database
      .columnFamilies()
      .reduce((sum, family) => sum + LAG_PER_BUFFER_BYTE * database.getOptions(family).writeBufferSize, 0);
    return this.#defaultLagBytes;
  }

  override apply(transaction: TranslatedTransaction): void {
    this.#isWriting = true;
    super.apply(transaction);
    this.#pass(transaction, false);
  }

  override replay(transaction: TranslatedTransaction): void {
    this.#isWriting = true;
    super.replay(transaction);
    this.#pass(transaction, true);
  }

  override sealing(family: ColumnFamily, lastSequence: number): KeyValue | undefined {
    const backlog = this.#backlogOf(family);
    const advance = this.advanceFor(family);
    backlog.sealed.push({
      oldest: backlog.active ?? (this.#isWriting ? this.#now() : undefined),
      advance,
      advanceLsn: this.#lastLsn,
      lastSequence,
      isRequested: false,
    });
    backlog.active = undefined;
    backlog.sealedThroughLsn = lastSequence;
    const flag = super.sealing(family, lastSequence);
    return flag && { key: flag.key, value: withAdvance(flag.value, advance) };
  }

  /**
   * For the flag of a memtable that is being sealed. That family's own older memtables are installed first.
   * Those of the others may be installed later or never, so they count as unflushed.
   */
  advanceFor(sealing: ColumnFamily): Advance {
    const behind = new Map<number, number>();
    for (const { family, active, sealed } of this.#backlogs.values()) {
      const oldest = sealed.find((memtable) => memtable.oldest !== undefined)?.oldest ?? active;
      if (oldest !== undefined && family.id !== sealing.id) behind.set(family.id, oldest.tsn);
    }
    return { nextTsn: this.#nextTsn, behind };
  }

  /** An advance that outlived the binlog's tail would hide the new transactions that take those TSNs. */
  override installingFlush(family: ColumnFamily, lastSequence: number): void {
    const memtable = this.#backlogOf(family).sealed.find((each) => each.lastSequence === lastSequence);
    super.installingFlush(family, Math.max(lastSequence, (memtable as SealedMemtable).advanceLsn));
  }

  override installedFlush(family: ColumnFamily, lastSequence: number): void {
    super.installedFlush(family, lastSequence);
    this.#advances.set(family.id, (this.#backlogOf(family).sealed.shift() as SealedMemtable).advance);
    this.#moveGlobalPoint();
  }

  /** A family that has lost its last index needs nothing special: it lags, is flushed, and stays clean. */
  override finishGroup(): void {
    const limit = this.#binlogBytes - this.lagBytes;
    for (const { family, active, sealed } of this.#backlogs.values()) {
      // A sealed memtable may be waiting for others, under `minWriteBufferNumberToMerge`.
      const oldest = sealed.find(({ oldest, isRequested }) => oldest && !isRequested)?.oldest ?? active;
      if (oldest === undefined || oldest.binlogBytes >= limit) continue;
      this.context.database.requestFlush([family]);
      for (const memtable of sealed) memtable.isRequested = true;
    }
  }

  override oldestNeededTsn(): number {
    return this.#globalPoint;
  }

  override newestPersistedTsn(): number {
    const passed = [...this.#advances.values()].map(({ nextTsn }) => nextTsn - 1);
    return Math.max(super.newestPersistedTsn(), ...passed);
  }

  /** The transaction is wholly applied. What went into active memtables, and not into sealed ones, is noted. */
  #pass({ tsn, firstLsn, items, payload }: TranslatedTransaction, isReplay: boolean): void {
    for (let at = 0; at < items.length; at++) {
      const backlog = this.#backlogOf(items[at].family);
      if (backlog.active !== undefined || firstLsn + at <= backlog.sealedThroughLsn) continue;
      if (isReplay && this.epochs.isPersisted(backlog.family.id, tsn, firstLsn + at)) continue;
      backlog.active = this.#now();
    }
    this.#isWriting = false;
    this.#nextTsn = tsn + 1;
    this.#lastLsn = firstLsn + items.length - 1;
    this.#binlogBytes += RECORD_HEADER_BYTES + payload.length;
  }

  #now(): Oldest {
    return { tsn: this.#nextTsn, binlogBytes: this.#binlogBytes };
  }

  #backlogOf(family: ColumnFamily): Backlog {
    let backlog = this.#backlogs.get(family.id);
    if (backlog === undefined) {
      backlog = { family, active: undefined, sealed: [], sealedThroughLsn: 0 };
      this.#backlogs.set(family.id, backlog);
      // The family may be new.
      this.#defaultLagBytes = undefined;
    }
    return backlog;
  }

  /** A family's local point is the best that any durable flag gives it, and the global point is the least. */
  #moveGlobalPoint(): void {
    const advances = [...this.#advances.values()];
    const points = this.context.database
      .columnFamilies()
      .map(({ id }) => Math.max(1, ...advances.map((advance) => pointOf(advance, id))));
    this.#globalPoint = Math.min(...points);
  }
}

/** Without `lagKibibytes`, the lag follows the memtables' sizes. */
export function boundedPasv(lagKibibytes?: number): SchemeDefinition {
  return {
    name: lagKibibytes === undefined ? 'pasv-bounded' : `pasv-bounded-${lagKibibytes}`,
    description: `As pasv, and no family holds the binlog back by more than ${lagKibibytes === undefined ? 'twice the sum of the memtable sizes' : 'N KiB'}.`,
    usesWal: false,
    keepsLsns: true,
    safe: true,
    create: (context) => new BoundedPasvScheme(context, lagKibibytes && 1024 * lagKibibytes),
  };
}
