import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal } from '../encoding/internal-key.js';
import { BlockCursor, type BlockLayout, DATA_LAYOUT } from './block-cursor.js';
import { BLOCK_TRAILER_LENGTH } from './block-handle.js';
import { type ByteSource, ReadWindow } from './read-window.js';
import type { TableBlocks } from './table-blocks.js';

const MAX_READAHEAD_BYTES = 128 * 1024;

/** What an iterator needs to know of its table. */
export interface TableShape {
  readonly comparator: Comparator;
  readonly indexLayout: BlockLayout;
  /** Where the data blocks end. */
  readonly dataSize: number;
}

/** Walks the index, and within each of its entries a data block. */
export class TableIterator implements InternalIterator {
  readonly #blocks: TableBlocks;
  readonly #shape: TableShape;
  readonly #fillCache: boolean;
  readonly #index: BlockCursor;
  readonly #data: BlockCursor;
  #window: ReadWindow | undefined;
  /** How many bytes of blocks it has gone through forwards since it last jumped. */
  #runBytes = 0;

  constructor(blocks: TableBlocks, shape: TableShape, fillCache: boolean) {
    this.#blocks = blocks;
    this.#shape = shape;
    this.#fillCache = fillCache && blocks.hasCache;
    this.#index = new BlockCursor(blocks.file.path, shape.comparator, shape.indexLayout);
    this.#data = new BlockCursor(blocks.file.path, shape.comparator, DATA_LAYOUT);
  }

  get valid(): boolean {
    return this.#data.valid;
  }

  get key(): Uint8Array {
    return this.#data.key;
  }

  get keyLength(): number {
    return this.#data.keyLength;
  }

  value(): Uint8Array {
    return this.#data.value();
  }

  seekToFirst(): void {
    this.#openIndex();
    this.#enterLaterBlock();
  }

  seekToLast(): void {
    this.#openIndex();
    this.#index.seekToLast();
    if (!this.#openBlock()) return;
    this.#data.seekToLast();
    this.#enterEarlierBlock();
  }

  seek(internalKey: Uint8Array): void {
    this.#openIndex();
    this.#index.seek(internalKey);
    if (!this.#openBlock()) return;
    this.#data.seek(internalKey);
    this.#enterLaterBlock();
  }

  seekForPrev(internalKey: Uint8Array): void {
    seekAtOrBefore(this, this.#shape.comparator, internalKey);
  }

  next(): void {
    const data = this.#data;
    data.next();
    if (!data.valid) this.#enterLaterBlock();
  }

  prev(): void {
    this.#data.prev();
    this.#enterEarlierBlock();
  }

  #openIndex(): void {
    this.#data.valid = false;
    this.#runBytes = 0;
    this.#index.open(this.#blocks.index());
  }

  #enterLaterBlock(): void {
    while (!this.#data.valid) {
      this.#index.next();
      if (!this.#openBlock()) return;
      this.#runBytes += this.#index.handleSize;
      this.#data.seekToFirst();
    }
  }

  #enterEarlierBlock(): void {
    while (!this.#data.valid) {
      this.#runBytes = 0;
      this.#index.prev();
      if (!this.#openBlock()) return;
      this.#data.seekToLast();
    }
  }

  /** Opens the block that the index is at. False if the index has run out. */
  #openBlock(): boolean {
    const { valid, handleOffset, handleSize } = this.#index;
    if (!valid) return false;
    const blocks = this.#blocks;
    this.#data.open(
      blocks.cachedData(handleOffset) ??
        blocks.readData(handleOffset, handleSize, this.#sourceOf(handleOffset, handleSize), this.#fillCache),
    );
    return true;
  }

  /**
   * A scan reads ahead as far as it has already come, so that it wastes at most half. Blocks that
   * go into the cache are read singly: each would keep the whole window in memory.
   */
  #sourceOf(offset: number, size: number): ByteSource {
    const { file } = this.#blocks;
    if (this.#fillCache || this.#runBytes === 0) return file;
    this.#window ??= new ReadWindow(file);
    const length = size + BLOCK_TRAILER_LENGTH;
    if (!this.#window.covers(offset, length)) {
      const ahead = Math.min(length + this.#runBytes, MAX_READAHEAD_BYTES, this.#shape.dataSize - offset);
      if (ahead > length) this.#window.moveTo(offset, ahead);
    }
    return this.#window;
  }
}

export function seekAtOrBefore(iterator: InternalIterator, comparator: Comparator, target: Uint8Array): void {
  iterator.seek(target);
  if (!iterator.valid) iterator.seekToLast();
  else if (compareInternal(comparator, iterator.key, iterator.keyLength, target, target.length) > 0) {
    iterator.prev();
  }
}
