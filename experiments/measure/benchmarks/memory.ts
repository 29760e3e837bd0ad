import { Database } from '../../../engine/lsm/database.js';
import { WriteBatch } from '../../../engine/lsm/write/write-batch.js';
import { Random } from '../../../faultfs/random.js';
import { realDiskSettings } from '../../subjects/host/real-disk.js';

export interface EngineMemory {
  readonly diskBytes: number;
  /** The most that this thread still used after a garbage collection, at ten moments of the fill and after the reads. */
  readonly peakLiveBytes: number;
}

const MEBIBYTE = 2 ** 20;
const KEYS_PER_BATCH = 100;
const READS = 100_000;
/** It shares no factor with a power of ten, so multiplying by it visits each key once, in a scattered order. */
const STRIDE = 61_803_399;

/** Fills and reads a database with small buffers. It needs a process of its own, with `--expose-gc`. */
export function engineMemory(keys: number, directory: string): EngineMemory {
  const disk = realDiskSettings();
  const { fs } = disk;
  const random = new Random(1);
  const database = Database.open(directory, {
    ...disk,
    options: { createIfMissing: true, maxOpenFiles: 100, blockCache: { capacity: 8 * MEBIBYTE } },
    familyOptions: () => ({
      writeBufferSize: 8 * MEBIBYTE,
      targetFileSizeBase: 8 * MEBIBYTE,
      maxBytesForLevelBase: 64 * MEBIBYTE,
      cacheIndexAndFilterBlocks: true,
    }),
  });
  const [family] = database.columnFamilies();
  const keyOf = (index: number): Uint8Array => Buffer.from(`${(index * STRIDE) % keys}`.padStart(16, '0'));
  const value = random.bytes(100);
  let peakLiveBytes = 0;
  const sample = (): void => {
    // The memory of dead buffers is given back only by the next collection.
    for (let pass = 0; pass < 2; pass++) globalThis.gc?.();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    peakLiveBytes = Math.max(peakLiveBytes, heapUsed + arrayBuffers);
  };
  for (let start = 0; start < keys; start += KEYS_PER_BATCH) {
    const batch = new WriteBatch();
    for (let index = start; index < Math.min(keys, start + KEYS_PER_BATCH); index++)
      batch.put(family, keyOf(index), value);
    database.write(batch);
    if (start % Math.ceil(keys / 10) < KEYS_PER_BATCH) sample();
  }
  database.waitForBackgroundWork();
  for (let read = 0; read < Math.min(keys, READS); read++) {
    if (database.get(family, keyOf(random.below(keys))) === undefined) throw new Error('a key is missing');
  }
  sample();
  database.close();
  disk.close();
  const diskBytes = fs
    .list(directory)
    .reduce((sum, name) => sum + (fs.stat(`${directory}/${name}`)?.size ?? 0), 0);
  return { diskBytes, peakLiveBytes };
}
