import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { TRAILER_LENGTH, ValueType } from '../encoding/internal-key.js';
import type { KeyValue } from '../hooks.js';
import type { MemtableFactory } from '../options/options.js';
import type { TableMetadata } from '../version/version-edit.js';
import { weighArena } from './arena.js';
import type { ItemRanges } from './item-arena.js';
import { ItemVector } from './item-vector.js';
import { KeyFilter } from './key-filter.js';
import type { MemtableImage } from './memtable-image.js';
import { SkipList } from './skip-list.js';
import { SkipListIterator } from './skip-list-iterator.js';
import { VectorIterator } from './vector-iterator.js';

/** Stands for a WAL number where there is no WAL. It is above all, so that it drops out of a minimum. */
export const NO_LOG = Number.POSITIVE_INFINITY;

/** A filter is built for a memtable of so many items, once it has had one point read for every so many. */
const FILTER_FROM_ENTRIES = 4096;
const ENTRIES_PER_READ = 16;

/** A family's newest items, and what must be kept until they are in a table. */
export class Memtable {
  /** The oldest WAL with a write or a commit marker of one of its items. */
  oldestLog = NO_LOG;
  /** The oldest WAL with the prepare of one of its items. */
  oldestPrepareLog = NO_LOG;
  hasUnloggedItems = false;
  /** Set when it is sealed: this WAL and all later ones hold none of its items. */
  nextLog = 0;
  flushQueued = false;
  entries = 0;
  deletions = 0;
  /** Set once its flush has written and synced all that there is to write, which may be no table. */
  flushedTables: readonly TableMetadata[] | undefined;
  readonly #comparator: Comparator;
  readonly #factory: MemtableFactory;
  readonly #fullBytes: number;
  #list: SkipList | ItemVector | undefined;
  #finder: InternalIterator | undefined;
  #lastSequence = 0;
  #filter: KeyFilter | undefined;
  #unfilteredReads = 0;

  /** `fullBytes` is about as much as it will come to hold. */
  constructor(comparator: Comparator, factory: MemtableFactory = 'skip-list', fullBytes = 0) {
    this.#fullBytes = fullBytes;
    this.#factory = factory;
    this.#comparator = comparator;
  }

  get isEmpty(): boolean {
    return this.#list === undefined;
  }

  get usedBytes(): number {
    return this.#list === undefined ? 0 : this.#list.usedBytes;
  }

  get lastSequence(): number {
    return this.#lastSequence;
  }

  add(item: ItemRanges, sequence: number): void {
    this.#list ??=
      this.#factory === 'vector'
        ? new ItemVector(this.#comparator, this.#fullBytes)
        : new SkipList(this.#comparator, this.#fullBytes);
    this.#list.insert(item, sequence);
    this.#filter?.add(item.bytes, item.keyStart, item.keyEnd - item.keyStart);
    this.entries++;
    if (item.type === ValueType.deletion || item.type === ValueType.singleDeletion) this.deletions++;
    if (sequence > this.#lastSequence) this.#lastSequence = sequence;
  }

  /** Adds a put that shares the sequence of the newest item. */
  addFinalItem({ key, value }: KeyValue): void {
    const bytes = new Uint8Array(key.length + value.length);
    bytes.set(key);
    bytes.set(value, key.length);
    const ranges = { keyStart: 0, keyEnd: key.length, valueStart: key.length, valueEnd: bytes.length };
    this.add({ bytes, type: ValueType.value, ...ranges }, this.#lastSequence);
  }

  iterator(): InternalIterator {
    const list = this.#list ?? new SkipList(this.#comparator);
    return list instanceof ItemVector ? new VectorIterator(list) : new SkipListIterator(list);
  }

  /** For a sealed memtable. Undefined if it is empty. */
  image(): MemtableImage | undefined {
    return this.#list?.image();
  }

  /** False only if it has no item of the key. A load that nobody reads does not pay for the filter. */
  mayHold(userKey: Uint8Array): boolean {
    if (this.#filter !== undefined) return this.#filter.mayHold(userKey, userKey.length);
    if (this.entries >= FILTER_FROM_ENTRIES && ++this.#unfilteredReads * ENTRIES_PER_READ > this.entries) {
      this.#filter = this.#buildFilter();
    }
    return !this.isEmpty;
  }

  /** For point reads of a memtable that is not empty: an iterator after `seek`, which the next call reuses. */
  find(internalKey: Uint8Array): InternalIterator {
    this.#finder ??= this.iterator();
    this.#finder.seek(internalKey);
    return this.#finder;
  }

  #buildFilter(): KeyFilter {
    const filter = new KeyFilter(Math.max(this.#fullBytes, this.usedBytes));
    const items = this.iterator();
    for (items.seekToFirst(); items.valid; items.next())
      filter.add(items.key, 0, items.keyLength - TRAILER_LENGTH);
    return filter;
  }
}

/** The items of a memtable that another thread has filled. */
export function imageIterator(comparator: Comparator, image: MemtableImage): InternalIterator {
  weighArena(image.arena.buffer);
  return image.factory === 'vector'
    ? new VectorIterator(ItemVector.fromImage(comparator, image))
    : new SkipListIterator(SkipList.fromImage(comparator, image));
}
