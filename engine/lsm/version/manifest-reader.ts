import { corruption, EngineError } from '../errors.js';
import { type LogDamage, LogReader } from '../log/log-reader.js';
import type { WalLink } from '../log/wal-link.js';
import { rareBranch } from '../marks.js';
import { decodeEdit, type TableMetadata, type VersionEdit } from './version-edit.js';

const markTornTail = rareBranch('a torn tail in the MANIFEST');
const markBrokenGroup = rareBranch('an atomic group that lacks its last edit', 'atomic flush');

export interface StoredFamily {
  readonly id: number;
  readonly name: string;
  comparator?: string;
  stampsValues?: boolean;
  logNumber: number;
  /** By table number. */
  readonly tables: Map<number, { readonly level: number; readonly table: TableMetadata }>;
}

export interface ManifestExtent {
  readonly number: number;
  readonly size: number;
}

/** What a MANIFEST's edits add up to. */
export interface StoredState {
  readonly families: Map<number, StoredFamily>;
  nextFileNumber: number;
  lastSequence: number;
  minLogNumberToKeep: number;
  maxFamilyId: number;
  /** Every log number that an edit has given a family. */
  readonly logNumbers: Set<number>;
  /** Of the last edit that has the field. */
  undecided?: readonly number[];
  /** Likewise. Missing if RocksDB, a repair or an early release wrote the MANIFEST. */
  walLink?: WalLink;
  tornTail?: LogDamage;
  manifest?: ManifestExtent;
}

export function emptyState(): StoredState {
  const family = { id: 0, name: 'default', logNumber: 0, tables: new Map() };
  const families = new Map([[family.id, family]]);
  return {
    families,
    nextFileNumber: 0,
    lastSequence: 0,
    minLogNumberToKeep: 0,
    maxFamilyId: 0,
    logNumbers: new Set(),
  };
}

export class ManifestReader {
  readonly #path: string;
  readonly #log: LogReader;
  readonly #state = emptyState();

  constructor(bytes: Uint8Array, path: string) {
    this.#path = path;
    this.#log = new LogReader(bytes);
  }

  /** An atomic group whose last edit is missing counts for nothing. */
  read(): StoredState {
    const path = this.#path;
    let group: VersionEdit[] = [];
    for (let record = this.#log.next(); record !== undefined; record = this.#log.next()) {
      const edit = this.#ownEdit(record);
      if (edit === undefined) {
        this.#log.reject();
        break;
      }
      const announced = group.at(-1)?.remainingInGroup;
      if (announced !== undefined && edit.remainingInGroup !== announced - 1) {
        throw corruption(path, 'an atomic group breaks off before its last edit');
      }
      group.push(edit);
      if ((edit.remainingInGroup ?? 0) > 0) continue;
      for (const member of group) this.#apply(member);
      group = [];
    }
    if (group.length > 0) markBrokenGroup();
    const offset = this.#log.damageOffset;
    if (offset !== undefined) {
      if (!this.isTornTail(offset)) throw corruption(path, `the record at byte ${offset} cannot be read`);
      markTornTail();
      this.#state.tornTail = { path, offset };
    }
    // Only the last record of a snapshot has this field, and the snapshot was synced whole.
    if (this.#state.nextFileNumber === 0)
      throw corruption(path, 'it ends before its first state is complete');
    return this.#state;
  }

  /** A crash can tear only the last record, because each is synced before the next is written. */
  isTornTail(damageOffset: number): boolean {
    return !this.#log.hasRecordAfter(damageOffset, (record) => this.#ownEdit(record) !== undefined);
  }

  /** Each of our edits after the snapshot has the next file number, which never falls. A deleted log's records fail that. */
  #ownEdit(record: Uint8Array): VersionEdit | undefined {
    const isOurs = this.#state.walLink !== undefined;
    try {
      const edit = decodeEdit(record, this.#path);
      return !isOurs || (edit.nextFileNumber ?? 0) >= this.#state.nextFileNumber ? edit : undefined;
    } catch (error) {
      // A WAL's record begins with a sequence, whose high bytes are zero. It is damage here, and no newer format.
      const isBatch = record.length > 8 && record.subarray(5, 8).every((byte) => byte === 0);
      if (error instanceof EngineError && (isOurs || isBatch)) return undefined;
      throw error;
    }
  }

  #apply(edit: VersionEdit): void {
    const state = this.#state;
    const id = edit.familyId;
    if (edit.addFamily !== undefined) {
      if (state.families.has(id)) throw corruption(this.#path, `it adds column family ${id} twice`);
      state.families.set(id, { id, name: edit.addFamily, logNumber: 0, tables: new Map() });
    }
    const family = state.families.get(id);
    if (family === undefined) throw corruption(this.#path, `it edits the unknown column family ${id}`);
    if (edit.dropFamily) state.families.delete(id);
    family.comparator = edit.comparator ?? family.comparator;
    if (edit.stampsValues) family.stampsValues = true;
    family.logNumber = Math.max(family.logNumber, edit.logNumber ?? 0);
    if (edit.logNumber !== undefined) state.logNumbers.add(edit.logNumber);
    for (const { number } of edit.deletedTables ?? []) {
      if (!family.tables.delete(number))
        throw corruption(this.#path, `it removes the unknown table ${number}`);
    }
    for (const added of edit.newTables ?? []) family.tables.set(added.table.number, added);
    if (edit.undecided !== undefined) state.undecided = edit.undecided;
    if (edit.walLink !== undefined) state.walLink = edit.walLink;
    state.nextFileNumber = Math.max(state.nextFileNumber, edit.nextFileNumber ?? 0);
    state.lastSequence = Math.max(state.lastSequence, edit.lastSequence ?? 0);
    state.minLogNumberToKeep = Math.max(state.minLogNumberToKeep, edit.minLogNumberToKeep ?? 0);
    state.maxFamilyId = Math.max(state.maxFamilyId, edit.maxFamilyId ?? 0, id);
  }
}
