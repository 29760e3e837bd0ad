import { spawn, spawnSync } from 'node:child_process';
import { accessSync, constants, statfsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { type Sequence, settlesBefore } from './key-value-driver.js';
import type { Rate } from './rate.js';
import { KEY_BYTES, STORE_SETTINGS, VALUE_BYTES } from './stores/benched-store.js';

const KEPT_ERROR_CHARACTERS = 2000;

/** Runs a program to its end, and gives what it printed. It does not outlive this process. */
export function programOutput(name: string, program: string, parameters: readonly string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, parameters, { stdio: ['ignore', 'pipe', 'pipe'] });
    const stop = (): void => void child.kill('SIGKILL');
    // It must have stopped writing before its scratch folder is removed.
    process.prependListener('exit', stop);
    let [output, errors] = ['', ''];
    child.stdout.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      errors = (errors + text).slice(-KEPT_ERROR_CHARACTERS);
    });
    child.on('error', reject).on('close', (status, signal) => {
      process.off('exit', stop);
      const lastLine = errors
        .trim()
        .split(/[\r\n]/)
        .at(-1);
      if (status === 0) resolve(output);
      else reject(new Error(`${name} failed: ${signal ?? (lastLine || `exit code ${status}`)}`));
    });
  });
}

const RESULT_LINE = /^(\w+) +: +[\d.]+ micros\/op (\d+) ops\/sec(?: [\d.]+ seconds (\d+) operations)?/gm;

interface DbBenchRun {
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

export const PEERS = ['db_bench', 'classic-level', 'rocksdb-native'] as const;
export type Peer = (typeof PEERS)[number];

export function isInstalled(peer: Peer): boolean {
  if (peer === 'db_bench') return spawnSync(peer, ['--version'], { stdio: 'ignore' }).error === undefined;
  try {
    // Loading it also shows that it has a binary for this machine.
    createRequire(import.meta.url)(peer);
    return true;
  } catch {
    return false;
  }
}

const TMPFS_TYPE = 0x01021994;
const SHARED_MEMORY = '/dev/shm';

export function isOnTmpfs(path: string): boolean {
  return statfsSync(path).type === TMPFS_TYPE;
}

/** A folder in memory that can be written to, if the system has one. */
export function tmpfsFolder(): string | undefined {
  try {
    accessSync(SHARED_MEMORY, constants.W_OK);
    return isOnTmpfs(SHARED_MEMORY) ? SHARED_MEMORY : undefined;
  } catch {
    return undefined;
  }
}
