import { programOutput } from './program-output.js';
import type { Rate } from './rate.js';
import { type Sequence, settlesBefore } from './sequences.js';
import { STORE_SETTINGS } from './stores/benched-store.js';
import { KEY_BYTES, VALUE_BYTES } from './stores/records.js';

const RESULT_LINE = /^(\w+) +: +[\d.]+ micros\/op (\d+) ops\/sec(?: [\d.]+ seconds (\d+) operations)?/gm;

export interface DbBenchRun {
  /** One for each workload of the sequence, by db_bench's own clock. */
  readonly rates: readonly Rate[];
  readonly hasAssertions: boolean;
}

export async function runDbBench(sequence: Sequence, directory: string): Promise<DbBenchRun> {
  const flags = {
    db: directory,
    benchmarks: sequence.workloads
      .map((workload, at) => (settlesBefore(sequence, at) ? `waitforcompaction,${workload}` : workload))
      .join(),
    // Its fillsync takes a thousandth of `num` as the number of keys.
    num: sequence.keys * (sequence.workloads[0] === 'fillsync' ? 1000 : 1),
    ...(sequence.workloads[0] === 'fillsync' && { writes: sequence.keys }),
    disable_wal: sequence.disableWal,
    seed: 1,
    key_size: KEY_BYTES,
    value_size: VALUE_BYTES,
    compression_type: 'none',
    bloom_bits: STORE_SETTINGS.bloomBitsPerKey,
    write_buffer_size: STORE_SETTINGS.writeBufferBytes,
    target_file_size_base: STORE_SETTINGS.tableBytes,
    cache_size: STORE_SETTINGS.cacheBytes,
    block_size: STORE_SETTINGS.blockBytes,
  };
  const parameters = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const output = await programOutput('db_bench', 'db_bench', parameters);
  const lines = [...output.matchAll(RESULT_LINE)];
  const expected = sequence.workloads.join();
  if (lines.map(([, workload]) => workload).join() !== expected)
    throw new Error(`db_bench did not report ${expected}`);
  const rates = lines.map(([, workload, perSecond, counted]) => {
    const operations = Number(counted ?? sequence.keys);
    if (workload !== 'readseq' && operations !== sequence.keys)
      throw new Error(`db_bench did ${operations} operations in ${workload}, not ${sequence.keys}`);
    return { operations, seconds: operations / Number(perSecond) };
  });
  return { rates, hasAssertions: output.includes('Assertions are enabled') };
}
