import type { BlockCache } from '../cache/block-cache.js';
import { BUILT_IN_COMPARATORS, type Comparator } from '../encoding/comparator.js';
import { cappedPrefix, fixedPrefix, type PrefixExtractor } from '../table/prefix-extractor.js';
import { COMPRESSIONS, type Compression } from '../table/table-options.js';
import { type CacheChoice, DEFAULT_CACHE_SETTINGS, resolveCache } from './cache-choice.js';
import {
  BUILT_IN_COMPACTION_FILTERS,
  type CompactionFilter,
  type CompactionFilterChoice,
} from './compaction-filter.js';
import { BUILT_IN_MERGE_OPERATORS, type MergeOperator, type MergeOperatorChoice } from './merge-operator.js';
import { OptionCheck } from './option-check.js';

export const WAL_RECOVERY_MODES = [
  'tolerate-corrupted-tail-records',
  'absolute-consistency',
  'point-in-time',
  'skip-any-corrupted-records',
] as const;
export type WalRecoveryMode = (typeof WAL_RECOVERY_MODES)[number];

export const WRITE_POLICIES = ['write-committed', 'write-prepared'] as const;
export type WritePolicy = (typeof WRITE_POLICIES)[number];

export const COMPACTION_STYLES = ['level', 'universal', 'fifo'] as const;
export type CompactionStyle = (typeof COMPACTION_STYLES)[number];

export const MEMTABLE_FACTORIES = ['skip-list', 'vector'] as const;
export type MemtableFactory = (typeof MEMTABLE_FACTORIES)[number];

export interface DatabaseOptions {
  readonly createIfMissing: boolean;
  readonly errorIfExists: boolean;
  /** Takes no lock, writes nothing, and replays the WAL into memory. */
  readonly readOnly: boolean;
  /** Without it, a table that is missing or has the wrong size fails its readers, not the open. */
  readonly paranoidChecks: boolean;
  readonly maxBackgroundFlushes: number;
  readonly maxBackgroundCompactions: number;
  readonly maxSubcompactions: number;
  /** Seals all families together, and installs their tables as one unit. */
  readonly atomicFlush: boolean;
  /** Whether a prepared transaction's items enter the memtables at its commit or at its prepare. */
  readonly writePolicy: WritePolicy;
  readonly walRecoveryMode: WalRecoveryMode;
  /** Beyond it, the families that hold the oldest WAL are flushed. 0 is four times all write buffers. */
  readonly maxTotalWalSize: number;
  /** If this or `walSizeLimitMB` is above 0, obsolete WALs go to the archive. */
  readonly walTtlSeconds: number;
  readonly walSizeLimitMB: number;
  readonly maxManifestFileSize: number;
  /** In bytes a second. */
  readonly delayedWriteRate: number;
  /** How many tables stay open. -1 is all. */
  readonly maxOpenFiles: number;
  /** Shared by all families. */
  readonly blockCache: CacheChoice | undefined;
}

export interface ResolvedDatabaseOptions extends DatabaseOptions {
  readonly blockCache: BlockCache | undefined;
}

export interface UniversalOptions {
  /** A run joins a merge if it is at most so many percent larger than the newer ones together. */
  readonly sizeRatio: number;
  readonly minMergeWidth: number;
  readonly maxMergeWidth: number;
  /** All runs are merged once the newer ones have so many percent of the oldest one's size. */
  readonly maxSizeAmplificationPercent: number;
}

export interface FifoOptions {
  /** Beyond it, the oldest tables are deleted with all that they hold. */
  readonly maxTableFilesSize: number;
  /** Lets small, new tables be merged. */
  readonly allowCompaction: boolean;
}

export interface ColumnFamilyOptions {
  /** Left open, it is the built-in one that the family was created with, or else bytewise. */
  readonly comparator: keyof typeof BUILT_IN_COMPARATORS | Comparator | undefined;
  readonly mergeOperator: MergeOperatorChoice | undefined;
  readonly compactionFilter: CompactionFilterChoice | undefined;
  /** Stamps each value with its time, and lets compaction remove it so many seconds later. 0 is never. */
  readonly valueTtl: number | undefined;

  readonly memtableFactory: MemtableFactory;
  /** A memtable is full once it uses this many bytes. */
  readonly writeBufferSize: number;
  /** Writes wait while this many sealed memtables are not yet installed. */
  readonly maxWriteBufferNumber: number;
  /** Sealed memtables wait until so many can be flushed into one table. */
  readonly minWriteBufferNumberToMerge: number;

  readonly compactionStyle: CompactionStyle;
  readonly disableAutoCompactions: boolean;
  readonly level0FileNumCompactionTrigger: number;
  readonly level0SlowdownWritesTrigger: number;
  /** Writes wait while level 0 has this many tables. */
  readonly level0StopWritesTrigger: number;
  /** 0 is no limit. */
  readonly softPendingCompactionBytesLimit: number;
  readonly hardPendingCompactionBytesLimit: number;
  readonly numLevels: number;
  /** The size at which level 1 is compacted. */
  readonly maxBytesForLevelBase: number;
  readonly maxBytesForLevelMultiplier: number;
  /** Derives the limits from the size of the largest level, and fills the levels from the last one up. */
  readonly levelCompactionDynamicLevelBytes: boolean;
  /** A compaction starts a new table, at the next key, once one has this many bytes. */
  readonly targetFileSizeBase: number;
  readonly targetFileSizeMultiplier: number;
  /** In seconds; 0 is off. Older tables are deleted under `fifo`, and otherwise compacted to the bottom. */
  readonly ttl: number;
  readonly compactionOptionsUniversal: Partial<UniversalOptions>;
  readonly compactionOptionsFifo: Partial<FifoOptions>;

  readonly blockSize: number;
  readonly blockRestartInterval: number;
  readonly compression: Compression;
  /** For the output of a compaction that has nothing older below it. */
  readonly bottommostCompression: Compression | undefined;
  /** 0 writes no filter. */
  readonly bloomBitsPerKey: number;
  readonly wholeKeyFiltering: boolean;
  readonly prefixExtractor: `fixed:${number}` | `capped:${number}` | PrefixExtractor | undefined;
  /** Leaves the filter out of bottommost tables. */
  readonly optimizeFiltersForHits: boolean;
  readonly cacheIndexAndFilterBlocks: boolean;
  readonly pinL0FilterAndIndexBlocksInCache: boolean;
  /** Reads each new table back before it is installed. */
  readonly paranoidFileChecks: boolean;
}

export interface ResolvedFamilyOptions extends ColumnFamilyOptions {
  readonly comparator: Comparator | undefined;
  readonly mergeOperator: MergeOperator | undefined;
  readonly compactionFilter: CompactionFilter | undefined;
  readonly prefixExtractor: PrefixExtractor | undefined;
  readonly compactionOptionsUniversal: UniversalOptions;
  readonly compactionOptionsFifo: FifoOptions;
}

const MEBIBYTE = 2 ** 20;
const GIBIBYTE = 2 ** 30;
export const MAX_LEVELS = 64;

export const DEFAULT_DATABASE_OPTIONS: DatabaseOptions = {
  createIfMissing: false,
  errorIfExists: false,
  readOnly: false,
  paranoidChecks: true,
  maxBackgroundFlushes: 1,
  maxBackgroundCompactions: 1,
  maxSubcompactions: 1,
  atomicFlush: false,
  writePolicy: 'write-committed',
  walRecoveryMode: 'point-in-time',
  maxTotalWalSize: 0,
  walTtlSeconds: 0,
  walSizeLimitMB: 0,
  maxManifestFileSize: GIBIBYTE,
  delayedWriteRate: 16 * MEBIBYTE,
  maxOpenFiles: -1,
  blockCache: DEFAULT_CACHE_SETTINGS,
};

const DEFAULT_UNIVERSAL_OPTIONS: UniversalOptions = {
  sizeRatio: 1,
  minMergeWidth: 2,
  maxMergeWidth: 2 ** 32 - 1,
  maxSizeAmplificationPercent: 200,
};

const DEFAULT_FIFO_OPTIONS: FifoOptions = { maxTableFilesSize: GIBIBYTE, allowCompaction: false };

export const DEFAULT_FAMILY_OPTIONS: ResolvedFamilyOptions = {
  comparator: undefined,
  mergeOperator: undefined,
  compactionFilter: undefined,
  valueTtl: undefined,
  memtableFactory: 'skip-list',
  writeBufferSize: 64 * MEBIBYTE,
  maxWriteBufferNumber: 2,
  minWriteBufferNumberToMerge: 1,
  compactionStyle: 'level',
  disableAutoCompactions: false,
  level0FileNumCompactionTrigger: 4,
  level0SlowdownWritesTrigger: 20,
  level0StopWritesTrigger: 36,
  softPendingCompactionBytesLimit: 64 * GIBIBYTE,
  hardPendingCompactionBytesLimit: 256 * GIBIBYTE,
  numLevels: 7,
  maxBytesForLevelBase: 256 * MEBIBYTE,
  maxBytesForLevelMultiplier: 10,
  levelCompactionDynamicLevelBytes: false,
  targetFileSizeBase: 64 * MEBIBYTE,
  targetFileSizeMultiplier: 1,
  ttl: 0,
  compactionOptionsUniversal: DEFAULT_UNIVERSAL_OPTIONS,
  compactionOptionsFifo: DEFAULT_FIFO_OPTIONS,
  blockSize: 4096,
  blockRestartInterval: 16,
  compression: 'none',
  bottommostCompression: undefined,
  bloomBitsPerKey: 10,
  wholeKeyFiltering: true,
  prefixExtractor: undefined,
  optimizeFiltersForHits: false,
  cacheIndexAndFilterBlocks: false,
  pinL0FilterAndIndexBlocksInCache: false,
  paranoidFileChecks: false,
};

/** A family's options for a load that nobody reads: all goes to level 0, until one `compactRange` at the end. */
export function prepareForBulkLoad(given: Partial<ColumnFamilyOptions> = {}): Partial<ColumnFamilyOptions> {
  return {
    memtableFactory: 'vector',
    maxWriteBufferNumber: 6,
    numLevels: 2,
    targetFileSizeBase: 256 * MEBIBYTE,
    ...given,
    disableAutoCompactions: true,
  };
}

export function resolveDatabaseOptions(given: Partial<DatabaseOptions> = {}): ResolvedDatabaseOptions {
  const check = new OptionCheck('');
  const options = check.overlay(DEFAULT_DATABASE_OPTIONS, given);
  check.flag('createIfMissing', options.createIfMissing);
  check.flag('errorIfExists', options.errorIfExists);
  check.flag('readOnly', options.readOnly);
  check.flag('paranoidChecks', options.paranoidChecks);
  check.whole('maxBackgroundFlushes', options.maxBackgroundFlushes, 1);
  check.whole('maxBackgroundCompactions', options.maxBackgroundCompactions, 1);
  check.whole('maxSubcompactions', options.maxSubcompactions, 1);
  check.flag('atomicFlush', options.atomicFlush);
  check.oneOf('writePolicy', options.writePolicy, WRITE_POLICIES);
  check.oneOf('walRecoveryMode', options.walRecoveryMode, WAL_RECOVERY_MODES);
  check.whole('maxTotalWalSize', options.maxTotalWalSize, 0);
  check.whole('walTtlSeconds', options.walTtlSeconds, 0);
  check.between('walSizeLimitMB', options.walSizeLimitMB, 0, 2 ** 32);
  check.whole('maxManifestFileSize', options.maxManifestFileSize, 1, GIBIBYTE);
  check.whole('delayedWriteRate', options.delayedWriteRate, 1);
  if (options.maxOpenFiles !== -1) check.whole('maxOpenFiles, unless -1,', options.maxOpenFiles, 1);
  return Object.assign(options, { blockCache: resolveCache(options.blockCache, check) });
}

export function resolveFamilyOptions(
  name: string,
  given: Partial<ColumnFamilyOptions> = {},
): ResolvedFamilyOptions {
  const check = new OptionCheck(`column family ${name}: `);
  const options = check.overlay<ColumnFamilyOptions>(DEFAULT_FAMILY_OPTIONS, given);
  checkMemtableOptions(options, check);
  checkCompactionOptions(options, check);
  checkTableOptions(options, check);
  const { comparator, mergeOperator, compactionFilter } = options;
  return Object.assign(options, {
    comparator: check.plugIn<Comparator>('comparator', comparator, BUILT_IN_COMPARATORS, 'compare'),
    mergeOperator: check.plugIn<MergeOperator>(
      'mergeOperator',
      mergeOperator,
      BUILT_IN_MERGE_OPERATORS,
      'fullMerge',
    ),
    compactionFilter: check.plugIn<CompactionFilter>(
      'compactionFilter',
      compactionFilter,
      BUILT_IN_COMPACTION_FILTERS,
      'filter',
    ),
    prefixExtractor: resolvePrefixExtractor(options.prefixExtractor, check),
    compactionOptionsUniversal: resolveUniversal(options.compactionOptionsUniversal, check),
    compactionOptionsFifo: resolveFifo(options.compactionOptionsFifo, check),
  });
}

function checkMemtableOptions(options: ColumnFamilyOptions, check: OptionCheck): void {
  check.oneOf('memtableFactory', options.memtableFactory, MEMTABLE_FACTORIES);
  check.whole('writeBufferSize', options.writeBufferSize, 1, GIBIBYTE);
  check.whole('maxWriteBufferNumber', options.maxWriteBufferNumber, 1);
  const mostToMerge = Math.max(1, options.maxWriteBufferNumber - 1);
  check.whole('minWriteBufferNumberToMerge', options.minWriteBufferNumberToMerge, 1, mostToMerge);
}

function checkCompactionOptions(options: ColumnFamilyOptions, check: OptionCheck): void {
  check.oneOf('compactionStyle', options.compactionStyle, COMPACTION_STYLES);
  check.flag('disableAutoCompactions', options.disableAutoCompactions);
  const trigger = options.level0FileNumCompactionTrigger;
  check.whole('level0FileNumCompactionTrigger', trigger, 1);
  check.whole('level0SlowdownWritesTrigger', options.level0SlowdownWritesTrigger, 1);
  // Below the compaction trigger, writes would wait for a compaction that never starts.
  check.whole('level0StopWritesTrigger', options.level0StopWritesTrigger, trigger);
  check.whole('softPendingCompactionBytesLimit', options.softPendingCompactionBytesLimit, 0);
  check.whole('hardPendingCompactionBytesLimit', options.hardPendingCompactionBytesLimit, 0);
  check.whole('numLevels', options.numLevels, 2, MAX_LEVELS);
  check.whole('maxBytesForLevelBase', options.maxBytesForLevelBase, 1);
  check.between('maxBytesForLevelMultiplier', options.maxBytesForLevelMultiplier, 1, 1000);
  check.flag('levelCompactionDynamicLevelBytes', options.levelCompactionDynamicLevelBytes);
  check.whole('targetFileSizeBase', options.targetFileSizeBase, 1);
  check.whole('targetFileSizeMultiplier', options.targetFileSizeMultiplier, 1, 1000);
  check.whole('ttl', options.ttl, 0);
  if (options.valueTtl !== undefined) check.whole('valueTtl', options.valueTtl, 0);
}

function checkTableOptions(options: ColumnFamilyOptions, check: OptionCheck): void {
  check.whole('blockSize', options.blockSize, 1, GIBIBYTE);
  check.whole('blockRestartInterval', options.blockRestartInterval, 1);
  check.oneOf('compression', options.compression, COMPRESSIONS);
  check.oneOf('bottommostCompression', options.bottommostCompression ?? 'none', COMPRESSIONS);
  check.between('bloomBitsPerKey', options.bloomBitsPerKey, 0, 100);
  check.flag('wholeKeyFiltering', options.wholeKeyFiltering);
  check.flag('optimizeFiltersForHits', options.optimizeFiltersForHits);
  check.flag('cacheIndexAndFilterBlocks', options.cacheIndexAndFilterBlocks);
  check.flag('pinL0FilterAndIndexBlocksInCache', options.pinL0FilterAndIndexBlocksInCache);
  check.flag('paranoidFileChecks', options.paranoidFileChecks);
}

function resolvePrefixExtractor(
  choice: ColumnFamilyOptions['prefixExtractor'],
  check: OptionCheck,
): PrefixExtractor | undefined {
  if (choice === undefined) return undefined;
  if (typeof choice === 'string') {
    const match = /^(fixed|capped):(\d{1,9})$/.exec(choice);
    if (match !== null) return (match[1] === 'fixed' ? fixedPrefix : cappedPrefix)(Number(match[2]));
  } else if (typeof choice.prefixLength === 'function' && /^[\w.-]+$/.test(choice.name ?? '')) {
    return choice;
  }
  const wanted = 'fixed:N, capped:N, or an object with prefixLength and a name of one word';
  throw check.refusal('prefixExtractor', wanted, choice);
}

function resolveUniversal(given: Partial<UniversalOptions>, outer: OptionCheck): UniversalOptions {
  if (given === DEFAULT_UNIVERSAL_OPTIONS) return DEFAULT_UNIVERSAL_OPTIONS;
  const check = outer.within('compactionOptionsUniversal', given);
  const options = check.overlay(DEFAULT_UNIVERSAL_OPTIONS, given);
  const most = DEFAULT_UNIVERSAL_OPTIONS.maxMergeWidth;
  check.whole('sizeRatio', options.sizeRatio, 0, most);
  check.whole('minMergeWidth', options.minMergeWidth, 2, most);
  check.whole('maxMergeWidth', options.maxMergeWidth, options.minMergeWidth, most);
  check.whole('maxSizeAmplificationPercent', options.maxSizeAmplificationPercent, 0, most);
  return options;
}

function resolveFifo(given: Partial<FifoOptions>, outer: OptionCheck): FifoOptions {
  if (given === DEFAULT_FIFO_OPTIONS) return DEFAULT_FIFO_OPTIONS;
  const check = outer.within('compactionOptionsFifo', given);
  const options = check.overlay(DEFAULT_FIFO_OPTIONS, given);
  check.whole('maxTableFilesSize', options.maxTableFilesSize, 0);
  check.flag('allowCompaction', options.allowCompaction);
  return options;
}
