import { totalBytes } from '../version/version.js';
import { type Compaction, type FamilyShape, isPastTtl } from './compaction.js';

/** A flushed table may be a little larger than its memtable. */
const TABLE_BYTES_PER_MEMTABLE_BYTE = 1.1;

/** All tables stay in level 0, and the oldest go when they are too old or too many. */
export function pickFifo(shape: FamilyShape): Compaction | undefined {
  const { maxTableFilesSize, allowCompaction } = shape.options.compactionOptionsFifo;
  const tables = shape.levels[0];
  let bytes = totalBytes(tables);
  let kept = tables.length;
  for (; kept > 0; kept--) {
    const oldest = tables[kept - 1];
    const isDue = bytes > maxTableFilesSize || isPastTtl(shape, oldest);
    if (!isDue || isSeenBySnapshot(oldest.smallestSequence, shape.newestSnapshot)) break;
    bytes -= oldest.size;
  }
  if (kept === tables.length) return allowCompaction ? mergeNewest(shape) : undefined;
  const inputs = [{ level: 0, tables: tables.slice(kept) }];
  return { action: 'delete', inputs, outputLevel: 0, olderRuns: [], score: 1 };
}

export function isSeenBySnapshot(sequence: number, newestSnapshot: number): boolean {
  return newestSnapshot > 0 && sequence <= newestSnapshot;
}

/**
 * Takes the newest tables while each makes the merge cheaper for every table that it saves. Tables
 * that have outgrown a memtable are left alone, or old data would keep moving into new tables.
 */
function mergeNewest({ options, levels: [tables] }: FamilyShape): Compaction | undefined {
  let count = 1;
  let bytes = tables[0]?.size ?? 0;
  let bytesPerSaving = Number.POSITIVE_INFINITY;
  for (; count < tables.length && (bytes + tables[count].size) / count <= bytesPerSaving; count++) {
    bytes += tables[count].size;
    bytesPerSaving = bytes / count;
  }
  const score = count / options.level0FileNumCompactionTrigger;
  if (score < 1 || bytesPerSaving >= TABLE_BYTES_PER_MEMTABLE_BYTE * options.writeBufferSize)
    return undefined;
  const inputs = [{ level: 0, tables: tables.slice(0, count) }];
  return {
    action: 'merge',
    inputs,
    outputLevel: 0,
    olderRuns: tables.slice(count).map((table) => [table]),
    score,
  };
}
