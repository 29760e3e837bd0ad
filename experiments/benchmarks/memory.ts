/** A program: fills and reads databases of rising size, each in a process of its own, and prints their memory. */
import { execFileSync } from 'node:child_process';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { Database } from '../../engine/lsm/database.js';
import { SeededScheduler } from '../../engine/lsm/seeded-scheduler.js';
import { WriteBatch } from '../../engine/lsm/write-batch.js';
import { Random } from '../../faultfs/random.js';
import { RealFileSystem } from '../../faultfs/real-file-system.js';
import { withScratchFolder } from '../disk/scratch-folder.js';

interface Measured {
  readonly keys: number;
  readonly diskBytes: number;
  readonly peakResidentBytes: number;
  /** The most that was still in use after a garbage collection, at ten moments of the fill and after the reads. */
  readonly peakLiveBytes: number;
}

const MEBIBYTE = 2 ** 20;
const KEYS_PER_BATCH = 100;
const READS = 100_000;
/** It shares no factor with a power of ten, so multiplying by it visits each key once, in a scattered order. */
const STRIDE = 61_803_399;

function measure(keys: number, directory: string): Measured {
  const fs = new RealFileSystem();
  const random = new Random(1);
  const database = Database.open(directory, {
    fs,
    scheduler: new SeededScheduler(() => random.fraction(), 4),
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
    for (let index = start; index < start + KEYS_PER_BATCH; index++) batch.put(family, keyOf(index), value);
    database.write(batch);
    if (start % (keys / 10) === 0) sample();
  }
  database.waitForBackgroundWork();
  for (let read = 0; read < READS; read++) {
    if (database.get(family, keyOf(random.below(keys))) === undefined) throw new Error('a key is missing');
  }
  sample();
  database.close();
  const diskBytes = fs
    .list(directory)
    .reduce((sum, name) => sum + (fs.stat(`${directory}/${name}`)?.size ?? 0), 0);
  return { keys, diskBytes, peakResidentBytes: 1024 * process.resourceUsage().maxRSS, peakLiveBytes };
}

function compare(sizes: readonly number[]): void {
  const program = fileURLToPath(import.meta.url);
  const runs = sizes.map((keys): Measured => {
    console.error(`Filling ${keys.toLocaleString('en-US')} keys`);
    return JSON.parse(
      execFileSync(process.execPath, ['--expose-gc', program, `${keys}`], { encoding: 'utf8' }),
    );
  });
  const [first, last] = [runs[0], runs[runs.length - 1]];
  const columns = {
    'on disk': 'diskBytes',
    'peak resident': 'peakResidentBytes',
    'peak live': 'peakLiveBytes',
  } as const;
  for (const [label, field] of Object.entries(columns)) {
    const figures = runs.map(
      (run) => `${(run[field] / MEBIBYTE).toFixed(1)} MiB at ${run.keys / 1e6} M keys`,
    );
    console.log(`${label}: ${figures.join(', ')}; ratio ${(last[field] / first[field]).toFixed(2)}`);
  }
}

const [keys] = process.argv.slice(2);
if (keys === undefined) compare([1e6, 1e7]);
else
  console.log(JSON.stringify(withScratchFolder(tmpdir(), (directory) => measure(Number(keys), directory))));
