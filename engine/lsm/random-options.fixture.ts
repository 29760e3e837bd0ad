import type { Random } from '../../faultfs/random.js';
import type { ColumnFamilyOptions, CompactionStyle, DatabaseOptions } from './options/options.js';
import { COMPRESSIONS } from './table/table-options.js';

/** Plain data, and none of it may change what a read returns. */
export function randomDatabaseOptions(random: Random): Partial<DatabaseOptions> {
  return {
    maxBackgroundFlushes: random.between(1, 3),
    maxBackgroundCompactions: random.between(1, 3),
    maxSubcompactions: random.pick([1, 4]),
    atomicFlush: random.chance(0.3),
    maxTotalWalSize: random.pick([0, 600]),
    walSizeLimitMB: random.pick([0, 0, 0.002]),
    walRecoveryMode: random.pick(['point-in-time', 'absolute-consistency']),
    maxManifestFileSize: random.pick([700, 2 ** 20]),
    maxOpenFiles: random.pick([-1, 1, 4]),
    blockCache: random.pick([
      'none',
      { capacity: 600 },
      { kind: 'clock', capacity: 2000 },
      { simulatedCapacity: 500 },
    ] as const),
  };
}

export function randomFamilyOptions(
  random: Random,
  compactionStyle: CompactionStyle,
): Partial<ColumnFamilyOptions> {
  const maxWriteBufferNumber = random.between(1, 5);
  return {
    mergeOperator: 'stringappend',
    memtableFactory: random.pick(['skip-list', 'vector']),
    writeBufferSize: random.pick([300, 1000, 4000]),
    maxWriteBufferNumber,
    minWriteBufferNumberToMerge: random.between(1, Math.max(1, maxWriteBufferNumber - 1)),
    compactionStyle,
    disableAutoCompactions: random.chance(0.1),
    level0FileNumCompactionTrigger: random.between(1, 3),
    level0SlowdownWritesTrigger: random.between(1, 5),
    level0StopWritesTrigger: random.between(3, 8),
    softPendingCompactionBytesLimit: random.pick([0, 2000]),
    hardPendingCompactionBytesLimit: random.pick([0, 6000]),
    numLevels: random.pick([2, 3, 7]),
    maxBytesForLevelBase: random.pick([1500, 8000]),
    maxBytesForLevelMultiplier: random.pick([1.5, 4]),
    levelCompactionDynamicLevelBytes: random.chance(0.5),
    targetFileSizeBase: random.pick([150, 2000]),
    targetFileSizeMultiplier: random.between(1, 2),
    ttl: compactionStyle === 'fifo' ? 0 : random.pick([0, 20]),
    compactionOptionsUniversal: {
      sizeRatio: random.pick([1, 50]),
      maxMergeWidth: random.pick([2, 100]),
      maxSizeAmplificationPercent: random.pick([25, 1000]),
    },
    compactionOptionsFifo: { allowCompaction: random.chance(0.7) },
    blockSize: random.pick([32, 256]),
    blockRestartInterval: random.pick([1, 16]),
    compression: random.pick(COMPRESSIONS),
    bottommostCompression: random.pick([undefined, ...COMPRESSIONS]),
    bloomBitsPerKey: random.pick([0, 2, 10]),
    wholeKeyFiltering: random.chance(0.5),
    prefixExtractor: random.pick([undefined, 'fixed:3', 'capped:3', 'fixed:2']),
    optimizeFiltersForHits: random.chance(0.3),
    cacheIndexAndFilterBlocks: random.chance(0.5),
    pinL0FilterAndIndexBlocksInCache: random.chance(0.5),
    paranoidFileChecks: random.chance(0.2),
  };
}
