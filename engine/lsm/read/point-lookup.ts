import { copyOf } from '../encoding/coding.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { seekKey, sequenceOf, typeOf, ValueType } from '../encoding/internal-key.js';
import type { Memtable } from '../memtable/memtable.js';
import { sees, type View } from '../snapshots.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import { fileIndexOf } from '../version/file-index.js';
import { compareUserKeys, firstTableReaching } from '../version/version.js';
import type { TableMetadata } from '../version/version-edit.js';
import { hasUserKey } from './held-key.js';
import { foldMerges, isDeletion } from './item-meaning.js';

/** One `get`. It searches from the newest source to the oldest; a search says whether it ended the hunt. */
export class PointLookup {
  readonly #family: Family;
  readonly #parts: EngineParts;
  readonly #key: Uint8Array;
  readonly #target: Uint8Array;
  readonly #view: View;
  #base: Uint8Array | undefined;
  /** Newest first. */
  #operands: Uint8Array[] | undefined;
  #wantsValue = true;
  #sequence = 0;

  constructor(parts: EngineParts, family: Family, key: Uint8Array, view: View) {
    this.#family = family;
    this.#parts = parts;
    this.#key = key;
    this.#target = seekKey(key, view.sequence);
    this.#view = view;
  }

  /** The value, which is good until the next read, and which the caller must not change. */
  run(): Uint8Array | undefined {
    if (this.#searchMemtables()) this.#parts.counters.memtableHits++;
    else this.#searchLevels();
    if (this.#operands === undefined) return this.#base;
    // An operator is the caller's code, and may read again or keep what it is given.
    return foldMerges(this.#family, this.#key, this.#base && copyOf(this.#base), this.#operands.reverse());
  }

  /** Of the newest item, whatever its type; 0 if there is none. */
  latestSequence(): number {
    this.#wantsValue = false;
    if (!this.#searchMemtables()) this.#searchLevels();
    return this.#sequence;
  }

  #searchMemtables(): boolean {
    const { active, sealed } = this.#family;
    if (this.#searchMemtable(active)) return true;
    for (let index = sealed.length - 1; index >= 0; index--) {
      if (this.#searchMemtable(sealed[index])) return true;
    }
    return false;
  }

  #searchMemtable(memtable: Memtable): boolean {
    return memtable.mayHold(this.#key) && this.#search(memtable.find(this.#target));
  }

  #searchLevels(): void {
    const { comparator, version } = this.#family;
    for (const table of version.levels[0]) {
      const inRange =
        compareUserKeys(comparator, table.smallest, this.#target) <= 0 &&
        compareUserKeys(comparator, table.largest, this.#target) >= 0;
      if (inRange && this.#searchTable(table, 0)) return;
    }
    let least = 0;
    let most: number | undefined;
    for (const { level, tables, fences } of fileIndexOf(comparator, version)) {
      const first = firstTableReaching(comparator, tables, this.#target, least, most);
      let index = first;
      // RocksDB may spread one key's items over neighbouring tables.
      for (
        ;
        index < tables.length && compareUserKeys(comparator, tables[index].smallest, this.#target) <= 0;
        index++
      ) {
        if (this.#searchTable(tables[index], level)) return;
      }
      const stretch = 2 * first + (index > first ? 1 : 0);
      least = fences[stretch];
      most = fences[stretch + 1];
    }
  }

  #searchTable(table: TableMetadata, level: number): boolean {
    const { tableCache, counters } = this.#parts;
    const reader = tableCache.reader(table, this.#family.readerOptions(level));
    if (!reader.mayContain(this.#key)) {
      counters.bloomFilterUseful++;
      return false;
    }
    counters.tablesSearched++;
    return this.#search(reader.find(this.#target));
  }

  /** `items` stands at the first item that can be the key's. */
  #search(items: InternalIterator): boolean {
    const key = this.#key;
    for (; items.valid && hasUserKey(items, key, key.length); items.next()) {
      if (this.#view.hidden.length > 0 && !sees(this.#view, sequenceOf(items.key, items.keyLength))) continue;
      if (!this.#wantsValue) {
        this.#sequence = sequenceOf(items.key, items.keyLength);
        return true;
      }
      const type = typeOf(items.key, items.keyLength);
      if (type !== ValueType.merge) {
        if (!isDeletion(type)) this.#base = items.valueView();
        return true;
      }
      this.#operands ??= [];
      this.#operands.push(items.value());
    }
    return false;
  }
}
