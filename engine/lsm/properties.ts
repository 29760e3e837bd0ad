import type { BackgroundWork } from './background/background-work.js';
import { pickCompaction } from './background/compaction-picker.js';
import type { FileKeeper } from './background/file-keeper.js';
import { SimulatedCache } from './cache/simulated-cache.js';
import { tableName } from './files/file-names.js';
import type { Memtable } from './memtable/memtable.js';
import type { EngineParts } from './state/engine-parts.js';
import type { Family } from './state/family.js';
import { Pressure } from './state/write-pressure.js';
import type { Statistics } from './statistics.js';
import type { TableProperties } from './table/table-properties.js';
import { overlapping } from './version/key-range.js';
import { levelTargets, pendingCompactionBytes } from './version/level-targets.js';
import { compareUserKeys, type Level, totalBytes } from './version/version.js';

export interface PropertySource {
  readonly parts: EngineParts;
  readonly background: BackgroundWork;
  readonly files: FileKeeper;
  readonly family: Family;
}

const PREFIX = 'rocksdb.';

/** Under RocksDB's names, without their prefix. */
const NUMBERS: Readonly<Record<string, (source: PropertySource) => number | boolean | undefined>> = {
  'num-immutable-mem-table': ({ family }) => family.sealed.length,
  'mem-table-flush-pending': ({ family }) => family.sealed.some((memtable) => memtable.flushQueued),
  'cur-size-active-mem-table': ({ family }) => family.active.usedBytes,
  'cur-size-all-mem-tables': ({ family }) => sum(memtablesOf(family), (memtable) => memtable.usedBytes),
  'num-entries-active-mem-table': ({ family }) => family.active.entries,
  'num-entries-imm-mem-tables': ({ family }) => sum(family.sealed, (memtable) => memtable.entries),
  'num-deletes-active-mem-table': ({ family }) => family.active.deletions,
  'num-deletes-imm-mem-tables': ({ family }) => sum(family.sealed, (memtable) => memtable.deletions),
  'estimate-num-keys': estimateKeys,
  'estimate-live-data-size': ({ family }) => liveDataBytes(family),
  'live-sst-files-size': ({ family }) => sum(family.version.levels, totalBytes),
  'total-sst-files-size': ({ parts, family }) =>
    totalBytes([
      ...new Set(parts.tables.heldVersions(family.version).flatMap((version) => version.levels.flat())),
    ]),
  'num-live-versions': ({ parts, family }) => parts.tables.heldVersions(family.version).length,
  'base-level': ({ family }) => levelTargets(family.options, family.version.levels).baseLevel,
  'compaction-pending': ({ parts, family }) => pickCompaction(parts, family) !== undefined,
  'estimate-pending-compaction-bytes': ({ family }) =>
    pendingCompactionBytes(family.options, family.version.levels),
  'num-running-flushes': ({ background }) => background.runningFlushes,
  'num-running-compactions': ({ background }) => background.runningCompactions,
  'background-errors': ({ parts }) => parts.health.failure !== undefined,
  'is-write-stopped': ({ parts }) => hasPressure(parts, Pressure.stopped),
  'actual-delayed-write-rate': ({ parts }) =>
    hasPressure(parts, Pressure.delayed) ? parts.options.delayedWriteRate : 0,
  'is-file-deletions-enabled': ({ files }) => files.deletesFiles,
  'min-log-number-to-keep': ({ parts }) => parts.versions.minLogNumberToKeep,
  'num-snapshots': ({ parts }) => parts.snapshots.sequences().length,
  'oldest-snapshot-sequence': ({ parts }) => parts.snapshots.sequences()[0] ?? 0,
  'estimate-table-readers-mem': ({ parts }) => parts.tableCache.heldBytes,
  'block-cache-capacity': ({ parts }) => parts.options.blockCache?.capacity,
  'block-cache-usage': ({ parts }) => parts.options.blockCache?.usage,
  'block-cache-pinned-usage': ({ parts }) => parts.options.blockCache?.pinnedUsage,
};

const TEXTS: Readonly<Record<string, (source: PropertySource) => string>> = {
  levelstats: levelStats,
  sstables: ({ family }) =>
    lines(
      family.version.levels.flatMap((tables, level) => [
        `--- level ${level} ---`,
        ...tables.map(
          (table) => ` ${table.number}:${table.size}[${table.smallestSequence} .. ${table.largestSequence}]`,
        ),
      ]),
    ),
  stats: (source) =>
    levelStats(source) +
    lines(Object.entries(statisticsOf(source.parts)).map(([name, value]) => `${name}: ${value}`)),
};

/** With `rocksdb.num-files-at-level<N>`, all that `textProperty` knows. */
export const PROPERTY_NAMES: readonly string[] = [...Object.keys(NUMBERS), ...Object.keys(TEXTS)].map(
  (name) => PREFIX + name,
);

/** A flag is 0 or 1. Undefined if there is no such number. */
export function numberProperty(source: PropertySource, name: string): number | undefined {
  const level = /^rocksdb\.num-files-at-level(\d+)$/.exec(name)?.[1];
  if (level !== undefined) return source.family.version.levels[Number(level)]?.length;
  const value = lookUp(NUMBERS, name)?.(source);
  return value === undefined ? undefined : Number(value);
}

export function textProperty(source: PropertySource, name: string): string | undefined {
  return lookUp(TEXTS, name)?.(source) ?? numberProperty(source, name)?.toString();
}

/** By file name. */
export function propertiesOfAllTables(
  { tableCache }: EngineParts,
  family: Family,
): Map<string, TableProperties> {
  return new Map(
    family.version.levels.flatMap((tables, level) =>
      tables.map(
        (table) =>
          [
            tableName(table.number),
            tableCache.reader(table, family.readerOptions(level)).properties,
          ] as const,
      ),
    ),
  );
}

export function statisticsOf({
  counters,
  options: { blockCache },
  versions: { families },
}: EngineParts): Statistics {
  const simulated = blockCache instanceof SimulatedCache ? blockCache.simulatedStatistics : undefined;
  const { walBytes, flushWriteBytes, compactWriteBytes, ingestedBytes, bytesWritten } = counters;
  const tableBytes = sum(families, (family) => sum(family.version.levels, totalBytes));
  return {
    ...counters,
    blockCacheHits: blockCache?.statistics.hits ?? 0,
    blockCacheMisses: blockCache?.statistics.misses ?? 0,
    simulatedCacheHits: simulated?.hits ?? 0,
    simulatedCacheMisses: simulated?.misses ?? 0,
    readAmplification: ratio(counters.tablesSearched, counters.keysRead),
    writeAmplification: ratio(
      walBytes + flushWriteBytes + compactWriteBytes + ingestedBytes,
      bytesWritten + ingestedBytes,
    ),
    spaceAmplification: ratio(tableBytes, sum(families, liveDataBytes)),
  };
}

/** Each deletion is taken to cancel one put. */
function estimateKeys({ parts, family }: PropertySource): number {
  const inTables = sum(
    [...propertiesOfAllTables(parts, family).values()],
    (table) => table.numEntries - 2 * table.numDeletions,
  );
  return Math.max(
    0,
    inTables + sum(memtablesOf(family), (memtable) => memtable.entries - 2 * memtable.deletions),
  );
}

/** The tables that have no counted table below them. All others are taken to hold overwrites. */
function liveDataBytes({ comparator, version: { levels } }: Family): number {
  let counted: Level = [];
  for (const run of [...levels[0].map((table) => [table]), ...levels.slice(1)].reverse()) {
    const uncovered = run.filter((table) => overlapping(comparator, counted, table).length === 0);
    counted = [...counted, ...uncovered].sort((a, b) => compareUserKeys(comparator, a.smallest, b.smallest));
  }
  return totalBytes(counted);
}

function levelStats({ family }: PropertySource): string {
  const row = (level: unknown, files: unknown, bytes: unknown) =>
    `${String(level).padStart(5)} ${String(files).padStart(5)} ${String(bytes).padStart(13)}`;
  const rows = family.version.levels.map((tables, level) => row(level, tables.length, totalBytes(tables)));
  return lines([row('Level', 'Files', 'Bytes'), ...rows]);
}

function lookUp<Value>(table: Readonly<Record<string, Value>>, name: string): Value | undefined {
  const key = name.slice(PREFIX.length);
  return name.startsWith(PREFIX) && Object.hasOwn(table, key) ? table[key] : undefined;
}

function hasPressure({ versions }: EngineParts, pressure: Pressure): boolean {
  return versions.families.some((family) => family.pressure === pressure);
}

function memtablesOf({ active, sealed }: Family): Memtable[] {
  return [active, ...sealed];
}

function sum<Item>(items: readonly Item[], measure: (item: Item) => number): number {
  return items.reduce((total, item) => total + measure(item), 0);
}

function ratio(amount: number, per: number): number {
  return per === 0 ? 0 : amount / per;
}

function lines(rows: readonly string[]): string {
  return `${rows.join('\n')}\n`;
}
