import { prefixExtractorNamed } from '../table/prefix-extractor.js';
import { BUILT_IN_COMPACTION_FILTERS } from './compaction-filter.js';
import type { ColumnFamilyOptions, DatabaseOptions } from './options.js';

/** How an option's value is written in RocksDB's syntax. Either way, undefined means that it cannot be. */
interface Form {
  write(value: unknown): string | undefined;
  read(text: string): unknown;
}

/** An option, RocksDB's name for it, and its form. */
export type Field<Options> = readonly [name: keyof Options & string, key: string, form: Form];

const NUMBER: Form = {
  write: String,
  read: (text) => (/^\d+(\.\d+)?$/.test(text) ? Number(text) : undefined),
};
const ROUNDED_UP: Form = { ...NUMBER, write: (value) => String(Math.ceil(Number(value))) };
/** RocksDB writes 0 or -1 where it chooses for itself. */
const POSITIVE: Form = { ...NUMBER, read: (text) => NUMBER.read(text) || undefined };
const FLAG = words({ true: 'true', false: 'false' }, (word) => word === 'true');
const COMPRESSION = words({
  none: 'kNoCompression',
  snappy: 'kSnappyCompression',
  lz4: 'kLZ4Compression',
  zlib: 'kZlibCompression',
});
const BLOOM_FILTER: Form = {
  write: (bits) => (bits === 0 ? 'nullptr' : `bloomfilter:${bits}:false`),
  read: (text) => (text === 'nullptr' ? 0 : NUMBER.read(/bloomfilter:([\d.]+)/i.exec(text)?.[1] ?? '')),
};
const PREFIX_EXTRACTOR: Form = {
  write: (extractor) => prefixExtractorNamed(nameOf(extractor))?.name,
  read: (text) => {
    const match = /^rocksdb\.(Fixed|Capped)Prefix\.(\d+)$/.exec(text);
    return match === null ? undefined : `${match[1].toLowerCase()}:${match[2]}`;
  },
};
const COMPACTION_FILTER: Form = {
  write: nameOf,
  read: (text) => Object.entries(BUILT_IN_COMPACTION_FILTERS).find(([, { name }]) => name === text)?.[0],
};

export const DATABASE_FIELDS: readonly Field<DatabaseOptions>[] = [
  ['paranoidChecks', 'paranoid_checks', FLAG],
  ['maxBackgroundFlushes', 'max_background_flushes', POSITIVE],
  ['maxBackgroundCompactions', 'max_background_compactions', POSITIVE],
  ['maxSubcompactions', 'max_subcompactions', POSITIVE],
  ['atomicFlush', 'atomic_flush', FLAG],
  [
    'walRecoveryMode',
    'wal_recovery_mode',
    words({
      'tolerate-corrupted-tail-records': 'kTolerateCorruptedTailRecords',
      'absolute-consistency': 'kAbsoluteConsistency',
      'point-in-time': 'kPointInTimeRecovery',
      'skip-any-corrupted-records': 'kSkipAnyCorruptedRecords',
    }),
  ],
  // RocksDB stores no policy, and takes the line for a comment.
  ['writePolicy', '#write_policy', words({ 'write-prepared': 'write-prepared' })],
  ['maxTotalWalSize', 'max_total_wal_size', NUMBER],
  ['walTtlSeconds', 'WAL_ttl_seconds', NUMBER],
  ['walSizeLimitMB', 'WAL_size_limit_MB', ROUNDED_UP],
  ['maxManifestFileSize', 'max_manifest_file_size', POSITIVE],
  ['delayedWriteRate', 'delayed_write_rate', POSITIVE],
  ['maxOpenFiles', 'max_open_files', POSITIVE],
];

export const FAMILY_FIELDS: readonly Field<ColumnFamilyOptions>[] = [
  ['compactionFilter', 'compaction_filter', COMPACTION_FILTER],
  // RocksDB has no such option, and takes the line for a comment.
  ['valueTtl', '#value_ttl', NUMBER],
  [
    'memtableFactory',
    'memtable_factory',
    words({ 'skip-list': 'SkipListFactory', vector: 'VectorRepFactory' }),
  ],
  ['writeBufferSize', 'write_buffer_size', NUMBER],
  ['maxWriteBufferNumber', 'max_write_buffer_number', NUMBER],
  ['minWriteBufferNumberToMerge', 'min_write_buffer_number_to_merge', NUMBER],
  [
    'compactionStyle',
    'compaction_style',
    words({
      level: 'kCompactionStyleLevel',
      universal: 'kCompactionStyleUniversal',
      fifo: 'kCompactionStyleFIFO',
    }),
  ],
  ['disableAutoCompactions', 'disable_auto_compactions', FLAG],
  ['level0FileNumCompactionTrigger', 'level0_file_num_compaction_trigger', NUMBER],
  ['level0SlowdownWritesTrigger', 'level0_slowdown_writes_trigger', NUMBER],
  ['level0StopWritesTrigger', 'level0_stop_writes_trigger', NUMBER],
  ['softPendingCompactionBytesLimit', 'soft_pending_compaction_bytes_limit', NUMBER],
  ['hardPendingCompactionBytesLimit', 'hard_pending_compaction_bytes_limit', NUMBER],
  ['maxBytesForLevelBase', 'max_bytes_for_level_base', NUMBER],
  ['maxBytesForLevelMultiplier', 'max_bytes_for_level_multiplier', NUMBER],
  ['levelCompactionDynamicLevelBytes', 'level_compaction_dynamic_level_bytes', FLAG],
  ['targetFileSizeBase', 'target_file_size_base', NUMBER],
  ['targetFileSizeMultiplier', 'target_file_size_multiplier', NUMBER],
  ['ttl', 'ttl', NUMBER],
  [
    'compactionOptionsUniversal',
    'compaction_options_universal',
    struct([
      ['sizeRatio', 'size_ratio', NUMBER],
      ['minMergeWidth', 'min_merge_width', NUMBER],
      ['maxMergeWidth', 'max_merge_width', NUMBER],
      ['maxSizeAmplificationPercent', 'max_size_amplification_percent', NUMBER],
    ]),
  ],
  [
    'compactionOptionsFifo',
    'compaction_options_fifo',
    struct([
      ['maxTableFilesSize', 'max_table_files_size', NUMBER],
      ['allowCompaction', 'allow_compaction', FLAG],
    ]),
  ],
  ['bottommostCompression', 'bottommost_compression', COMPRESSION],
  ['prefixExtractor', 'prefix_extractor', PREFIX_EXTRACTOR],
  ['optimizeFiltersForHits', 'optimize_filters_for_hits', FLAG],
  ['paranoidFileChecks', 'paranoid_file_checks', FLAG],
];

/** Written even at their defaults: the first because RocksDB's differs, the second because the data may raise it. */
export const STATED_FAMILY_FIELDS: readonly Field<ColumnFamilyOptions>[] = [
  ['compression', 'compression', COMPRESSION],
  ['numLevels', 'num_levels', { ...NUMBER, read: (text) => Math.max(2, Number(NUMBER.read(text) ?? 0)) }],
];

export const TABLE_FIELDS: readonly Field<ColumnFamilyOptions>[] = [
  ['blockSize', 'block_size', NUMBER],
  ['blockRestartInterval', 'block_restart_interval', NUMBER],
  ['bloomBitsPerKey', 'filter_policy', BLOOM_FILTER],
  ['wholeKeyFiltering', 'whole_key_filtering', FLAG],
  ['cacheIndexAndFilterBlocks', 'cache_index_and_filter_blocks', FLAG],
  ['pinL0FilterAndIndexBlocksInCache', 'pin_l0_filter_and_index_blocks_in_cache', FLAG],
];

/** One line for each option that differs from `defaults`. */
export function writeFields<Options>(
  fields: readonly Field<Options>[],
  options: Partial<Options>,
  defaults: Partial<Options>,
): string {
  let lines = '';
  for (const [name, key, form] of fields) {
    const text = options[name] === defaults[name] ? undefined : form.write(options[name]);
    if (text !== undefined) lines += `  ${key}=${text}\n`;
  }
  return lines;
}

/** Leaves out what this engine has no value for. */
export function readFields<Options>(
  fields: readonly Field<Options>[],
  stored: ReadonlyMap<string, string> | undefined,
): Partial<Options> {
  const entries = fields.map(([name, key, form]) => {
    const text = stored?.get(key);
    return [name, text === undefined ? undefined : form.read(text)];
  });
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function words(stored: Readonly<Record<string, string>>, meaning = (word: string): unknown => word): Form {
  return {
    write: (value) => stored[String(value)],
    read(text) {
      const word = Object.keys(stored).find((each) => stored[each] === text);
      return word === undefined ? undefined : meaning(word);
    },
  };
}

function struct(fields: readonly Field<Record<string, unknown>>[]): Form {
  return {
    write: (value) =>
      `{${fields.map(([name, key, form]) => `${key}=${form.write((value as Record<string, unknown>)[name])};`).join('')}}`,
    read: (text) =>
      readFields(
        fields,
        new Map(Array.from(text.matchAll(/(\w+)=([^;}]*)/g), (match) => [match[1], match[2]])),
      ),
  };
}

function nameOf(plugIn: unknown): string {
  return (plugIn as { readonly name: string }).name;
}
