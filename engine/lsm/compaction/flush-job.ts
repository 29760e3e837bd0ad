import type { EngineParts } from '../engine-parts.js';
import type { Family } from '../family.js';
import { WalRetention } from '../log/wal-retention.js';
import type { Memtable } from '../memtable/memtable.js';
import type { VersionEdit } from '../version/version-edit.js';
import { writeTables } from './table-output.js';
import { flushPlan } from './table-plan.js';

/** Turns one sealed memtable into a level-0 table, then installs whatever of its family is ready. */
export class FlushJob {
  readonly family: Family;
  readonly #parts: EngineParts;
  readonly #memtable: Memtable;

  constructor(parts: EngineParts, family: Family, memtable: Memtable) {
    this.family = family;
    this.#parts = parts;
    this.#memtable = memtable;
  }

  *steps(): Generator<void, void> {
    const tables = yield* writeTables(this.#memtable.iterator(), flushPlan(this.#parts, this.family));
    this.syncTableName();
    this.#memtable.flushedTables = tables;
    yield;
    const ready = this.installableMemtables(this.family.sealed);
    if (ready.length > 0) this.#install(ready);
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

  #install(ready: readonly Memtable[]): void {
    const { hooks, observer, versions, wal, prepared, health } = this.#parts;
    const family = this.family;
    for (const memtable of ready) hooks.installingFlush?.(family.handle, memtable.lastSequence);
    // A hook may have stopped the database without throwing.
    if (!health.writable) return;
    const minLogNumberToKeep = new WalRetention(versions.families, prepared).oldestNeeded(wal.number, ready);
    versions.commit([{ ...flushEdit(family, ready), minLogNumberToKeep }], () => {
      family.sealed = family.sealed.filter((memtable) => !ready.includes(memtable));
    });
    observer.event?.('flush-installed', family.handle);
    for (const memtable of ready) hooks.installedFlush?.(family.handle, memtable.lastSequence);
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
