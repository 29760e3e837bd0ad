import type { BlockCache } from '../cache/block-cache.js';
import type { BlockHandle } from './block-handle.js';
import { isKnownBloomFilter } from './bloom-filter.js';
import type { ByteSource } from './read-window.js';
import type { TableFile } from './table-file.js';
import type { TableReaderOptions } from './table-options.js';

/** Decides where a table's blocks are kept between reads: in the cache, in here, or nowhere. */
export class TableBlocks {
  readonly file: TableFile;
  /** Whether index and filter stay in here once read. If not, the cache may evict them. */
  readonly holdsIndexAndFilter: boolean;
  readonly #cache: BlockCache | undefined;
  readonly #tableId: number;
  readonly #pins: boolean;
  #filterHandle: BlockHandle | undefined;
  #index: Uint8Array | undefined;
  #filter: Uint8Array | undefined;

  constructor(file: TableFile, options: TableReaderOptions) {
    const charged = options.blockCache !== undefined && options.cacheIndexAndFilterBlocks;
    this.file = file;
    this.#cache = options.blockCache;
    this.#tableId = options.blockCache?.newTableId() ?? 0;
    this.#pins = charged && options.pinIndexAndFilterBlocks === true;
    this.holdsIndexAndFilter = !charged || this.#pins;
    this.#filterHandle = file.metaindex.filter;
  }

  /** Of the index and filter that it holds, unless the cache is charged for them. */
  get heldBytes(): number {
    return this.#pins ? 0 : (this.#index?.length ?? 0) + (this.#filter?.length ?? 0);
  }

  index(): Uint8Array {
    if (this.#index !== undefined) return this.#index;
    const index = this.#indexOrFilter(this.file.footer.index);
    if (this.holdsIndexAndFilter) this.#index = this.#hold(index);
    return index;
  }

  /** Undefined unless the table has a filter that we can evaluate. */
  filter(): Uint8Array | undefined {
    if (this.#filter !== undefined || this.#filterHandle === undefined) return this.#filter;
    const filter = this.#indexOrFilter(this.#filterHandle);
    if (!isKnownBloomFilter(filter)) {
      this.#filterHandle = undefined;
      return undefined;
    }
    if (this.holdsIndexAndFilter) this.#filter = this.#hold(filter);
    return filter;
  }

  cachedData(offset: number): Uint8Array | undefined {
    return this.#cache?.lookup(this.#tableId, offset);
  }

  readData(offset: number, size: number, source: ByteSource, fillCache: boolean): Uint8Array {
    const block = this.file.block(offset, size, source);
    if (fillCache) this.#cache?.insert(this.#tableId, offset, block, 'low');
    return block;
  }

  /** Whether the cache wants a block that the reader could also do without keeping. */
  admits(size: number): boolean {
    return this.#cache?.admits?.(size) ?? true;
  }

  /** Whether `readData` keeps what it reads, if asked to. */
  get hasCache(): boolean {
    return this.#cache !== undefined;
  }

  close(): void {
    this.#index = undefined;
    this.#filter = undefined;
    this.#cache?.eraseTable(this.#tableId);
    this.file.close();
  }

  #indexOrFilter({ offset, size }: BlockHandle): Uint8Array {
    const cache = this.holdsIndexAndFilter ? undefined : this.#cache;
    const cached = cache?.lookup(this.#tableId, offset);
    if (cached !== undefined) return cached;
    const block = this.file.block(offset, size);
    cache?.insert(this.#tableId, offset, block, 'high');
    return block;
  }

  #hold(block: Uint8Array): Uint8Array {
    if (this.#pins) this.#cache?.pin(this.#tableId, block.length);
    return block;
  }
}
