import { copyOf } from '../encoding/coding.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { checkKey } from '../encoding/limits.js';
import { EngineError } from '../errors.js';
import { withoutStamp } from '../options/value-ttl.js';
import { type Snapshot, sees, type View } from '../snapshots.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { DatabaseIterator } from './database-iterator.js';
import { MergingIterator } from './merging-iterator.js';
import { PointLookup } from './point-lookup.js';
import { PrefixScope } from './prefix-scope.js';
import { TableRuns } from './table-runs.js';

export interface ReadOptions {
  readonly snapshot?: Snapshot;
}

export interface IteratorOptions extends ReadOptions {
  /** The first key that may be seen. */
  readonly lowerBound?: Uint8Array;
  /** The first key that is not seen. */
  readonly upperBound?: Uint8Array;
  /** Keeps to the prefix of the key last sought, and skips the tables whose filters lack it. */
  readonly prefixSameAsStart?: boolean;
  /** False keeps a long scan from pushing other blocks out of the cache. */
  readonly fillCache?: boolean;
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
    checkKey(key);
    const { counters } = this.#parts;
    const stored = new PointLookup(this.#parts, family, key, this.#viewOf(options)).run();
    counters.keysRead++;
    if (stored === undefined) return undefined;
    const value = copyOf(family.stampsValues ? withoutStamp(stored) : stored);
    counters.keysFound++;
    counters.bytesRead += value.length;
    return value;
  }

  latestSequenceOf(family: Family, key: Uint8Array): number {
    return this.#parts.snapshots.commitSequenceOf(this.#latestItemOf(family, key));
  }

  wasWrittenSince(family: Family, key: Uint8Array, snapshot: Snapshot): boolean {
    const view = this.#parts.snapshots.viewOf(snapshot);
    if (!sees(view, this.#latestItemOf(family, key))) return true;
    if (family.discardedUpTo < (view.hidden[0]?.first ?? view.sequence + 1)) return false;
    throw new EngineError(
      'try-again',
      `column family ${family.name} has discarded writes since the snapshot`,
    );
  }

  /** `families` has one for each key. Reads in the order of the keys, so that neighbours share tables and blocks. */
  multiGet(
    families: readonly Family[],
    keys: readonly Uint8Array[],
    options: ReadOptions,
  ): (Uint8Array | undefined)[] {
    if (families.length !== keys.length) {
      throw new EngineError(
        'invalid-argument',
        `${keys.length} keys cannot have ${families.length} families`,
      );
    }
    keys.forEach(checkKey);
    const compare = (a: number, b: number) =>
      families[a].id - families[b].id ||
      families[a].comparator.compare(keys[a], 0, keys[a].length, keys[b], 0, keys[b].length);
    const values = new Array<Uint8Array | undefined>(keys.length).fill(undefined);
    for (const index of [...keys.keys()].sort(compare))
      values[index] = this.get(families[index], keys[index], options);
    return values;
  }

  /** It holds on to the memtables and the version of this moment, whatever is flushed or compacted later. */
  iterator(family: Family, options: IteratorOptions): DatabaseIterator {
    const { tables, tableCache, health } = this.#parts;
    const { comparator, version } = family;
    const view = this.#viewOf(options);
    const prefix = options.prefixSameAsStart ? this.#prefixScope(family) : undefined;
    const lowerBound = copyOfBound(options.lowerBound);
    const upperBound = copyOfBound(options.upperBound);
    const tableRuns = new TableRuns(tableCache, family, { fillCache: options.fillCache, prefix });
    const runs: InternalIterator[] = [];
    if (!family.active.isEmpty) runs.push(family.active.iterator());
    for (let at = family.sealed.length - 1; at >= 0; at--) runs.push(family.sealed[at].iterator());
    const { levels } = version;
    for (let level = 0; level < levels.length; level++) {
      if (levels[level].length > 0) runs.push(...tableRuns.of(level, levels[level]));
    }
    tables.retain(version);
    return new DatabaseIterator({
      family,
      health,
      items: runs.length === 1 ? runs[0] : new MergingIterator(comparator, runs),
      view,
      lowerBound,
      upperBound,
      prefix,
      release() {
        tableRuns.close();
        tables.release(version);
      },
    });
  }

  #prefixScope({ options, name }: Family): PrefixScope {
    if (options.prefixExtractor !== undefined)
      return new PrefixScope(options.prefixExtractor, this.#parts.counters);
    throw new EngineError(
      'invalid-argument',
      `prefixSameAsStart needs a prefixExtractor in column family ${name}`,
    );
  }

  #latestItemOf(family: Family, key: Uint8Array): number {
    checkKey(key);
    return new PointLookup(this.#parts, family, key, this.#viewOf({})).latestSequence();
  }

  #viewOf({ snapshot }: ReadOptions): View {
    const { snapshots } = this.#parts;
    if (snapshot !== undefined) return snapshots.viewOf(snapshot);
    return { sequence: this.#lastSequence(), hidden: snapshots.inDoubt };
  }
}

function copyOfBound(bound: Uint8Array | undefined): Uint8Array | undefined {
  if (bound === undefined) return undefined;
  checkKey(bound);
  return new Uint8Array(bound);
}
