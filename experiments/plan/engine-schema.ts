/** The engine's options as people type them. The engine checks their ranges, and how they go together. */

import { z } from 'zod';
import type { Json } from '../../analysis/results/results.js';
import type { CacheSettings } from '../../engine/lsm/options/cache-choice.js';
import { BUILT_IN_COMPACTION_FILTERS } from '../../engine/lsm/options/compaction-filter.js';
import {
  COMPACTION_STYLES,
  type ColumnFamilyOptions,
  type DatabaseOptions,
  type FifoOptions,
  MEMTABLE_FACTORIES,
  type UniversalOptions,
  WAL_RECOVERY_MODES,
  WRITE_POLICIES,
} from '../../engine/lsm/options/options.js';
import { COMPRESSIONS } from '../../engine/lsm/table/table-options.js';
import { shown, unknownKey } from './document/parse-with.js';
import {
  amount,
  flag,
  inAnyCase,
  MEBIBYTES,
  oneOf,
  SECONDS,
  size,
  typedValue,
  whole,
} from './document/typed-values.js';

/** The options of the database and those that its families share, in one record. */
export type EngineOptions = Readonly<Record<string, Json>>;

const SET_BY_THE_STORE = [
  'createIfMissing',
  'errorIfExists',
  'readOnly',
  'mergeOperator',
  'comparator',
] as const;

/** A new option of the engine does not compile until it has its line here. */
type Table<Options> = Record<
  Exclude<keyof Options, (typeof SET_BY_THE_STORE)[number]>,
  readonly [schema: z.ZodType, description: string]
>;

const count = (least: number) => whole(least, Number.MAX_SAFE_INTEGER);
const seconds = whole(0, Number.MAX_SAFE_INTEGER, SECONDS);
const compression = oneOf('compression', COMPRESSIONS);

const PREFIX_PATTERN = `^\\s*(${inAnyCase('fixed')}|${inAnyCase('capped')}):\\d{1,9}\\s*$`;
const prefixExtractor = typedValue({ type: 'string', pattern: PREFIX_PATTERN }, (input, refuse) =>
  typeof input === 'string' && new RegExp(PREFIX_PATTERN).test(input)
    ? input.trim().toLowerCase()
    : refuse(`must be fixed:N or capped:N, not ${shown(input)}`),
);

const CACHE: Table<CacheSettings> = {
  kind: [oneOf('kind of cache', ['lru', 'clock']), 'How blocks are chosen for eviction.'],
  capacity: [size(0), 'Bytes that the cache holds.'],
  highPriorityPoolRatio: [amount(1), 'For lru: the share kept for index and filter blocks.'],
  simulatedCapacity: [size(0), 'Also counts the hits that a cache of this size would have had.'],
};

const UNIVERSAL: Table<UniversalOptions> = {
  sizeRatio: [count(0), 'A run joins a merge if it is at most so many percent larger than the newer ones.'],
  minMergeWidth: [count(2), 'The fewest runs in one merge.'],
  maxMergeWidth: [count(2), 'The most runs in one merge.'],
  maxSizeAmplificationPercent: [count(0), "All runs are merged at this percentage of the oldest one's size."],
};

const FIFO: Table<FifoOptions> = {
  maxTableFilesSize: [size(0), 'Beyond it, the oldest tables are deleted with all that they hold.'],
  allowCompaction: [flag(), 'Lets small, new tables be merged.'],
};

const DATABASE: Table<DatabaseOptions> = {
  paranoidChecks: [flag(), 'A table that is missing or has the wrong size fails the open.'],
  maxBackgroundFlushes: [count(1), 'Flushes that may run at once.'],
  maxBackgroundCompactions: [count(1), 'Compactions that may run at once.'],
  maxSubcompactions: [count(1), 'Key ranges that one compaction may be split into.'],
  atomicFlush: [flag(), 'Seals all families together, and installs their tables as one unit.'],
  writePolicy: [oneOf('write policy', WRITE_POLICIES), "When a transaction's items enter the memtables."],
  walRecoveryMode: [oneOf('recovery mode', WAL_RECOVERY_MODES), 'What recovery does at damage in the WAL.'],
  maxTotalWalSize: [size(0), 'Beyond it, the families that hold the oldest WAL are flushed.'],
  walTtlSeconds: [seconds, 'How long obsolete WALs stay in the archive.'],
  walSizeLimitMB: [amount(2 ** 32, MEBIBYTES), 'The size of the archive of WALs, in MiB.'],
  maxManifestFileSize: [size(1), 'The size at which a new MANIFEST begins.'],
  delayedWriteRate: [size(1), 'Bytes a second while writes are slowed down.'],
  maxOpenFiles: [count(-1), 'How many tables stay open; -1 is all.'],
  blockCache: [
    z.union([oneOf('cache', ['none']), optionsObject(CACHE)], 'must be none, or an object with a capacity'),
    'The cache that all families share, or none.',
  ],
};

const FAMILY: Table<ColumnFamilyOptions> = {
  compactionFilter: [
    oneOf('compaction filter', Object.keys(BUILT_IN_COMPACTION_FILTERS)),
    'Removes values as compaction meets them.',
  ],
  valueTtl: [seconds, 'Seconds after which compaction may remove a value; 0 is never.'],
  memtableFactory: [oneOf('kind of memtable', MEMTABLE_FACTORIES), 'The structure of a memtable.'],
  writeBufferSize: [size(1), 'Bytes in a full memtable. The other sizes follow it unless they are set.'],
  maxWriteBufferNumber: [count(1), 'Writes wait while this many sealed memtables are not yet installed.'],
  minWriteBufferNumberToMerge: [count(1), 'Sealed memtables wait until so many can be flushed together.'],
  compactionStyle: [oneOf('compaction style', COMPACTION_STYLES), 'How tables are picked for compaction.'],
  disableAutoCompactions: [flag(), 'Compacts only when asked to.'],
  level0FileNumCompactionTrigger: [count(1), 'Tables in level 0 that start a compaction.'],
  level0SlowdownWritesTrigger: [count(1), 'Tables in level 0 that slow writes down.'],
  level0StopWritesTrigger: [count(1), 'Tables in level 0 that stop writes.'],
  softPendingCompactionBytesLimit: [size(0), 'Bytes awaiting compaction that slow writes; 0 is no limit.'],
  hardPendingCompactionBytesLimit: [size(0), 'Bytes awaiting compaction that stop writes; 0 is no limit.'],
  numLevels: [count(2), 'Levels of tables.'],
  maxBytesForLevelBase: [size(1), 'The size at which level 1 is compacted.'],
  maxBytesForLevelMultiplier: [amount(1000), 'How many times larger each further level is.'],
  levelCompactionDynamicLevelBytes: [flag(), "Derives the levels' limits from the size of the largest."],
  targetFileSizeBase: [size(1), 'The size at which a compaction starts a new table.'],
  targetFileSizeMultiplier: [count(1), 'How many times larger the tables of each further level are.'],
  ttl: [seconds, 'Tables older than this are deleted under fifo, and otherwise compacted; 0 is off.'],
  compactionOptionsUniversal: [optionsObject(UNIVERSAL), 'For the compaction style universal.'],
  compactionOptionsFifo: [optionsObject(FIFO), 'For the compaction style fifo.'],
  blockSize: [size(1), 'Bytes in a block of a table, before compression.'],
  blockRestartInterval: [count(1), 'Keys from one that is stored whole to the next.'],
  compression: [compression, 'For the blocks of tables.'],
  bottommostCompression: [compression, 'For the output of a compaction that has nothing older below it.'],
  bloomBitsPerKey: [amount(100), "The size of a table's Bloom filter; 0 writes none."],
  wholeKeyFiltering: [flag(), 'Puts whole keys into the filter.'],
  prefixExtractor: [prefixExtractor, 'fixed:N or capped:N: the prefixes that go into the filter.'],
  optimizeFiltersForHits: [flag(), 'Leaves the filter out of bottommost tables.'],
  cacheIndexAndFilterBlocks: [flag(), 'Keeps index and filter blocks in the block cache.'],
  pinL0FilterAndIndexBlocksInCache: [flag(), "Never evicts level 0's index and filter blocks."],
  paranoidFileChecks: [flag(), 'Reads each new table back before it is installed.'],
};

/** Those of the database, and those that all its families share. */
export const engineSchema = optionsObject({ ...DATABASE, ...FAMILY });

export const ENGINE_OPTION_NAMES = Object.keys({ ...DATABASE, ...FAMILY });

export const familySchema = optionsObject(FAMILY, Object.keys(DATABASE));

/** An option that is null keeps the engine's own default. */
function optionsObject(
  table: Readonly<Record<string, readonly [z.ZodType, string]>>,
  databaseOnly: readonly string[] = [],
): z.ZodType<EngineOptions> {
  const shape = Object.entries(table).map(([name, [schema, text]]) => [
    name,
    schema.nullish().describe(text),
  ]);
  const error = (issue: z.core.$ZodRawIssue): string | undefined => {
    if (issue.code !== 'unrecognized_keys') return undefined;
    const [key] = issue.keys;
    if (SET_BY_THE_STORE.some((name) => name === key)) return `${key} is set by the store`;
    if (databaseOnly.includes(key)) return 'belongs to the whole database; set it under engine';
    return unknownKey(key, Object.keys(table), issue.input as object, `there is no option called ${key}`);
  };
  return z.strictObject(Object.fromEntries(shape), { error }) as z.ZodType<EngineOptions>;
}
