import type { Metric, Value } from '../../../analysis/paper/records.js';
import type { Database } from '../../../engine/lsm/database.js';
import type { Scheduler } from '../../../engine/lsm/scheduling/scheduler.js';
import type { SchemeContext } from '../../../engine/relational/persistence-scheme.js';
import { Store } from '../../../engine/relational/store.js';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { JoinedIoCounter } from '../../../faultfs/disk/io-counter.js';
import type { Ledger } from '../../oracle/ledger.js';
import { countedKind } from '../../plan/file-kinds.js';
import type { RunSettings } from '../../plan/run-settings.js';
import { storeOptions } from '../../subjects/store/store-subject.js';

export type Values = { readonly [Name in Metric]?: number };

export interface Place {
  readonly disk: FileSystem;
  readonly directory: string;
  readonly scheduler: Scheduler;
  /** Where the counts of worker threads arrive, if there are any. */
  readonly counter?: JoinedIoCounter;
  readonly ledger?: Ledger;
}

/** A store that is opened, and so recovered, by its constructor, with the counts of what it does. */
export class MeasuredStore {
  readonly store: Store;
  readonly settings: RunSettings;
  readonly ledger: Ledger | undefined;
  /** What opening it took. */
  readonly recovery: Values;
  readonly #counter: JoinedIoCounter;
  readonly #flushes = new Map<string, number>();
  #database: Database | undefined;

  constructor(settings: RunSettings, { disk, directory, scheduler, counter, ledger }: Place) {
    this.settings = settings;
    this.ledger = ledger;
    this.#counter = counter ?? new JoinedIoCounter(countedKind);
    let replayedItems = 0;
    let isOpen = false;
    const create = (context: SchemeContext) => {
      this.#database = context.database;
      return settings.scheme.create(context);
    };
    this.store = Store.open(directory, {
      ...storeOptions(settings),
      fs: new InterceptedFileSystem(disk, this.#counter.intercept),
      scheduler,
      scheme: { ...settings.scheme, create },
      // It stands still, so that no lock wait ends by the speed of the machine.
      clock: { nowMs: () => 1000 },
      observer: {
        event: (name, family) => {
          if (name === 'flush-installed' && family !== undefined)
            this.#flushes.set(family.name, (this.#flushes.get(family.name) ?? 0) + 1);
        },
        inserted: (familyId, key, lsn) => {
          if (isOpen) ledger?.sawItem(familyId, key, lsn);
          else replayedItems++;
        },
      },
    });
    isOpen = true;
    this.recovery = {
      replayedItems,
      recoveryBytesRead: this.#counter.total('bytesRead'),
      recoveryBinlogBytesRead: this.#counter.of('binlog').bytesRead,
      recoveryBytesWritten: this.#counter.total('bytesWritten'),
    };
  }

  get memtableBytes(): number {
    const database = this.#database as Database;
    const sizes = database
      .columnFamilies()
      .map((it) => database.getIntProperty(it, 'rocksdb.cur-size-all-mem-tables'));
    return (sizes as number[]).reduce((sum, each) => sum + each, 0);
  }

  /**
   * Adds what `work` cost to its own values. The background work that it made due counts too: else a
   * scheme that happens to be behind with its flushes would look cheaper.
   */
  costOf(work: () => Values): Values {
    this.store.waitForBackgroundWork();
    this.#flushes.clear();
    const before = this.#io();
    const own = work();
    this.store.waitForBackgroundWork();
    const flushes = [...this.#flushes.values()];
    return {
      ...own,
      ...Object.fromEntries(Object.entries(this.#io()).map(([name, value]) => [name, value - before[name]])),
      flushes: flushes.reduce((sum, each) => sum + each, 0),
      busiestFamilyFlushes: Math.max(0, ...flushes),
    };
  }

  #io(): Record<string, number> {
    const written = (kind: string): number => this.#counter.of(kind).bytesWritten;
    return {
      binlogBytes: written('binlog'),
      walBytes: written('wal'),
      flushBytes: written('flush'),
      compactionBytes: written('compaction'),
      manifestBytes: written('manifest'),
      syncs: this.#counter.total('syncs'),
    };
  }
}

/** One row for each metric. */
export function rowsOf<Key extends object>(key: Key, values: Values, point = 0): (Key & Value)[] {
  return Object.entries(values).map(([metric, value]) => ({ ...key, point, metric, value }));
}
