import { BYTEWISE, type Comparator } from '../lsm/encoding/comparator.js';
import { keyName } from '../lsm/encoding/key-name.js';
import type { MergeOperator } from '../lsm/options/merge-operator.js';
import type { ResolvedFamilyOptions } from '../lsm/options/options.js';

export interface KeyWrite {
  readonly isMerge: boolean;
  /** Undefined for a deletion. */
  readonly value: Uint8Array | undefined;
}

export interface WrittenKey {
  readonly key: Uint8Array;
  /** Oldest first, and never empty. */
  readonly writes: KeyWrite[];
}

/** What a batch has written to one column family, by key. */
export class BatchIndex {
  readonly options: ResolvedFamilyOptions;
  readonly #comparator: Comparator;
  readonly #byName = new Map<string, WrittenKey>();
  /** Made at the first ordered read, so that a batch that is never scanned is never sorted. */
  #sorted: WrittenKey[] | undefined;

  constructor(options: ResolvedFamilyOptions) {
    this.options = options;
    this.#comparator = options.comparator ?? BYTEWISE;
  }

  compare(a: Uint8Array, b: Uint8Array): number {
    return this.#comparator.compare(a, 0, a.length, b, 0, b.length);
  }

  find(key: Uint8Array): WrittenKey | undefined {
    return this.#byName.size === 0 ? undefined : this.#byName.get(keyName(0, key));
  }

  add(key: Uint8Array, write: KeyWrite): WrittenKey {
    const name = keyName(0, key);
    let written = this.#byName.get(name);
    if (written === undefined) {
      written = { key: new Uint8Array(key), writes: [] };
      this.#byName.set(name, written);
      this.#sorted?.splice(this.#countBelow(key, false), 0, written);
    }
    written.writes.push(write);
    return written;
  }

  undoLastWrite(written: WrittenKey): void {
    written.writes.pop();
    if (written.writes.length > 0) return;
    this.#byName.delete(keyName(0, written.key));
    this.#sorted?.splice(this.#countBelow(written.key, false), 1);
  }

  clear(): void {
    this.#byName.clear();
    this.#sorted = undefined;
  }

  /** The first key after `key`, or at it if `inclusive`. With no key, the first of all. */
  after(key: Uint8Array | undefined, inclusive: boolean): WrittenKey | undefined {
    return this.#inOrder()[key === undefined ? 0 : this.#countBelow(key, !inclusive)];
  }

  before(key: Uint8Array | undefined, inclusive: boolean): WrittenKey | undefined {
    const sorted = this.#inOrder();
    const count = key === undefined ? sorted.length : this.#countBelow(key, inclusive);
    return count === 0 ? undefined : sorted[count - 1];
  }

  /** The key's value after the batch, which the caller must not change. Reads the base only under merges. */
  valueOf({ key, writes }: WrittenKey, base: () => Uint8Array | undefined): Uint8Array | undefined {
    const last = writes.findLastIndex((write) => !write.isMerge);
    const existing = last < 0 ? base() : writes[last].value;
    if (last === writes.length - 1) return existing;
    const operands = writes.slice(last + 1).map((write) => write.value as Uint8Array);
    return (this.options.mergeOperator as MergeOperator).fullMerge(key, existing, operands);
  }

  #inOrder(): WrittenKey[] {
    this.#sorted ??= [...this.#byName.values()].sort((a, b) => this.compare(a.key, b.key));
    return this.#sorted;
  }

  #countBelow(key: Uint8Array, orEqual: boolean): number {
    const sorted = this.#inOrder();
    let low = 0;
    for (let high = sorted.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const order = this.compare(sorted[middle].key, key);
      if (order < 0 || (orEqual && order === 0)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
