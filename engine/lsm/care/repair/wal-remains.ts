import { internalKey } from '../../encoding/internal-key.js';
import { EngineError } from '../../errors.js';
import type { NumberedFile } from '../../files/file-names.js';
import type { DatabaseFolder } from '../../files/folder.js';
import { decodeRecord, ItemCursor, type Items, type WalRecord } from '../../log/batch-format.js';
import { LogReader } from '../../log/log-reader.js';
import { refuseForeignFormat, tornOrDamaged } from '../sound-records.js';
import type { Item } from '../table-scan.js';

export interface LoggedItem extends Item {
  /** The WAL of its write or its commit marker. */
  readonly logNumber: number;
}

/** The items and the undecided prepares of the WALs, as far as they can be read. */
export class WalRemains {
  /** By family id, in the order written. A family that only a prepare writes to has an empty list. */
  readonly items = new Map<number, LoggedItem[]>();
  readonly prepared = new Map<string, Items>();
  /** By file name. */
  readonly damage = new Map<string, string>();
  hasPersistedPrepare = false;
  readonly #folder: DatabaseFolder;
  #lastSequence = 0;

  constructor(folder: DatabaseFolder, wals: readonly NumberedFile[]) {
    this.#folder = folder;
    for (const wal of wals) this.#read(wal);
    for (const { items } of this.prepared.values()) {
      for (const item = new ItemCursor(items); item.next(); ) this.#itemsOf(item.familyId);
    }
  }

  get lastSequence(): number {
    return this.#lastSequence;
  }

  #read(wal: NumberedFile): void {
    const path = this.#folder.path(wal.name);
    const log = new LogReader(this.#folder.read(wal.name));
    for (;;) {
      for (let record = log.next(); record !== undefined; record = log.next()) this.#salvage(record, wal);
      const offset = log.damageOffset;
      if (offset === undefined) return;
      refuseForeignFormat(log, offset, path);
      if (!this.damage.has(wal.name)) this.damage.set(wal.name, tornOrDamaged(path, offset).message);
      log.skipDamage();
    }
  }

  #salvage(record: Uint8Array, { name, number }: NumberedFile): void {
    try {
      this.#take(decodeRecord(record, this.#folder.path(name)), number);
    } catch (error) {
      if (!(error instanceof EngineError) || error.code !== 'corruption') throw error;
      this.damage.set(name, error.message);
    }
  }

  #take({ sequence, operations }: WalRecord, logNumber: number): void {
    let next = sequence;
    for (const operation of operations) {
      if (operation.kind === 'write') {
        next = this.#insert(operation, next, logNumber);
        continue;
      }
      if (operation.kind === 'prepare' && operation.isPersisted) this.hasPersistedPrepare = true;
      const transaction = this.prepared.get(operation.name);
      this.prepared.delete(operation.name);
      if (operation.kind === 'prepare') this.prepared.set(operation.name, operation);
      else if (operation.kind === 'commit' && transaction) next = this.#insert(transaction, next, logNumber);
    }
  }

  /** Returns the sequence after the items. */
  #insert({ items, count }: Items, first: number, logNumber: number): number {
    const item = new ItemCursor(items);
    for (let sequence = first; item.next(); sequence++) {
      const key = internalKey(items.subarray(item.keyStart, item.keyEnd), sequence, item.type);
      this.#itemsOf(item.familyId).push({
        key,
        value: items.subarray(item.valueStart, item.valueEnd),
        logNumber,
      });
      this.#lastSequence = Math.max(this.#lastSequence, sequence);
    }
    return first + count;
  }

  #itemsOf(familyId: number): LoggedItem[] {
    const items = this.items.get(familyId) ?? [];
    this.items.set(familyId, items);
    return items;
  }
}
