import { copyOf } from '../encoding/coding.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import {
  internalKey,
  MAX_SEQUENCE,
  seekKey,
  sequenceOf,
  TRAILER_LENGTH,
  typeOf,
  ValueType,
} from '../encoding/internal-key.js';
import { checkKey } from '../encoding/limits.js';
import { EngineError } from '../errors.js';
import type { Health } from '../files/health.js';
import { withoutStamp } from '../options/value-ttl.js';
import { sees, type View } from '../snapshots.js';
import type { Family } from '../state/family.js';
import { HeldKey } from './held-key.js';
import { foldMerges, isDeletion } from './item-meaning.js';
import { MergingIterator } from './merging-iterator.js';
import type { PrefixScope } from './prefix-scope.js';

export interface IteratorSource {
  readonly family: Family;
  readonly health: Health;
  /** If it merges several runs, the newest is its first. */
  readonly items: InternalIterator;
  readonly view: View;
  readonly lowerBound: Uint8Array | undefined;
  readonly upperBound: Uint8Array | undefined;
  readonly prefix: PrefixScope | undefined;
  /** Lets go of the tables that `items` reads. */
  release(): void;
}

/** A two-way cursor over the keys that have a value. It starts out not valid, as it is after an error. */
export class DatabaseIterator {
  readonly #source: IteratorSource;
  readonly #items: InternalIterator;
  readonly #key = new HeldKey();
  /** Undefined while `#items` stands at the value, which is then taken only if it is asked for. */
  #value: Uint8Array | undefined;
  #sequence = 0;
  #valid = false;
  /** Going forward, `#items` is at or just past the current key's items; going backward, just before them. */
  #isForward = true;
  #closed = false;

  constructor(source: IteratorSource) {
    this.#source = source;
    this.#items = source.items;
  }

  get valid(): boolean {
    return this.#valid;
  }

  /** Of the newest item of the current key. */
  get sequence(): number {
    this.#checkValid();
    return this.#sequence;
  }

  /** A copy. */
  key(): Uint8Array {
    this.#checkValid();
    return copyOf(this.#key.bytes, this.#key.length);
  }

  /** A copy. */
  value(): Uint8Array {
    return copyOf(this.valueView());
  }

  /** Not a copy: good until the next move, and not to be changed. */
  keyView(): Uint8Array {
    this.#checkValid();
    return this.#key.view();
  }

  /** Not a copy: good until the next move, and not to be changed. */
  valueView(): Uint8Array {
    this.#checkValid();
    const stored = this.#value ?? this.#items.valueView();
    return this.#source.family.stampsValues ? withoutStamp(stored) : stored;
  }

  seekToFirst(): void {
    const { lowerBound } = this.#source;
    this.#beginSeek(undefined);
    if (lowerBound === undefined) this.#items.seekToFirst();
    else this.#items.seek(seekKey(lowerBound, MAX_SEQUENCE));
    this.#findForward();
    this.#keepToPrefixFound();
  }

  seekToLast(): void {
    const { upperBound } = this.#source;
    this.#beginSeek(undefined);
    if (upperBound === undefined) this.#items.seekToLast();
    else this.#items.seekForPrev(seekKey(upperBound, MAX_SEQUENCE));
    this.#findBackward();
    this.#keepToPrefixFound();
  }

  /** Moves to the first key at or after `key`. */
  seek(key: Uint8Array): void {
    const { lowerBound, view } = this.#source;
    checkKey(key);
    const isBelow = lowerBound !== undefined && this.#compare(key, key.length, lowerBound) < 0;
    this.#beginSeek(key);
    const target = seekKey(isBelow ? lowerBound : key, view.sequence);
    if (this.#items instanceof MergingIterator) this.#items.seekNewest(target);
    else this.#items.seek(target);
    this.#findForward();
  }

  /** Moves to the last key at or before `key`. */
  seekForPrev(key: Uint8Array): void {
    const { upperBound } = this.#source;
    checkKey(key);
    const isAbove = upperBound !== undefined && this.#compare(key, key.length, upperBound) >= 0;
    this.#beginSeek(key);
    this.#items.seekForPrev(isAbove ? seekKey(upperBound, MAX_SEQUENCE) : internalKey(key, 0, 0));
    this.#findBackward();
  }

  next(): void {
    this.#checkValid();
    this.#beginMove();
    if (!this.#isForward) this.#items.seek(internalKey(this.#key.view(), 0, 0));
    else if (this.#value === undefined) this.#items.next();
    this.#skipKey();
    this.#findForward();
  }

  prev(): void {
    this.#checkValid();
    this.#beginMove();
    if (this.#isForward) this.#items.seekForPrev(seekKey(this.#key.view(), MAX_SEQUENCE));
    this.#findBackward();
  }

  /** Until then, the tables that it reads are not deleted. Closing twice is harmless. */
  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#valid = false;
    this.#source.release();
  }

  #findForward(): void {
    const items = this.#items;
    const { upperBound, view, prefix } = this.#source;
    this.#isForward = true;
    while (items.valid) {
      if (upperBound !== undefined && this.#compareItem(upperBound) >= 0) return;
      if (prefix !== undefined && !prefix.contains(items)) return;
      this.#sequence = sequenceOf(items.key, items.keyLength);
      if (!sees(view, this.#sequence)) {
        items.next();
        continue;
      }
      this.#key.take(items);
      const type = typeOf(items.key, items.keyLength);
      if (!isDeletion(type)) {
        this.#value = type === ValueType.value ? undefined : this.#foldForward();
        this.#valid = true;
        return;
      }
      this.#skipKey();
    }
  }

  #foldForward(): Uint8Array {
    const items = this.#items;
    const operands: Uint8Array[] = [];
    let base: Uint8Array | undefined;
    for (; this.#key.matches(items); items.next()) {
      if (!sees(this.#source.view, sequenceOf(items.key, items.keyLength))) continue;
      const type = typeOf(items.key, items.keyLength);
      if (type !== ValueType.merge) {
        if (!isDeletion(type)) base = items.value();
        break;
      }
      operands.push(items.value());
    }
    return foldMerges(this.#source.family, this.#key.view(), base, operands.reverse());
  }

  #findBackward(): void {
    const { lowerBound, prefix } = this.#source;
    this.#isForward = false;
    while (this.#items.valid) {
      if (lowerBound !== undefined && this.#compareItem(lowerBound) < 0) return;
      if (prefix !== undefined && !prefix.contains(this.#items)) return;
      this.#key.take(this.#items);
      const value = this.#foldBackward();
      if (value !== undefined) {
        this.#value = value;
        this.#valid = true;
        return;
      }
    }
  }

  /** Goes through the held key's items from the oldest to the newest. */
  #foldBackward(): Uint8Array | undefined {
    const items = this.#items;
    let operands: Uint8Array[] | undefined;
    let base: Uint8Array | undefined;
    for (; this.#key.matches(items); items.prev()) {
      const sequence = sequenceOf(items.key, items.keyLength);
      if (!sees(this.#source.view, sequence)) continue;
      this.#sequence = sequence;
      const type = typeOf(items.key, items.keyLength);
      if (type === ValueType.merge) {
        operands ??= [];
        operands.push(items.value());
      } else {
        operands = undefined;
        base = isDeletion(type) ? undefined : items.value();
      }
    }
    return operands === undefined ? base : foldMerges(this.#source.family, this.#key.view(), base, operands);
  }

  #skipKey(): void {
    while (this.#key.matches(this.#items)) this.#items.next();
  }

  #compareItem(bound: Uint8Array): number {
    return this.#compare(this.#items.key, this.#items.keyLength - TRAILER_LENGTH, bound);
  }

  #compare(key: Uint8Array, length: number, bound: Uint8Array): number {
    return this.#source.family.comparator.compare(key, 0, length, bound, 0, bound.length);
  }

  #beginSeek(key: Uint8Array | undefined): void {
    this.#beginMove();
    this.#source.prefix?.set(key);
  }

  #keepToPrefixFound(): void {
    if (this.#valid) this.#source.prefix?.set(this.#key.view());
  }

  #beginMove(): void {
    this.#valid = false;
    this.#checkOpen();
  }

  #checkOpen(): void {
    this.#source.health.checkOpen();
    if (this.#closed) throw new EngineError('closed', 'the iterator is closed');
  }

  #checkValid(): void {
    if (this.#valid) return;
    this.#checkOpen();
    throw new EngineError('invalid-argument', 'the iterator is not at a key');
  }
}
