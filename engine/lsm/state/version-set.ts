import { EngineError } from '../errors.js';
import type { ColumnFamily, DatabaseObserver } from '../hooks.js';
import type { WalLink } from '../log/wal-link.js';
import type { Snapshots } from '../snapshots.js';
import type { Counters } from '../statistics.js';
import { FileNumbers } from '../version/file-numbers.js';
import type { LiveTables } from '../version/live-tables.js';
import type { ManifestExtent, StoredState } from '../version/manifest-reader.js';
import type { ManifestWriter } from '../version/manifest-writer.js';
import type { VersionEdit } from '../version/version-edit.js';
import type { Family } from './family.js';

/** The state that the MANIFEST records: the families, their versions, and the counters. */
export class VersionSet {
  readonly fileNumbers: FileNumbers;
  /** By rising id. */
  readonly families: Family[] = [];
  readonly #byId = new Map<number, Family>();
  readonly #tables: LiveTables;
  readonly #observer: DatabaseObserver;
  readonly #storedManifest: ManifestExtent;
  readonly #maxManifestFileSize: number;
  readonly #counters: Counters;
  readonly #replacedManifests: number[] = [];
  #totalWriteBufferBytes = 0;
  #manifest: ManifestWriter | undefined;
  #snapshots: Snapshots | undefined;

  #lastFlushedSequence: number;
  #minLogNumberToKeep: number;
  #maxFamilyId: number;
  #walLink: WalLink = {};

  /** Starts with the counters of `stored` and no family. */
  constructor(
    stored: StoredState,
    tables: LiveTables,
    observer: DatabaseObserver,
    maxManifestFileSize: number,
    counters: Counters,
  ) {
    this.#maxManifestFileSize = maxManifestFileSize;
    this.#counters = counters;
    this.#tables = tables;
    this.#observer = observer;
    this.#storedManifest = stored.manifest ?? { number: 0, size: 0 };
    this.fileNumbers = new FileNumbers(stored.nextFileNumber);
    this.#lastFlushedSequence = stored.lastSequence;
    this.#minLogNumberToKeep = stored.minLogNumberToKeep;
    this.#maxFamilyId = stored.maxFamilyId;
  }

  get minLogNumberToKeep(): number {
    return this.#minLogNumberToKeep;
  }

  get manifestExtent(): ManifestExtent {
    return this.#manifest ?? this.#storedManifest;
  }

  /** What the memtables of all families may hold together. */
  get totalWriteBufferBytes(): number {
    return this.#totalWriteBufferBytes;
  }

  get maxFamilyId(): number {
    return this.#maxFamilyId;
  }

  get wasWritePrepared(): boolean {
    return this.#snapshots !== undefined;
  }

  /** From now on each edit lists what is in doubt, so that an open can tell if a prepare's WAL is missing. */
  markWritePrepared(snapshots: Snapshots): void {
    this.#snapshots = snapshots;
  }

  readonly newFileNumber = (): number => this.fileNumbers.take();

  familyById(id: number): Family | undefined {
    return this.#byId.get(id);
  }

  familyOf(handle: ColumnFamily): Family {
    const family = this.#byId.get(handle?.id);
    if (family !== undefined && family.name === handle.name) return family;
    throw new EngineError('invalid-argument', `there is no column family called ${handle?.name}`);
  }

  /** In memory only. */
  register(family: Family): void {
    this.families.push(family);
    this.#byId.set(family.id, family);
    this.#maxFamilyId = Math.max(this.#maxFamilyId, family.id);
    this.#totalWriteBufferBytes += writeBufferBytes(family);
    this.#tables.retain(family.version);
  }

  /** When it returns, the family is durable. */
  create(family: Family): void {
    this.#log([{ ...describe(family), maxFamilyId: family.id }]);
    this.register(family);
    this.#observer.event?.('manifest-synced', family.handle);
  }

  /**
   * When it returns, the family is gone for good. No job may be at work on it. Its items count as flushed,
   * so that their sequences are not handed out again once their WALs have gone.
   */
  drop(family: Family, minLogNumberToKeep: number): void {
    const edit = {
      familyId: family.id,
      dropFamily: true,
      lastSequence: family.lastSequence,
      minLogNumberToKeep,
    };
    this.#log([edit]);
    this.apply(edit);
    this.families.splice(this.families.indexOf(family), 1);
    this.#byId.delete(family.id);
    this.#totalWriteBufferBytes -= writeBufferBytes(family);
    this.#tables.release(family.version);
    this.#observer.event?.('manifest-synced', family.handle);
  }

  /**
   * When it returns, the edits are durable, as one unit, and in effect. The tables that they add must be
   * durable already. `alongside` changes whatever else must change in memory before anyone can look.
   */
  commit(edits: readonly VersionEdit[], alongside?: () => void): void {
    this.#log(edits);
    for (const edit of edits) this.apply(edit);
    alongside?.();
    this.#observer.event?.('manifest-synced', this.#byId.get(edits[0].familyId)?.handle);
  }

  /** In memory only. */
  apply(edit: VersionEdit): void {
    const family = this.#byId.get(edit.familyId) as Family;
    const previous = family.version;
    family.version = previous.with(edit);
    this.#tables.retain(family.version);
    this.#tables.release(previous);
    family.logNumber = Math.max(family.logNumber, edit.logNumber ?? 0);
    this.#lastFlushedSequence = Math.max(this.#lastFlushedSequence, edit.lastSequence ?? 0);
    this.#minLogNumberToKeep = Math.max(this.#minLogNumberToKeep, edit.minLogNumberToKeep ?? 0);
    this.#walLink = edit.walLink ?? this.#walLink;
  }

  /** Takes charge of a new, empty MANIFEST, which gets the snapshot and all later edits. */
  attach(manifest: ManifestWriter): void {
    this.#manifest = manifest;
  }

  /** Edits that build the present state from nothing. */
  snapshot(): VersionEdit[] {
    const edits = this.families.flatMap((family): VersionEdit[] => {
      const newTables = family.version.levels.flatMap((tables, level) =>
        tables.map((table) => ({ level, table })),
      );
      // RocksDB takes no table from the edit that creates a family.
      return newTables.length === 0
        ? [describe(family)]
        : [describe(family), { familyId: family.id, newTables }];
    });
    const counters = { minLogNumberToKeep: this.#minLogNumberToKeep, maxFamilyId: this.#maxFamilyId };
    return [...edits, this.#stamp({ familyId: 0, ...counters, walLink: this.#walLink })];
  }

  /** The numbers of the MANIFESTs that were rolled over since this was last asked. */
  takeReplacedManifests(): number[] {
    return this.#replacedManifests.splice(0);
  }

  close(): void {
    this.#manifest?.close();
  }

  #log(edits: readonly VersionEdit[]): void {
    if (this.#manifest === undefined) throw new EngineError('read-only', 'no MANIFEST is open for writing');
    if (this.#manifest.size >= this.#maxManifestFileSize) {
      const full = this.#manifest;
      this.#manifest = full.rollOver(this.newFileNumber(), this.snapshot());
      this.#replacedManifests.push(full.number);
      this.#counters.manifestRollOvers++;
    }
    // RocksDB takes the last sequence never to fall, not even within a group.
    const lastSequence = Math.max(...edits.map((edit) => edit.lastSequence ?? 0));
    this.#manifest.commit(edits.map((edit) => this.#stamp({ ...edit, lastSequence })));
  }

  /**
   * The last sequence is the highest that was ever flushed, not the highest handed out. So when a crash
   * takes the newest commits, those that are made again get the numbers that they had.
   */
  #stamp(edit: VersionEdit): VersionEdit {
    const lastSequence = Math.max(this.#lastFlushedSequence, edit.lastSequence ?? 0);
    // A prepare above the last flushed sequence need not be durable yet.
    const undecided = this.#snapshots?.inDoubt
      .map(({ first }) => first)
      .filter((first) => first <= lastSequence);
    return { ...edit, nextFileNumber: this.fileNumbers.next, lastSequence, ...(undecided && { undecided }) };
  }
}

function writeBufferBytes({ options }: Family): number {
  return options.writeBufferSize * options.maxWriteBufferNumber;
}

function describe(family: Family): VersionEdit {
  return {
    familyId: family.id,
    addFamily: family.id === 0 ? undefined : family.name,
    comparator: family.comparator.name,
    stampsValues: family.stampsValues,
    logNumber: family.logNumber,
  };
}
