import type { EngineParts } from '../engine-parts.js';
import type { Family } from '../family.js';
import { sortedRuns } from '../read/level-iterator.js';
import { MergingIterator } from '../read/merging-iterator.js';
import type { TableMetadata } from '../version/version-edit.js';
import type { Compaction } from './compaction-picker.js';
import { writeTables } from './table-output.js';
import { compactionPlan } from './table-plan.js';

/**
 * Merges tables into the next level. A family runs one compaction at a time, and only a compaction
 * removes tables: so the inputs stay live, and the deeper levels stay as they are, until it is installed.
 */
export class CompactionJob {
  readonly #parts: EngineParts;
  readonly #family: Family;
  readonly #compaction: Compaction;

  constructor(parts: EngineParts, family: Family, compaction: Compaction) {
    this.#parts = parts;
    this.#family = family;
    this.#compaction = compaction;
  }

  *steps(): Generator<void, void> {
    const family = this.#family;
    const { comparator } = family;
    const { level, upper, lower } = this.#compaction;
    const open = (table: TableMetadata) =>
      this.#parts.tables.reader(table, family.tableOptions).iterator({ fillCache: false });
    const items = new MergingIterator(comparator, [
      ...sortedRuns(comparator, level, upper, open),
      ...sortedRuns(comparator, level + 1, lower, open),
    ]);
    const plan = compactionPlan(this.#parts, family, family.version.levels.slice(level + 2));
    const outputs = yield* writeTables(items, plan);
    if (outputs.length > 0) {
      this.syncTableNames();
      yield;
    }
    this.#install(outputs);
  }

  /** The MANIFEST is about to name the outputs. Without their directory entries, the database could not open. */
  syncTableNames(): void {
    this.#parts.folder.sync();
  }

  #install(outputs: readonly TableMetadata[]): void {
    const { level, upper, lower } = this.#compaction;
    const deletedTables = [
      ...upper.map(({ number }) => ({ level, number })),
      ...lower.map(({ number }) => ({ level: level + 1, number })),
    ];
    const newTables = outputs.map((table) => ({ level: level + 1, table }));
    this.#parts.versions.commit([{ familyId: this.#family.id, deletedTables, newTables }]);
    this.#parts.observer.event?.('compaction-installed', this.#family.handle);
  }
}
