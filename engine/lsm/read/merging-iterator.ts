import { EMPTY } from '../encoding/coding.js';
import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal, TRAILER_LENGTH } from '../encoding/internal-key.js';
import { hasUserKey } from './held-key.js';

const FORWARD = 1;
const BACKWARD = -1;

/** The items of several iterators in one order. No two of them may hold the same internal key. */
export class MergingIterator implements InternalIterator {
  valid = false;
  key = EMPTY;
  keyLength = 0;
  readonly #comparator: Comparator;
  readonly #children: readonly InternalIterator[];
  /** The valid children, as a binary heap with the one that comes next on top. */
  #heap: InternalIterator[] = [];
  #direction = FORWARD;
  /** After `seekNewest`: the target that the children from `#firstUnsought` on have yet to seek. */
  #owedTarget: Uint8Array | undefined;
  #firstUnsought = 0;

  constructor(comparator: Comparator, children: readonly InternalIterator[]) {
    this.#comparator = comparator;
    this.#children = children;
  }

  value(): Uint8Array {
    return this.#heap[0].value();
  }

  valueView(): Uint8Array {
    return this.#heap[0].valueView();
  }

  seekToFirst(): void {
    for (const child of this.#children) child.seekToFirst();
    this.#rebuild(FORWARD);
  }

  seekToLast(): void {
    for (const child of this.#children) child.seekToLast();
    this.#rebuild(BACKWARD);
  }

  seek(internalKey: Uint8Array): void {
    for (const child of this.#children) child.seek(internalKey);
    this.#rebuild(FORWARD);
  }

  /**
   * A `seek` for children that are in order from the newest to the oldest. Once one has the very key, no older
   * one has an item before it, so those are not read until the next move. The target must not change.
   */
  seekNewest(internalKey: Uint8Array): void {
    const children = this.#children;
    for (let at = 0; at < children.length; at++) {
      const child = children[at];
      child.seek(internalKey);
      if (!child.valid || !hasUserKey(child, internalKey, internalKey.length - TRAILER_LENGTH)) continue;
      this.#owedTarget = internalKey;
      this.#firstUnsought = at + 1;
      this.#direction = FORWARD;
      this.#heap = [child];
      this.#showTop();
      return;
    }
    this.#rebuild(FORWARD);
  }

  seekForPrev(internalKey: Uint8Array): void {
    for (const child of this.#children) child.seekForPrev(internalKey);
    this.#rebuild(BACKWARD);
  }

  next(): void {
    if (this.#owedTarget !== undefined) this.#finishSeek(this.#owedTarget);
    if (this.#direction !== FORWARD) this.seek(this.key.slice(0, this.keyLength));
    this.#heap[0].next();
    this.#settleTop();
  }

  prev(): void {
    if (this.#direction !== BACKWARD) this.seekForPrev(this.key.slice(0, this.keyLength));
    this.#heap[0].prev();
    this.#settleTop();
  }

  #finishSeek(target: Uint8Array): void {
    const children = this.#children;
    for (let at = this.#firstUnsought; at < children.length; at++) children[at].seek(target);
    this.#rebuild(FORWARD);
  }

  #rebuild(direction: number): void {
    this.#owedTarget = undefined;
    this.#direction = direction;
    this.#heap = this.#children.filter((child) => child.valid);
    for (let index = (this.#heap.length >> 1) - 1; index >= 0; index--) this.#siftDown(index);
    this.#showTop();
  }

  #settleTop(): void {
    const heap = this.#heap;
    if (!heap[0].valid) {
      heap[0] = heap[heap.length - 1];
      heap.pop();
    }
    if (heap.length > 1) this.#siftDown(0);
    this.#showTop();
  }

  #showTop(): void {
    this.valid = this.#heap.length > 0;
    if (!this.valid) return;
    this.key = this.#heap[0].key;
    this.keyLength = this.#heap[0].keyLength;
  }

  #siftDown(start: number): void {
    const heap = this.#heap;
    const sinking = heap[start];
    let index = start;
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && this.#precedes(heap[child + 1], heap[child])) child++;
      if (!this.#precedes(heap[child], sinking)) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = sinking;
  }

  #precedes(a: InternalIterator, b: InternalIterator): boolean {
    return compareInternal(this.#comparator, a.key, a.keyLength, b.key, b.keyLength) * this.#direction < 0;
  }
}
