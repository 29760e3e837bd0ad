import { rareBranch } from '../marks.js';
import type { Memtable } from '../memtable/memtable.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { WalRetention } from '../state/wal-retention.js';

import type { VersionEdit } from '../version/version-edit.js';
import type { AtomicFlush, FamilyMemtables } from './atomic-flush.js';
import { delegate } from './delegation.js';
import { flushPlan } from './table-plan.js';
import { flushItems } from './table-work.js';

const markOvertaking = rareBranch('a flush that ends before an older one');

/** Turns sealed memtables of one family into a level-0 table, then installs whatever is ready. */
export class FlushJob {
  readonly family: Family;
  readonly #parts: EngineParts;
  readonly #memtables: readonly Memtable[];
  readonly #atomicFlush: AtomicFlush | undefined;

  constructor(parts: EngineParts, family: Family, memtables: readonly Memtable[], atomicFlush?: AtomicFlush) {
    this.family = family;
    this.#parts = parts;
    this.#memtables = memtables;
    this.#atomicFlush = atomicFlush;
  }

  *steps(): Generator<void, void> {
    const { family } = this;
    const memtables = this.#memtables;
    const plan = flushPlan(this.#parts, family);
    const tables = yield* delegate(this.#parts, family, plan, { memtables }) ??
      flushItems(
        memtables.map((memtable) => memtable.iterator()),
        plan,
      );
    this.syncTableName();
    for (const [index, memtable] of this.#memtables.entries())
      memtable.flushedTables = index === 0 ? tables : [];
    this.#parts.counters.flushes++;
    yield;
    const ready = this.#atomicFlush?.takeInstallable() ?? [
      { family, memtables: this.installableMemtables(family.sealed) },
    ];
    if (ready.some(({ memtables }) => memtables.length > 0)) this.#install(ready);
    else markOvertaking();
  }

  /** The MANIFEST is about to name the table. Without its directory entry, the database could not open. */
  syncTableName(): void {
    this.#parts.folder.sync();
  }

  /**
   * Those that are flushed and have no older one still flushing. A newer table alone would tell recovery
   * that all before it is durable too. The job of the older memtable installs both.
   */
  installableMemtables(sealed: readonly Memtable[]): readonly Memtable[] {
    const firstBusy = sealed.findIndex((memtable) => memtable.flushedTables === undefined);
    return firstBusy < 0 ? sealed : sealed.slice(0, firstBusy);
  }

  #install(ready: readonly FamilyMemtables[]): void {
    const { hooks, observer, versions, wal, prepared, health } = this.#parts;
    for (const { family, memtables } of ready) {
      for (const memtable of memtables) hooks.installingFlush?.(family.handle, memtable.lastSequence);
    }
    // A hook may have stopped the database without throwing.
    if (!health.writable) return;
    const flushed = ready.flatMap(({ memtables }) => memtables);
    const edits = ready.map(({ family, memtables }) => flushEdit(family, memtables));
    const retention = new WalRetention(versions.families, prepared);
    edits[edits.length - 1].minLogNumberToKeep = retention.oldestNeeded(wal.oldestKept, flushed);
    // From now on the tables are ahead of that WAL, so nothing else would show that it is gone.
    if (wal.link.after !== undefined) edits[edits.length - 1].walLink = wal.link;
    versions.commit(edits, () => {
      for (const { family } of ready)
        family.sealed = family.sealed.filter((memtable) => !flushed.includes(memtable));
    });
    for (const { family, memtables } of ready) {
      observer.event?.('flush-installed', family.handle);
      for (const memtable of memtables) hooks.installedFlush?.(family.handle, memtable.lastSequence);
    }
  }
}

/** The edit that puts the tables of flushed memtables in their place. */
export function flushEdit(family: Family, flushed: readonly Memtable[]): VersionEdit {
  return {
    familyId: family.id,
    logNumber: Math.max(...flushed.map((memtable) => memtable.nextLog)),
    lastSequence: Math.max(...flushed.map((memtable) => memtable.lastSequence)),
    newTables: flushed
      .flatMap((memtable) => memtable.flushedTables ?? [])
      .map((table) => ({ level: 0, table })),
  };
}
