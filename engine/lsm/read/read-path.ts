import type { EngineParts } from '../engine-parts.js';
import type { Family } from '../family.js';
import type { TableMetadata } from '../version/version-edit.js';
import { DatabaseIterator } from './database-iterator.js';
import { sortedRuns } from './level-iterator.js';
import { MergingIterator } from './merging-iterator.js';
import { PointLookup } from './point-lookup.js';
import type { Snapshot } from './snapshots.js';

export interface ReadOptions {
  readonly snapshot?: Snapshot;
}

export interface IteratorOptions extends ReadOptions {
  /** The first key that may be seen. */
  readonly lowerBound?: Uint8Array;
  /** The first key that is not seen. */
  readonly upperBound?: Uint8Array;
}

/** Reads never let a job take a step and never change a file, so they go on after a failure. */
export class ReadPath {
  readonly #parts: EngineParts;
  readonly #lastSequence: () => number;

  constructor(parts: EngineParts, lastSequence: () => number) {
    this.#parts = parts;
    this.#lastSequence = lastSequence;
  }

  get(family: Family, key: Uint8Array, options: ReadOptions): Uint8Array | undefined {
    const value = new PointLookup(family, this.#parts.tables, key, this.#visibleSequence(options)).run();
    return value === undefined ? undefined : new Uint8Array(value);
  }

  /** It holds on to the memtables and the version of this moment, whatever is flushed or compacted later. */
  iterator(family: Family, options: IteratorOptions): DatabaseIterator {
    const { tables, health } = this.#parts;
    const { comparator, version } = family;
    const visibleSequence = this.#visibleSequence(options);
    const open = (table: TableMetadata) => tables.reader(table, family.tableOptions).iterator();
    const runs = [family.active, ...family.sealed]
      .filter((memtable) => !memtable.isEmpty)
      .map((memtable) => memtable.iterator());
    for (const [level, members] of version.levels.entries())
      runs.push(...sortedRuns(comparator, level, members, open));
    tables.retain(version);
    return new DatabaseIterator({
      family,
      health,
      items: runs.length === 1 ? runs[0] : new MergingIterator(comparator, runs),
      visibleSequence,
      lowerBound: options.lowerBound && new Uint8Array(options.lowerBound),
      upperBound: options.upperBound && new Uint8Array(options.upperBound),
      release: () => tables.release(version),
    });
  }

  #visibleSequence({ snapshot }: ReadOptions): number {
    return snapshot === undefined ? this.#lastSequence() : this.#parts.snapshots.sequenceOf(snapshot);
  }
}
