import type { BlockCache } from '../cache/block-cache.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import { EngineError } from '../errors.js';
import type { PrefixExtractor } from './prefix-extractor.js';

export const COMPRESSIONS = ['none', 'snappy', 'lz4', 'zlib'] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export interface TableOptions {
  readonly comparator: Comparator;
  /** About how many bytes a data block holds, before compression. */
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

const MAX_BLOCK_SIZE = 2 ** 30;
const MAX_BLOOM_BITS_PER_KEY = 100;

export function checkTableOptions(options: TableOptions): void {
  const { blockSize, blockRestartInterval, bloomBitsPerKey, compression } = options;
  const refuse = (name: keyof TableOptions, wanted: string) => {
    throw new EngineError('invalid-argument', `${name} must be ${wanted}, not ${options[name]}`);
  };
  if (!Number.isInteger(blockSize) || blockSize < 1 || blockSize > MAX_BLOCK_SIZE) {
    refuse('blockSize', `a whole number from 1 to ${MAX_BLOCK_SIZE}`);
  }
  if (!Number.isInteger(blockRestartInterval) || blockRestartInterval < 1) {
    refuse('blockRestartInterval', 'a whole number above 0');
  }
  if (!(bloomBitsPerKey >= 0 && bloomBitsPerKey <= MAX_BLOOM_BITS_PER_KEY)) {
    refuse('bloomBitsPerKey', `from 0 to ${MAX_BLOOM_BITS_PER_KEY}`);
  }
  if (!COMPRESSIONS.includes(compression)) refuse('compression', `one of ${COMPRESSIONS.join(', ')}`);
}
