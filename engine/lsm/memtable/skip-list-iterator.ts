import type { InternalIterator } from '../encoding/internal-iterator.js';
import { NO_NODE, type SkipList } from './skip-list.js';

/** Stays good while the list grows, and meets the new items that lie in its way. */
export class SkipListIterator implements InternalIterator {
  valid = false;
  key = new Uint8Array(64);
  keyLength = 0;
  readonly #list: SkipList;
  #node = NO_NODE;

  constructor(list: SkipList) {
    this.#list = list;
  }

  value(): Uint8Array {
    return this.#list.value(this.#node);
  }

  valueView(): Uint8Array {
    return this.value();
  }

  seekToFirst(): void {
    this.#moveTo(this.#list.first());
  }

  seekToLast(): void {
    this.#moveTo(this.#list.last());
  }

  seek(internalKey: Uint8Array): void {
    this.#moveTo(this.#list.atOrAfter(internalKey));
  }

  seekForPrev(internalKey: Uint8Array): void {
    this.#moveTo(this.#list.atOrBefore(internalKey));
  }

  next(): void {
    this.#moveTo(this.#list.next(this.#node));
  }

  prev(): void {
    this.#moveTo(this.#list.previous(this.#node));
  }

  #moveTo(node: number): void {
    this.#node = node;
    this.valid = node !== NO_NODE;
    if (!this.valid) return;
    this.keyLength = this.#list.keyLength(node);
    if (this.keyLength > this.key.length) this.key = new Uint8Array(this.keyLength * 2);
    this.#list.copyKey(node, this.key);
  }
}
