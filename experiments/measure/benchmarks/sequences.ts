export const KEY_VALUE_WORKLOADS = [
  'fillseq',
  'fillsync',
  'fillrandom',
  'readrandom',
  'seekrandom',
  'readseq',
  'overwrite',
  'readwhilewriting',
] as const;
export type KeyValueWorkload = (typeof KEY_VALUE_WORKLOADS)[number];

/** Workloads that follow each other on one database. The first is a fill. */
export interface Sequence {
  readonly workloads: readonly KeyValueWorkload[];
  /** False if the fill was not asked for, and is only there to give the others their data. */
  readonly reportsFill: boolean;
  readonly keys: number;
  /** Without it, seekrandom does as many seeks as there are keys. */
  readonly mostSeeks?: number;
  readonly disableWal: boolean;
}

/** A million synced writes would take minutes, and tell no more. */
const MOST_SYNCED_WRITES = 10_000;

/** As in db_bench, each fill starts a new database, and the other workloads use the last. */
export function sequencesOf(
  workloads: readonly KeyValueWorkload[],
  keys: number,
  disableWal: boolean,
): Sequence[] {
  const sequences: (Sequence & { workloads: KeyValueWorkload[] })[] = [];
  let filled: KeyValueWorkload[] | undefined;
  for (const workload of workloads) {
    if (workload === 'fillsync') {
      // Its database is too small to stand for `keys` keys, so nothing goes on from it.
      const writes = Math.min(keys, MOST_SYNCED_WRITES);
      sequences.push({ workloads: [workload], reportsFill: true, keys: writes, disableWal });
      continue;
    }
    const isFill = workload.startsWith('fill');
    if (isFill || filled === undefined) {
      filled = isFill ? [] : ['fillrandom'];
      sequences.push({ workloads: filled, reportsFill: isFill, keys, disableWal });
    }
    filled.push(workload);
  }
  return sequences;
}

/**
 * Whether background work is awaited, untimed, before the workload at `at`: so it is where reads follow writes.
 * Otherwise the reads would find in a sealed memtable what another store has to fetch from a table.
 */
export function settlesBefore({ workloads }: Sequence, at: number): boolean {
  return at > 0 && /^(read|seek)/.test(workloads[at]) && /^fill|writ/.test(workloads[at - 1]);
}
