import type { Comparator } from '../encoding/comparator.js';
import type { InternalIterator } from '../encoding/internal-iterator.js';
import { compareInternal } from '../encoding/internal-key.js';
import { BlockBuffer } from './block-buffer.js';
import { BlockCursor, type BlockLayout, DATA_LAYOUT } from './block-cursor.js';
import { BLOCK_TRAILER_LENGTH } from './block-handle.js';
import type { IndexGuide } from './index-guide.js';
import { type ByteSource, ReadWindow } from './read-window.js';
import type { TableBlocks } from './table-blocks.js';

const MAX_READAHEAD_BYTES = 128 * 1024;
const MAX_IDLE_BUFFER_BYTES = 16 * 1024;

/** What an iterator needs to know of its table. */
export interface TableShape {
  readonly comparator: Comparator;
  readonly indexLayout: BlockLayout;
  /** Where the data blocks end. */
  readonly dataSize: number;
  readonly guide?: IndexGuide;
}

/** Walks the index, and within each of its entries a data block. */
export class TableIterator implements InternalIterator {
  readonly #blocks: TableBlocks;
  readonly #shape: TableShape;
  readonly #fillCache: boolean;
  readonly #index: BlockCursor;
  readonly #data: BlockCursor;
  #window: ReadWindow | undefined;
  #buffer: BlockBuffer | undefined;
  /** Whether the open block may lie in `#buffer`, where the next one overwrites it. */
  #isTransient = false;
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
    return this.#isTransient ? this.#data.copyOfValue() : this.#data.value();
  }

  valueView(): Uint8Array {
    return this.#data.value();
  }

  /** Readies it for another reader. False if it holds too much read-ahead to be worth keeping. */
  reset(): boolean {
    this.#data.valid = false;
    this.#buffer?.forget();
    return this.#window === undefined && (this.#buffer?.capacity ?? 0) <= MAX_IDLE_BUFFER_BYTES;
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
    const { guide } = this.#shape;
    if (guide === undefined) this.#index.seek(internalKey);
    else guide.seek(this.#index, internalKey);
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
    this.#isTransient = false;
    this.#data.open(this.#blocks.cachedData(handleOffset) ?? this.#readBlock(handleOffset, handleSize));
    return true;
  }

  #readBlock(offset: number, size: number): Uint8Array {
    const blocks = this.#blocks;
    const { file } = blocks;
    if (!file.readsDirectly || (this.#fillCache && blocks.admits(size))) {
      return blocks.readData(offset, size, this.#sourceOf(offset, size), this.#fillCache);
    }
    this.#isTransient = true;
    this.#buffer ??= new BlockBuffer(file);
    this.#readAhead(this.#buffer, offset, size);
    return file.block(offset, size, this.#buffer);
  }

  /** Blocks that go into the cache are read singly: each would keep the whole window in memory. */
  #sourceOf(offset: number, size: number): ByteSource {
    const { file } = this.#blocks;
    if (this.#fillCache || this.#runBytes === 0) return file;
    this.#window ??= new ReadWindow(file);
    this.#readAhead(this.#window, offset, size);
    return this.#window;
  }

  /** A scan reads ahead as far as it has already come, so that it wastes at most half. */
  #readAhead(window: ReadWindow | BlockBuffer, offset: number, size: number): void {
    const length = size + BLOCK_TRAILER_LENGTH;
    if (window.covers(offset, length)) return;
    const ahead = Math.min(length + this.#runBytes, MAX_READAHEAD_BYTES, this.#shape.dataSize - offset);
    if (ahead > length) window.moveTo(offset, ahead);
  }
}

export function seekAtOrBefore(iterator: InternalIterator, comparator: Comparator, target: Uint8Array): void {
  iterator.seek(target);
  if (!iterator.valid) iterator.seekToLast();
  else if (compareInternal(comparator, iterator.key, iterator.keyLength, target, target.length) > 0) {
    iterator.prev();
  }
}
