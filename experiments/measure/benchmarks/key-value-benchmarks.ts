import type { BenchRun } from './bench-run.js';
import { type Comparison, comparing } from './comparisons.js';
import type { KeyValueWorkload, Sequence } from './key-value-driver.js';
import { PEERS, type Peer } from './peers.js';
import type { Rate } from './rate.js';
import type { StoreName } from './trials.js';

const TARGETS_AGAINST_DB_BENCH: Partial<Record<KeyValueWorkload, number>> = {
  fillseq: 0.7,
  fillsync: 0.9,
  fillrandom: 1,
  readrandom: 1,
  seekrandom: 1,
  readseq: 0.7,
};

/** Those in which the bindings write in batches. */
const BATCHED: readonly KeyValueWorkload[] = ['fillseq', 'fillrandom', 'overwrite', 'readwhilewriting'];

/** Each of their seeks waits for another thread, so a million would take minutes. */
const MOST_SEEKS_OF_A_BINDING = 50_000;

export function keyValueComparisons(workload: KeyValueWorkload): Comparison[] {
  const alike = BATCHED.includes(workload) ? 'powercut, batched' : 'powercut';
  return [
    comparing('powercut', 'db_bench', { atLeast: TARGETS_AGAINST_DB_BENCH[workload] }),
    comparing(alike, 'classic-level', { atLeast: 1 }),
    comparing(alike, 'rocksdb-native'),
  ];
}

/** Takes the engine and each peer through the sequence, in turn. */
export async function measureSequence(run: BenchRun, sequence: Sequence): Promise<void> {
  const reported = sequence.workloads.slice(sequence.reportsFill ? 0 : 1);
  const peers = PEERS.filter((peer) => run.includes(peer) && isEquallyDurable(run, peer, sequence));
  const needsBatches =
    peers.some((peer) => peer !== 'db_bench') && reported.some((it) => BATCHED.includes(it));
  for (const name of [
    'powercut',
    ...(needsBatches ? (['powercut, batched'] as const) : []),
    ...peers,
  ] as const) {
    const own = sequenceFor(name, sequence);
    const rates = await sequenceRates(run, name, own);
    for (const [at, workload] of own.workloads.entries())
      if (reported.includes(workload)) run.addRate(workload, name, rates[at]);
  }
  if (peers.includes('db_bench') && reported.includes('readwhilewriting'))
    run.notes.add(
      'In readwhilewriting db_bench writes freely on a second thread; the others write once for each read.',
    );
}

export async function sequenceRates(
  run: BenchRun,
  name: StoreName | 'db_bench',
  sequence: Sequence,
): Promise<readonly Rate[]> {
  const description = `${sequence.workloads.join(', ')} with ${name}`;
  if (name === 'db_bench') return run.dbBench(description, sequence);
  return (await run.trial(description, 'keyValue', { name, sequence })).rates;
}

function sequenceFor(name: StoreName | 'db_bench', sequence: Sequence): Sequence {
  if (name === 'powercut' || name === 'db_bench') return sequence;
  if (name !== 'powercut, batched') return { ...sequence, mostSeeks: MOST_SEEKS_OF_A_BINDING };
  return { ...sequence, workloads: sequence.workloads.filter((workload) => BATCHED.includes(workload)) };
}

function isEquallyDurable(run: BenchRun, peer: Peer, { disableWal, workloads }: Sequence): boolean {
  if (peer !== 'db_bench' && disableWal) run.notes.add(`${peer} cannot turn its WAL off, and was skipped.`);
  else if (peer === 'rocksdb-native' && workloads.includes('fillsync'))
    run.notes.add(`${peer} cannot sync a write, and was skipped in fillsync.`);
  else return true;
  return false;
}
