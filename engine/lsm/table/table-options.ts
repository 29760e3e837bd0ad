import type { BlockCache } from '../cache/block-cache.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import type { PrefixExtractor } from './prefix-extractor.js';

export const COMPRESSIONS = ['none', 'snappy', 'lz4', 'zlib'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export interface TableOptions {
  readonly comparator: Comparator;
  /** A data block ends once it holds this many bytes, before compression. */
  readonly blockSize: number;
  /** Every so many keys one is stored whole, where a search can start. */
  readonly blockRestartInterval: number;
  /** 0 writes no filter. */
  readonly bloomBitsPerKey: number;
  /** Whether whole user keys go into the filter. */
  readonly wholeKeyFiltering: boolean;
  /** With one, the prefixes of keys go into the filter. */
  readonly prefixExtractor?: PrefixExtractor;
  readonly compression: Compression;
  readonly blockCache?: BlockCache;
  /** Keeps index and filter in `blockCache`, within its capacity, and not in each open reader. */
  readonly cacheIndexAndFilterBlocks: boolean;
}

export interface TableReaderOptions extends TableOptions {
  /** Under `cacheIndexAndFilterBlocks`: charges index and filter to the cache, but never evicts them. */
  readonly pinIndexAndFilterBlocks?: boolean;
  /** For an ingested file: the sequence that all its items take. Other tables ignore it. */
  readonly globalSequence?: number;
}

export const DEFAULT_TABLE_OPTIONS: TableOptions = {
  comparator: BYTEWISE,
  blockSize: 4096,
  blockRestartInterval: 16,
  bloomBitsPerKey: 10,
  wholeKeyFiltering: true,
  compression: 'none',
  cacheIndexAndFilterBlocks: false,
};
