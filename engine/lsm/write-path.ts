import type { BackgroundWork } from './background-work.js';
import { MAX_SEQUENCE, ValueType } from './encoding/internal-key.js';
import type { EngineParts } from './engine-parts.js';
import { EngineError } from './errors.js';
import type { Family } from './family.js';
import { ItemCursor, type Items, type Operation } from './log/batch-format.js';
import type { Prepared } from './log/wal-retention.js';
import { NO_LOG } from './memtable/memtable.js';
import { type ItemOrigin, MemtableWriter, UNLOGGED } from './memtable/memtable-writer.js';
import type { WriteBatch } from './write-batch.js';

export interface SyncOptions {
  /** Makes this WAL record, and all before it, durable before the call returns. */
  readonly sync?: boolean;
}

export interface WriteOptions extends SyncOptions {
  /** The items are durable only once they are flushed. */
  readonly disableWAL?: boolean;
  /** With `disableWAL`: the first item's sequence. Each item must be newer than all that its family holds. */
  readonly sequence?: number;
  /** With `disableWAL`: seals a memtable straight after the item that fills it, not before the next write. */
  readonly splitAcrossMemtables?: boolean;
}

/** Takes batches through the WAL into the memtables. A call that is refused as invalid changes nothing. */
export class WritePath {
  readonly #parts: EngineParts;
  readonly #background: BackgroundWork;
  readonly #memtables: MemtableWriter;
  #lastSequence: number;

  constructor(parts: EngineParts, background: BackgroundWork, lastSequence: number) {
    this.#parts = parts;
    this.#background = background;
    this.#memtables = new MemtableWriter(parts);
    this.#lastSequence = lastSequence;
  }

  /** It rises only once a whole batch is in the memtables, so readers never see part of one. */
  get lastSequence(): number {
    return this.#lastSequence;
  }

  write(batch: WriteBatch, options: WriteOptions): number {
    this.#parts.health.checkWritable();
    checkWriteOptions(options, batch.count);
    const { items, count } = batch;
    const first = options.sequence ?? this.#lastSequence + 1;
    this.#checkItems(items, first);
    this.#makeRoom();
    if (options.disableWAL) {
      this.#apply({ items, count }, first, UNLOGGED, options.splitAcrossMemtables === true);
    } else if (count > 0) {
      const log = this.#log({ kind: 'write', items, count }, options);
      this.#apply({ items, count }, first, { log, prepareLog: NO_LOG }, false);
    } else if (options.sync) {
      this.#parts.wal.sync();
    }
    return first;
  }

  prepare(name: string, batch: WriteBatch, options: SyncOptions): void {
    const { health, prepared } = this.#parts;
    health.checkWritable();
    if (name === '') throw invalid('a prepared transaction needs a name');
    if (prepared.has(name)) throw invalid(`a transaction called ${name} is already prepared`);
    const contents = { items: batch.items.slice(), count: batch.count };
    this.#checkItems(contents.items, this.#lastSequence + 1);
    this.#makeRoom();
    const logNumber = this.#log({ kind: 'prepare', name, ...contents }, options);
    prepared.set(name, { ...contents, logNumber });
  }

  commitPrepared(name: string, options: SyncOptions): number {
    const transaction = this.#undecided(name);
    this.#makeRoom();
    const first = this.#lastSequence + 1;
    const log = this.#log({ kind: 'commit', name }, options);
    // No job runs between these two lines, so the prepare's WAL is never without a holder.
    this.#apply(transaction, first, { log, prepareLog: transaction.logNumber }, false);
    this.#parts.prepared.delete(name);
    return first;
  }

  rollbackPrepared(name: string, options: SyncOptions): void {
    this.#undecided(name);
    this.#log({ kind: 'rollback', name }, options);
    this.#parts.prepared.delete(name);
  }

  /** Seals the family's memtable, if it holds anything, and queues its flush. */
  seal(family: Family): void {
    if (family.active.isEmpty) return;
    this.#parts.health.guard(() => this.#memtables.seal(family));
    this.#background.memtableSealed(family);
  }

  #undecided(name: string): Prepared {
    this.#parts.health.checkWritable();
    const transaction = this.#parts.prepared.get(name);
    if (transaction === undefined)
      throw new EngineError('not-found', `no transaction called ${name} is prepared`);
    return transaction;
  }

  #checkItems(items: Uint8Array, first: number): void {
    const item = new ItemCursor(items);
    for (let sequence = first; item.next(); sequence++) {
      const family = this.#parts.versions.familyById(item.familyId);
      if (family === undefined) throw invalid(`there is no column family with id ${item.familyId}`);
      if (item.type === ValueType.merge && family.options.mergeOperator === undefined) {
        throw invalid(`column family ${family.name} has no merge operator`);
      }
      this.checkSequenceRises(family, sequence);
    }
  }

  /** A read stops at the newest memtable or table that has its key, so newer places must hold newer items. */
  checkSequenceRises(family: Family, sequence: number): void {
    if (sequence > family.lastSequence) return;
    throw invalid(
      `column family ${family.name} already holds sequence ${family.lastSequence}, so not ${sequence}`,
    );
  }

  /** The only place where a write lets jobs run: none ever sees part of a batch in an active memtable. */
  #makeRoom(): void {
    const { scheduler, health, versions } = this.#parts;
    scheduler.offerTurn();
    health.checkWritable();
    for (const family of versions.families) {
      if (family.isFull) this.seal(family);
      if (family.stallsWrites) health.waitUntil(() => !family.stallsWrites);
    }
  }

  /** Returns the number of the WAL that took the record. */
  #log(operation: Operation, { sync }: SyncOptions): number {
    const { wal, health } = this.#parts;
    health.checkWritable();
    wal.append(this.#lastSequence + 1, operation);
    if (sync) wal.sync();
    return wal.number;
  }

  #apply({ items, count }: Items, first: number, origin: ItemOrigin, split: boolean): void {
    const { versions, health } = this.#parts;
    const item = new ItemCursor(items);
    try {
      for (let sequence = first; item.next(); sequence++) {
        const family = versions.familyById(item.familyId) as Family;
        this.#memtables.insert(family, item, sequence, origin);
        if (split && family.isFull) this.seal(family);
      }
    } catch (error) {
      health.stop(error);
      throw error;
    }
    if (count > 0) this.#lastSequence = Math.max(this.#lastSequence, first + count - 1);
  }
}

function checkWriteOptions(
  { sync, disableWAL, sequence, splitAcrossMemtables }: WriteOptions,
  count: number,
): void {
  if (disableWAL && sync) throw invalid('a write cannot have both sync and disableWAL');
  if (!disableWAL && splitAcrossMemtables) throw invalid('splitAcrossMemtables needs disableWAL');
  if (sequence === undefined) return;
  if (!disableWAL) throw invalid('a write at a given sequence needs disableWAL');
  if (!Number.isInteger(sequence) || sequence < 1 || sequence >= MAX_SEQUENCE - count) {
    throw invalid(`a sequence must be a whole number above 0 and below 2^53, not ${sequence}`);
  }
}

function invalid(message: string): EngineError {
  return new EngineError('invalid-argument', message);
}
