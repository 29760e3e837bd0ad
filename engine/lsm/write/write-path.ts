import type { BackgroundWork } from '../background/background-work.js';
import { nowSeconds } from '../clock.js';
import { MAX_SEQUENCE, ValueType } from '../encoding/internal-key.js';
import { EngineError } from '../errors.js';
import { BATCH_HEADER_LENGTH, ItemCursor, type Items, type Operation } from '../log/batch-format.js';
import { NO_LOG } from '../memtable/memtable.js';
import { stampItems } from '../options/value-ttl.js';
import type { SequenceRange } from '../snapshots.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import type { Prepared } from '../state/wal-retention.js';
import { Pressure } from '../state/write-pressure.js';
import type { FlushControl } from './flush-control.js';
import { type ItemOrigin, MemtableWriter, UNLOGGED } from './memtable-writer.js';
import { RestoringItems } from './restoring-items.js';
import type { WriteBatch } from './write-batch.js';
import { type StallOptions, WriteController } from './write-controller.js';

export interface SyncOptions {
  /** Makes this WAL record, and all before it, durable before the call returns. */
  readonly sync?: boolean;
}

export interface WriteOptions extends SyncOptions, StallOptions {
  /** The items are durable only once they are flushed. */
  readonly disableWAL?: boolean;
  /** With `disableWAL`: the first item's sequence. Each item must be newer than all that its family holds. */
  readonly sequence?: number;
  /**
   * With `disableWAL`: seals a memtable straight after the item that fills it, not before the next write.
   * Under `atomicFlush` it does nothing, since a flush would then hold part of a batch.
   */
  readonly splitAcrossMemtables?: boolean;
}

const NORMAL_PRIORITY: StallOptions = {};
/** A smaller memtable may never be flushed by a worker, and a short-lived process should start none. */
const FLUSH_EXPECTED_FROM_BYTES = 16 * 2 ** 20;

/** Takes batches through the WAL into the memtables. A call that is refused as invalid changes nothing. */
export class WritePath {
  readonly #parts: EngineParts;
  readonly #flushes: FlushControl;
  readonly #controller: WriteController;
  readonly #memtables: MemtableWriter;
  #lastSequence: number;
  /** No item above it can be seen. So nothing has overtaken a persisted prepare that lies above it. */
  #newestVisible: number;
  #expectsFlush = false;

  constructor(parts: EngineParts, background: BackgroundWork, flushes: FlushControl, lastSequence: number) {
    this.#parts = parts;
    this.#flushes = flushes;
    this.#controller = new WriteController(parts, background);
    this.#memtables = new MemtableWriter(parts);
    this.#lastSequence = lastSequence;
    this.#newestVisible = lastSequence;
  }

  /** It rises only once a whole batch is in the memtables, so readers never see part of one. */
  get lastSequence(): number {
    return this.#lastSequence;
  }

  /** For items that have reached the tables without passing through here. */
  advanceTo(lastSequence: number): void {
    this.#lastSequence = lastSequence;
    this.#newestVisible = lastSequence;
  }

  write(batch: WriteBatch, options: WriteOptions): number {
    this.#parts.health.checkWritable();
    checkWriteOptions(options, batch.count);
    const { count } = batch;
    const first = options.sequence ?? this.#lastSequence + 1;
    if (first <= this.#lastSequence && this.#parts.options.writePolicy === 'write-prepared') {
      throw invalid(`under write-prepared, sequence ${first} may belong to a hidden transaction`);
    }
    const items = this.#admit(batch.items, first);
    this.#makeRoom(items.length, options);
    if (options.disableWAL) {
      this.#apply(
        { items, count },
        first,
        UNLOGGED,
        options.splitAcrossMemtables === true && !this.#parts.options.atomicFlush,
      );
    } else if (count > 0) {
      const log = this.#log({ kind: 'write', items, count }, options);
      this.#apply({ items, count }, first, { log, prepareLog: NO_LOG }, false);
    } else if (options.sync) {
      this.#parts.wal.sync();
    }
    return first;
  }

  prepare(name: string, batch: WriteBatch, options: SyncOptions & StallOptions): number | undefined {
    const { health, prepared, snapshots } = this.#parts;
    health.checkWritable();
    if (name === '') throw invalid('a prepared transaction needs a name');
    // The WAL would give a lone surrogate back as another character, and so the name as another name.
    if (/\p{Cs}/u.test(name)) throw invalid(`${JSON.stringify(name)} cannot name a transaction`);
    if (prepared.has(name)) throw invalid(`a transaction called ${name} is already prepared`);
    const isPersisted = this.#parts.options.writePolicy === 'write-prepared';
    const first = this.#lastSequence + 1;
    const contents = { items: this.#admit(batch.items, first).slice(), count: batch.count };
    this.#makeRoom(contents.items.length, options);
    const logNumber = this.#log({ kind: 'prepare', name, isPersisted, ...contents }, options);
    if (!isPersisted) {
      prepared.set(name, { ...contents, logNumber });
      return undefined;
    }
    const range = { first, last: first + contents.count - 1 };
    prepared.set(name, { ...contents, logNumber, range });
    if (contents.count > 0) snapshots.hide(range);
    this.#insert(contents, first, { log: logNumber, prepareLog: NO_LOG }, false);
    return first;
  }

  commitPrepared(name: string, options: SyncOptions): number {
    const transaction = this.#undecided(name);
    if (transaction.range !== undefined) {
      this.#decidePersisted('commit', name, transaction.range, options);
      return transaction.range.first;
    }
    this.#makeRoom(0, NORMAL_PRIORITY);
    const first = this.#lastSequence + 1;
    const log = this.#log({ kind: 'commit', name }, options);
    // No job runs between these two lines, so the prepare's WAL is never without a holder.
    this.#apply(transaction, first, { log, prepareLog: transaction.logNumber }, false);
    this.#parts.prepared.delete(name);
    return first;
  }

  rollbackPrepared(name: string, options: SyncOptions): void {
    const { range } = this.#undecided(name);
    if (range !== undefined) {
      this.#decidePersisted('rollback', name, range, options);
      return;
    }
    this.#log({ kind: 'rollback', name }, options);
    this.#parts.prepared.delete(name);
  }

  /** The marker and the items that restore its keys are one record, so a crash keeps both or neither. */
  #decidePersisted(
    kind: 'commit' | 'rollback',
    name: string,
    range: SequenceRange,
    options: SyncOptions,
  ): void {
    const { prepared, snapshots, wal } = this.#parts;
    const transaction = this.#undecided(name);
    this.#makeRoom(0, NORMAL_PRIORITY);
    let restoring: Items | undefined;
    if (kind === 'rollback' || this.#newestVisible > range.last) {
      const items = new RestoringItems(this.#parts, this.#lastSequence, transaction, range.first);
      restoring = kind === 'rollback' ? items.forRollback() : items.forCommit();
    }
    const first = this.#lastSequence + 1;
    const log = this.#log({ kind, name }, options, restoring);
    if (restoring !== undefined) this.#apply(restoring, first, { log, prepareLog: NO_LOG }, false);
    wal.keepUntilSynced(range, transaction.logNumber);
    snapshots.reveal(range, first);
    prepared.delete(name);
    this.#newestVisible = Math.max(this.#newestVisible, range.last);
  }

  #undecided(name: string): Prepared {
    this.#parts.health.checkWritable();
    const transaction = this.#parts.prepared.get(name);
    if (transaction === undefined)
      throw new EngineError('not-found', `no transaction called ${name} is prepared`);
    return transaction;
  }

  /** Checks the items, and returns them as they are to be stored. */
  #admit(items: Uint8Array, first: number): Uint8Array {
    const item = new ItemCursor(items);
    let needsStamps = false;
    for (let sequence = first; item.next(); sequence++) {
      const family = this.#parts.versions.familyById(item.familyId);
      if (family === undefined) throw invalid(`there is no column family with id ${item.familyId}`);
      if (item.type === ValueType.merge && family.options.mergeOperator === undefined) {
        throw invalid(`column family ${family.name} has no merge operator`);
      }
      this.checkSequenceRises(family, sequence);
      needsStamps ||= family.stampsValues;
    }
    return needsStamps ? this.#stamp(items) : items;
  }

  #stamp(items: Uint8Array): Uint8Array {
    const { versions, clock } = this.#parts;
    return stampItems(items, (id) => versions.familyById(id)?.stampsValues === true, nowSeconds(clock));
  }

  /** A read stops at the newest memtable or table that has its key, so newer places must hold newer items. */
  checkSequenceRises(family: Family, sequence: number): void {
    if (sequence > family.lastSequence) return;
    throw invalid(
      `column family ${family.name} already holds sequence ${family.lastSequence}, so not ${sequence}`,
    );
  }

  /** The only place where a write lets jobs run: none ever sees part of a batch in an active memtable. */
  #makeRoom(bytes: number, options: StallOptions): void {
    const { scheduler, health, versions } = this.#parts;
    scheduler.offerTurn();
    health.checkWritable();
    this.#flushes.limitWalSize();
    let highest: Pressure = Pressure.none;
    for (const family of versions.families) {
      if (family.isFull) this.#flushes.sealFull(family);
      if (!this.#expectsFlush && family.active.usedBytes >= FLUSH_EXPECTED_FROM_BYTES) {
        this.#expectsFlush = true;
        scheduler.workers?.expectFlush?.();
      }
      const { pressure } = family;
      if (pressure === Pressure.stopped) this.#controller.waitFor(family, options);
      else if (pressure > highest) highest = pressure;
    }
    if (highest !== Pressure.none) this.#controller.slowDown(highest, BATCH_HEADER_LENGTH + bytes, options);
  }

  /** Returns the number of the WAL that took the record. */
  #log(operation: Operation, { sync }: SyncOptions, restoring?: Items): number {
    const { wal, health } = this.#parts;
    health.checkWritable();
    wal.append(this.#lastSequence + 1, operation, restoring);
    if (sync) wal.sync();
    return wal.number;
  }

  #apply(contents: Items, first: number, origin: ItemOrigin, split: boolean): void {
    this.#insert(contents, first, origin, split);
    if (contents.count > 0) this.#newestVisible = this.#lastSequence;
  }

  #insert({ items, count }: Items, first: number, origin: ItemOrigin, split: boolean): void {
    const { versions, health, counters } = this.#parts;
    const item = new ItemCursor(items);
    try {
      for (let sequence = first; item.next(); sequence++) {
        const family = versions.familyById(item.familyId);
        // RocksDB lets a family be dropped under a prepared transaction.
        if (family === undefined) continue;
        this.#memtables.insert(family, item, sequence, origin);
        if (split && family.isFull) this.#flushes.sealFull(family);
      }
    } catch (error) {
      health.stop(error);
      throw error;
    }
    if (count === 0) return;
    this.#lastSequence = Math.max(this.#lastSequence, first + count - 1);
    counters.keysWritten += count;
    counters.bytesWritten += BATCH_HEADER_LENGTH + items.length;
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
