import type { BackgroundWork } from '../background/background-work.js';
import type { Memtable } from '../memtable/memtable.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { WalRetention } from '../state/wal-retention.js';
import { MemtableWriter } from './memtable-writer.js';

/** Without `maxTotalWalSize`, the WALs may grow to so many times all that the memtables may hold. */
const WAL_BYTES_PER_BUFFER_BYTE = 4;

/** Decides which memtables are sealed, and when they are flushed. */
export class FlushControl {
  readonly #parts: EngineParts;
  readonly #background: BackgroundWork;
  readonly #memtables: MemtableWriter;

  constructor(parts: EngineParts, background: BackgroundWork) {
    this.#parts = parts;
    this.#background = background;
    this.#memtables = new MemtableWriter(parts);
  }

  sealFull(family: Family): void {
    this.#seal([family]);
  }

  /** Sends all that these families hold on its way into tables. */
  request(families: readonly Family[]): void {
    this.#seal(families);
    for (const family of families) this.#background.queueFlush(family);
  }

  /** When it returns, all that these families hold is durable in tables. */
  flush(families: readonly Family[]): void {
    this.#parts.health.checkWritable();
    this.request(families);
    this.#waitFor(families);
  }

  /** When it returns, the family has no sealed memtable. The active one stays as it is. */
  flushSealed(family: Family): void {
    this.#background.queueFlush(family);
    this.#waitFor([family]);
  }

  /** With one family, the WALs are as bounded as its memtables. With more, an idle one would keep them all. */
  limitWalSize(): void {
    const { wal, versions, options, prepared } = this.#parts;
    const { families } = versions;
    const limit = options.maxTotalWalSize || WAL_BYTES_PER_BUFFER_BYTE * versions.totalWriteBufferBytes;
    if (wal.totalBytes <= limit || families.length === 1) return;
    const oldest = new WalRetention(families, prepared).oldestNeeded(wal.number, []);
    const holdsOldest = (memtable: Memtable) =>
      Math.min(memtable.oldestLog, memtable.oldestPrepareLog) <= oldest;
    const holders = families.filter(
      ({ active, sealed }) =>
        holdsOldest(active) || sealed.some((each) => !each.flushQueued && holdsOldest(each)),
    );
    this.request(holders);
  }

  #seal(asked: readonly Family[]): void {
    const { health, versions } = this.#parts;
    const background = this.#background;
    const { atomicFlush } = background;
    if (asked.every((family) => family.active.isEmpty)) return;
    const sealed: Family[] = [];
    for (const family of atomicFlush?.chooseFamilies(versions.families, asked) ?? asked) {
      if (family.active.isEmpty) continue;
      health.guard(() => this.#memtables.seal(family));
      sealed.push(family);
    }
    atomicFlush?.addGroup(sealed);
    for (const family of sealed) {
      background.queueFlush(
        family,
        atomicFlush === undefined ? family.options.minWriteBufferNumberToMerge : 1,
      );
    }
  }

  #waitFor(families: readonly Family[]): void {
    this.#parts.health.waitUntil(() => families.every((family) => family.sealed.length === 0));
  }
}
