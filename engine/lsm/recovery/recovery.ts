import { flushEdit } from '../background/flush-job.js';
import { writeTables } from '../background/table-output.js';
import { flushPlan } from '../background/table-plan.js';
import type { Memtable } from '../memtable/memtable.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { CurrentFile } from '../version/current-file.js';
import { ManifestWriter } from '../version/manifest-writer.js';
import { MemtableWriter } from '../write/memtable-writer.js';

interface Flushed {
  readonly family: Family;
  readonly memtable: Memtable;
}

/**
 * Makes the state that an open has read durable. What it read may be only in the page cache, or lost
 * from the disk for good after a failed sync, so all of it is written again: the WALs as tables, the
 * undecided prepares as a new WAL, the rest as a new MANIFEST. The switch of CURRENT puts these in
 * effect together. A crash before it leaves the old files as they were, and none is deleted before it.
 */
export class Recovery {
  readonly #parts: EngineParts;

  constructor(parts: EngineParts) {
    this.#parts = parts;
  }

  run(lastSequence: number): void {
    const { folder, health, versions, wal, hooks, observer, options } = this.#parts;
    folder.syncParent();
    const manifest = new ManifestWriter(folder, health, versions.newFileNumber());
    versions.attach(manifest);
    this.syncManifestName();

    const flushed = versions.families
      .filter((family) => !family.active.isEmpty)
      .map((each) => this.#flush(each));
    if (flushed.length > 0) this.syncTableNames();
    const hasStagedWal = this.#stagePrepares(lastSequence);
    for (const { family, memtable } of flushed) {
      hooks.installingFlush?.(family.handle, memtable.lastSequence);
      versions.apply(flushEdit(family, [memtable]));
      family.sealed = [];
    }
    // Under write-prepared the staged items are in tables already, and must not be replayed on top of them.
    const isStagedFlushed = hasStagedWal && options.writePolicy === 'write-prepared';
    const logNumber = isStagedFlushed ? wal.number + 1 : wal.number;
    for (const { id } of versions.families) {
      versions.apply({ familyId: id, logNumber, minLogNumberToKeep: wal.number });
    }

    manifest.writeSnapshot(versions.snapshot());
    observer.event?.('manifest-synced');
    this.switchCurrent(manifest.number);
    for (const { family, memtable } of flushed) {
      observer.event?.('flush-installed', family.handle);
      hooks.installedFlush?.(family.handle, memtable.lastSequence);
    }
    if (hasStagedWal) wal.publishStaged();
    if (isStagedFlushed) wal.switchFile();
  }

  /** CURRENT will name the new MANIFEST, and its rename could outlive that name. Also settles all older names. */
  syncManifestName(): void {
    this.#parts.folder.sync();
  }

  /** The new MANIFEST will name the tables, in place of the WALs that they were made from. */
  syncTableNames(): void {
    this.#parts.folder.sync();
  }

  switchCurrent(manifestNumber: number): void {
    new CurrentFile(this.#parts.folder).switchTo(manifestNumber);
  }

  /** Only after `run`, when no crash can bring back a MANIFEST that needs these files. */
  deleteOldFiles(firstNewNumber: number, optionsNumber: number | undefined): void {
    const { folder, tables } = this.#parts;
    folder.discardAll(({ kind, number }) => {
      const isNeeded =
        kind === 'table' ? tables.isLive(number) : kind === 'options' && number === optionsNumber;
      return number < firstNewNumber && !isNeeded;
    });
  }

  #flush(family: Family): Flushed {
    const memtable = family.active;
    new MemtableWriter(this.#parts).seal(family);
    const steps = writeTables(memtable.iterator(), flushPlan(this.#parts, family));
    let step = steps.next();
    while (!step.done) step = steps.next();
    memtable.flushedTables = step.value;
    return { family, memtable };
  }

  #stagePrepares(lastSequence: number): boolean {
    const { prepared, wal, folder } = this.#parts;
    if (prepared.size === 0) return false;
    wal.stage(
      Array.from(prepared, ([name, { items, count, range }]) => [
        range?.first ?? lastSequence + 1,
        { kind: 'prepare', name, items, count, isPersisted: range !== undefined },
      ]),
    );
    // A WAL that is not there reads as one that was never written: the prepares would vanish unnoticed.
    folder.sync();
    for (const [name, transaction] of prepared) prepared.set(name, { ...transaction, logNumber: wal.number });
    return true;
  }
}
