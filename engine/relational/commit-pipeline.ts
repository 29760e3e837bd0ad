import { EngineError } from '../lsm/errors.js';
import { rareBranch } from '../lsm/marks.js';
import type { Scheduler } from '../lsm/scheduling/scheduler.js';
import type { Steps } from '../transactions/steps.js';
import { changesDefinition, encodeTransaction, type LoggedEvent } from './binlog/logged-transaction.js';
import type { PersistenceScheme, SchemeContext, TranslatedTransaction } from './persistence-scheme.js';
import type { BinlogOptions } from './store-options.js';
import type { Table } from './table.js';
import type { TableReader } from './table-reader.js';
import type { TableStatistics } from './table-statistics.js';
import { batchOf, type Translator } from './translator.js';

const markGroup = rareBranch('a commit group of several transactions', 'binlog');

export interface Commit {
  readonly tsn: number;
  /** Whether it, and all before it, will survive a power cut. Always so where `syncBinlog` is 1. */
  readonly durable: boolean;
}

export interface PipelineParts extends SchemeContext {
  readonly scheme: PersistenceScheme;
  readonly scheduler: Scheduler;
  readonly translator: Translator;
  readonly reader: TableReader;
  readonly statistics: TableStatistics;
  readonly options: BinlogOptions;
}

const SMALL_TRANSACTION_SIZE = 2 ** 20;

interface Ticket {
  readonly events: readonly LoggedEvent[];
  outcome?: Commit | Error;
}

/**
 * Group commit. Clients queue up, and the first to run again leads all who wait through the binlog and
 * into the engine, so the order of the queue, of the binlog and of the LSNs is one.
 */
export class CommitPipeline {
  readonly #parts: PipelineParts;
  readonly #rowCounts = new Map<number, number>();
  #queue: Ticket[] = [];
  #groups = 0;
  #purgedBefore = 0;
  #closed = false;

  constructor(parts: PipelineParts) {
    this.#parts = parts;
  }

  /** If it fails, the transaction may or may not be there after the next recovery, but never in part. */
  *commit(events: readonly LoggedEvent[]): Steps<Commit> {
    // A transaction beyond the limits of a batch must be refused now: once it is logged, no recovery gets past it.
    if (!isPlainlySmall(events)) {
      const tsn = this.#parts.binlog.lastTsn + this.#queue.length + 1;
      batchOf(this.#parts.translator.translate({ tsn, firstLsn: 0, events }));
    }
    const ticket: Ticket = { events };
    this.#queue.push(ticket);
    let resumed = false;
    try {
      yield () => true;
      resumed = true;
    } finally {
      // A client that is ended here gives up its locks, so no later leader may commit for it.
      if (!resumed) this.#queue = this.#queue.filter((other) => other !== ticket);
    }
    if (ticket.outcome === undefined) this.drain();
    if (ticket.outcome instanceof Error) throw ticket.outcome;
    return ticket.outcome as Commit;
  }

  /** Commits all who wait, as one group. */
  drain(): void {
    const tickets = this.#queue;
    this.#queue = [];
    if (tickets.length === 0) return;
    try {
      this.checkWritable();
      this.#commitGroup(tickets);
    } catch (error) {
      this.fail(error as Error);
      for (const ticket of tickets) ticket.outcome ??= error as Error;
    }
  }

  /** Those who wait, and those who come later, fail. */
  close(): void {
    this.#closed = true;
  }

  checkWritable(): void {
    if (this.#closed) throw new EngineError('closed', 'the store was closed or resumed');
    const { failure } = this.#parts.database;
    if (failure === undefined) return;
    throw new EngineError(
      'read-only',
      `the store is read-only until it is resumed: ${failure.message}`,
      failure,
    );
  }

  /** The binlog, the WAL and the memtables may no longer agree, and only recovery can tell. */
  fail(cause: Error): void {
    if (this.#parts.database.failure === undefined) this.#parts.database.stop(cause);
  }

  #commitGroup(tickets: readonly Ticket[]): void {
    const { binlog, catalog, scheme, scheduler, statistics, options } = this.#parts;
    this.#tendBinlog();
    const group = this.#translate(tickets);
    if (group.length > 1) markGroup();
    scheme.prepare?.(group);
    scheduler.offerTurn();
    binlog.append(
      group.map(({ payload }) => payload),
      group[0].firstLsn,
    );
    scheduler.offerTurn();
    // The commit point: without this sync a power cut could take back what is about to be acknowledged.
    if (options.syncBinlog > 0 && ++this.#groups % options.syncBinlog === 0) binlog.sync();
    for (const [at, transaction] of group.entries()) {
      scheme.apply(transaction);
      for (const event of transaction.events) if (changesDefinition(event)) catalog.install(event.table);
      statistics.count(transaction.events);
      tickets[at].outcome = { tsn: transaction.tsn, durable: binlog.isSynced };
    }
    scheme.finishGroup?.();
    statistics.saveIfDue();
  }

  #tendBinlog(): void {
    const { binlog, scheme, options } = this.#parts;
    if (binlog.segmentBytes >= options.binlogSegmentBytes && binlog.lastTsn >= binlog.header.firstTsn) {
      scheme.rotating?.();
      binlog.rotate();
    }
    const needed = Math.min(scheme.oldestNeededTsn(), binlog.header.firstTsn);
    if (needed > this.#purgedBefore) binlog.purgeBefore(needed);
    this.#purgedBefore = needed;
  }

  #translate(tickets: readonly Ticket[]): TranslatedTransaction[] {
    const { binlog, database, translator } = this.#parts;
    let firstLsn = database.lastSequence + 1;
    return tickets.map((ticket, at) => {
      const events = [...ticket.events, ...this.#countRows(ticket.events)];
      const logged = { tsn: binlog.lastTsn + 1 + at, firstLsn, events };
      const items = translator.translate(logged);
      firstLsn += items.length;
      return {
        tsn: logged.tsn,
        firstLsn: logged.firstLsn,
        events,
        payload: encodeTransaction(logged),
        items,
      };
    });
  }

  #countRows(events: readonly LoggedEvent[]): LoggedEvent[] {
    const changes = new Map<Table, number>();
    for (const event of events) {
      if (event.type !== 'row' || !event.table.stored.countRows) continue;
      changes.set(
        event.table,
        (changes.get(event.table) ?? 0) + (event.after ? 1 : 0) - (event.before ? 1 : 0),
      );
    }
    return [...changes].flatMap(([table, change]): LoggedEvent[] => {
      const before = this.#rowCounts.get(table.id) ?? this.#parts.reader.rowCount(table);
      this.#rowCounts.set(table.id, before + change);
      return change === 0 ? [] : [{ type: 'row-count', table, before, after: before + change }];
    });
  }
}

/** Spares ordinary transactions a second translation. Escaped, and once in every index, they stay far below any limit. */
function isPlainlySmall(events: readonly LoggedEvent[]): boolean {
  let size = 0;
  for (const event of events) {
    if (event.type !== 'row') return false;
    for (const row of [event.before, event.after]) {
      for (const name in row) {
        const value = row[name];
        size += event.table.indexes.length * (8 + (typeof value === 'number' ? 0 : (value?.length ?? 0)));
      }
    }
  }
  return size < SMALL_TRANSACTION_SIZE;
}
