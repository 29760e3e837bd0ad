import { type KeySlice, sliceKeys } from '../scheduling/subcompactions.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { totalBytes } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';
import { type Compaction, inputTables } from './compaction.js';
import { delegate } from './delegation.js';
import { isSeenBySnapshot } from './fifo-picker.js';
import type { TablePlan } from './table-output.js';
import { compactionPlan } from './table-plan.js';
import { mergeTables } from './table-work.js';

type Steps = Generator<void, void>;

/**
 * Carries out a compaction. A family runs one at a time, and only a compaction removes tables: so the
 * inputs stay live, and the older runs stay as they are, until it is installed.
 */
export class CompactionJob {
  readonly #parts: EngineParts;
  readonly #family: Family;
  readonly #compaction: Compaction;
  #plan: TablePlan | undefined;
  #outputs: TableMetadata[] = [];
  #unfinished = 1;

  constructor(parts: EngineParts, family: Family, compaction: Compaction) {
    this.#parts = parts;
    this.#family = family;
    this.#compaction = compaction;
  }

  /** Whether it has been installed or given up. */
  get isDone(): boolean {
    return this.#unfinished === 0;
  }

  /** Work that may interleave in any way. The part that ends last installs the tables of all, in one edit. */
  subcompactions(): Steps[] {
    if (this.#compaction.action !== 'merge') return [this.#relabel()];
    const { options, counters } = this.#parts;
    const { comparator, options: familyOptions } = this.#family;
    const most = this.#compaction.outputLevel === 0 ? 1 : options.maxSubcompactions;
    const slices = sliceKeys(
      comparator,
      inputTables(this.#compaction),
      most,
      familyOptions.targetFileSizeBase,
    );
    this.#unfinished = slices.length;
    if (slices.length > 1) counters.subcompactions += slices.length;
    return slices.map((slice) => this.#subcompaction(slice));
  }

  /** The MANIFEST is about to name the outputs. Without their directory entries, the database could not open. */
  syncTableNames(): void {
    this.#parts.folder.sync();
  }

  *#relabel(): Steps {
    yield;
    const { counters, snapshots, tableCache } = this.#parts;
    const tables = inputTables(this.#compaction);
    if (this.#compaction.action === 'move') {
      // Their readers may have pinned what only level 0 is to pin.
      if (this.#family.options.pinL0FilterAndIndexBlocksInCache) {
        for (const { number } of tables) tableCache.evict(number);
      }
      this.#install(tables);
      counters.trivialMoves++;
    } else if (!tables.some((table) => isSeenBySnapshot(table.smallestSequence, snapshots.newest))) {
      this.#noteDiscarded(tables.reduce((last, table) => Math.max(last, table.largestSequence), 0));
      this.#install([]);
    }
    this.#unfinished--;
  }

  *#subcompaction(slice: KeySlice): Steps {
    yield* this.#merge(slice);
    if (this.#unfinished === 1) yield* this.#finish();
    this.#unfinished--;
  }

  *#merge(slice: KeySlice): Steps {
    const family = this.#family;
    this.#plan ??= compactionPlan(this.#parts, family, this.#compaction);
    const { inputs } = this.#compaction;
    const written = yield* delegate(this.#parts, family, this.#plan, { inputs, slice }) ??
      mergeTables(this.#parts.tableCache, family, inputs, this.#plan, slice);
    this.#outputs = this.#outputs.concat(written);
  }

  *#finish(): Steps {
    const { snapshots, counters, tables } = this.#parts;
    for (;;) {
      if (this.#outputs.length > 0) {
        this.syncTableNames();
        yield;
      }
      counters.compactReadBytes += totalBytes(inputTables(this.#compaction));
      const oldestChanged = this.#plan?.filter?.oldestChanged ?? Number.POSITIVE_INFINITY;
      if (!isSeenBySnapshot(oldestChanged, snapshots.newest)) break;
      // A snapshot taken meanwhile sees what the filter changed. It shields every input from a second pass.
      tables.giveUp(this.#outputs.splice(0));
      this.#plan = undefined;
      yield* this.#merge({});
    }
    this.#noteDiscarded(this.#plan?.filter?.newestDropped ?? 0);
    this.#install(this.#outputs);
  }

  #noteDiscarded(sequence: number): void {
    this.#family.discardedUpTo = Math.max(this.#family.discardedUpTo, sequence);
  }

  #install(outputs: readonly TableMetadata[]): void {
    const { versions, observer, counters } = this.#parts;
    const { inputs, outputLevel } = this.#compaction;
    const deletedTables = inputs.flatMap(({ level, tables }) =>
      tables.map(({ number }) => ({ level, number })),
    );
    const newTables = outputs.map((table) => ({ level: outputLevel, table }));
    versions.commit([{ familyId: this.#family.id, deletedTables, newTables }]);
    counters.compactions++;
    observer.event?.('compaction-installed', this.#family.handle);
  }
}
