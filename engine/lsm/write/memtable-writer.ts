import type { ItemCursor } from '../log/batch-format.js';
import { NO_LOG } from '../memtable/memtable.js';
import { withStamp } from '../options/value-ttl.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';

/** The WALs that recovery would need to find an item again. */
export interface ItemOrigin {
  /** Of its write or its commit marker. */
  readonly log: number;
  readonly prepareLog: number;
}

export const UNLOGGED: ItemOrigin = { log: NO_LOG, prepareLog: NO_LOG };

/** Fills and seals memtables, for writes and for WAL replay alike. */
export class MemtableWriter {
  readonly #parts: EngineParts;

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  insert(family: Family, item: ItemCursor, sequence: number, origin: ItemOrigin): void {
    const memtable = family.active;
    memtable.add(item, sequence);
    family.lastSequence = sequence;
    if (origin.log === NO_LOG) memtable.hasUnloggedItems = true;
    if (origin.log < memtable.oldestLog) memtable.oldestLog = origin.log;
    if (origin.prepareLog < memtable.oldestPrepareLog) memtable.oldestPrepareLog = origin.prepareLog;
    this.#parts.observer.inserted?.(family.id, item.bytes.subarray(item.keyStart, item.keyEnd), sequence);
  }

  /** The memtable must not be empty. When this returns, all WAL records so far are durable. */
  seal(family: Family): void {
    const { wal, hooks, observer } = this.#parts;
    // Replay skips a family's flushed items by WAL number, so no WAL may hold items from both sides.
    wal.switchFile();
    const finalItem = hooks.sealing?.(family.handle, family.active.lastSequence);
    if (finalItem !== undefined) {
      const { key, value } = finalItem;
      // What a scheme notes about a flush must never expire.
      family.active.addFinalItem({ key, value: family.stampsValues ? withStamp(value) : value });
    }
    family.sealActive(wal.number);
    observer.event?.('memtable-sealed', family.handle);
  }
}
