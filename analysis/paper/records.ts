/** The raw files of a paper folder. They are stored by users, so fields are added and never changed. */

import type { Json } from '../results/results.js';

export const PAPER_FORMAT_VERSION = 1;

/** The experiments that the report draws. Rows of any other are listed as they are. */
export const EXPERIMENT_IDS = [
  'double-logging',
  'linkbench',
  'active-flush',
  'tpcc',
  'tpcc-recovery',
  'recovery',
  'crash-periods',
  'bounded',
  'durability',
  'sweep-sync-delay',
  'sweep-clients',
  'sweep-memtable',
  'sweep-skew',
  'sweep-batch',
] as const;
export type ExperimentId = (typeof EXPERIMENT_IDS)[number];

/** A `time` depends on the machine's speed; `bytes` and `count` do not, or only through thread timing. */
export const METRICS = {
  seconds: { kind: 'time', unit: 's', meaning: 'total time' },
  throughput: { kind: 'time', unit: 'requests/s', meaning: 'throughput' },
  cpuSeconds: { kind: 'time', unit: 's', meaning: 'processor time, all threads' },
  syncSeconds: { kind: 'time', unit: 's', meaning: 'time in syncs on the commit path' },
  requests: { kind: 'count', unit: 'requests', meaning: 'requests, reads included' },
  commits: { kind: 'count', unit: 'commits', meaning: 'committed write transactions' },
  commitGroups: { kind: 'count', unit: 'groups', meaning: 'commit groups' },
  syncs: { kind: 'count', unit: 'syncs', meaning: 'syncs of files and directories' },
  flushes: { kind: 'count', unit: 'flushes', meaning: 'memtables flushed' },
  binlogBytes: { kind: 'bytes', unit: 'bytes', meaning: 'binlog written' },
  walBytes: { kind: 'bytes', unit: 'bytes', meaning: 'WAL written' },
  flushBytes: { kind: 'bytes', unit: 'bytes', meaning: 'written by flushes' },
  compactionBytes: { kind: 'bytes', unit: 'bytes', meaning: 'written by compactions' },
  manifestBytes: { kind: 'bytes', unit: 'bytes', meaning: 'MANIFEST written' },
  recoveryMs: { kind: 'time', unit: 'ms', meaning: 'recovery time' },
  recoveryBytesRead: { kind: 'bytes', unit: 'bytes', meaning: 'read by recovery' },
  recoveryBytesWritten: { kind: 'bytes', unit: 'bytes', meaning: 'written by recovery' },
  recoveryBinlogBytesRead: { kind: 'bytes', unit: 'bytes', meaning: 'binlog read by recovery' },
  coldCache: { kind: 'count', unit: 'recoveries', meaning: 'recoveries with no file in the page cache' },
  busiestFamilyFlushes: { kind: 'count', unit: 'flushes', meaning: 'flushes of the busiest family' },
  acknowledged: { kind: 'count', unit: 'commits', meaning: 'commits acknowledged after the load' },
  replayedItems: { kind: 'count', unit: 'items', meaning: 'items replayed' },
  memtableBytes: { kind: 'bytes', unit: 'bytes', meaning: 'in the memtables at the crash' },
  retainedBinlogBytes: { kind: 'bytes', unit: 'bytes', meaning: 'binlog kept at the crash' },
  retainedWalBytes: { kind: 'bytes', unit: 'bytes', meaning: 'WAL kept at the crash' },
  lostCommits: { kind: 'count', unit: 'commits', meaning: 'acknowledged commits lost in a power cut' },
  crashPoints: { kind: 'count', unit: 'points', meaning: 'crash points' },
  statesInFlush: { kind: 'count', unit: 'states', meaning: 'states during a flush' },
  states: { kind: 'count', unit: 'states', meaning: 'crash states checked' },
  violations: { kind: 'count', unit: 'states', meaning: 'states that failed a check' },
} as const;
export type Metric = keyof typeof METRICS;

/** What was measured. */
export interface Cell {
  readonly experiment: string;
  readonly workload: string;
  /** `load`, `run` or `recovery`. */
  readonly phase: string;
  readonly scheme: string;
  /** The setting that the experiment varies, and its value here; '' and null where it varies none. */
  readonly variable: string;
  readonly level: number | null;
}

/** One pass over a cell on the real disk. Warm-ups are not recorded. */
export interface Trial extends Cell {
  /** From 1. Schemes with the same number ran next to each other in time, and ratios pair them. */
  readonly repetition: number;
  /** A key of the manifest's `hosts`. */
  readonly host: string;
}

export interface Value {
  /** Which of a cell's several crashes, from 1; 0 where there is one or none. */
  readonly point: number;
  /** One of `METRICS`. Any other is kept, and compared as a time if it is measured. */
  readonly metric: string;
  readonly value: number;
}

/** One line of measurements.csv. */
export interface Measurement extends Trial, Value {}

/** A value that the seed fixes, on any machine. */
export interface ExactValue extends Cell, Value {}

/** One line of throughput.csv: the rate in the window that ends `seconds` after the phase began. */
export interface ThroughputWindow extends Trial {
  readonly seconds: number;
  readonly throughput: number;
}

export const LATENCY_STATISTICS = ['mean', 'p50', 'p99', 'p999', 'p9999', 'max'] as const;
export type LatencyStatistic = (typeof LATENCY_STATISTICS)[number];

/** One line of latency.csv, in microseconds. The operation `all` takes in every request. */
export interface Latency extends Trial, Readonly<Record<LatencyStatistic, number>> {
  readonly operation: string;
  readonly count: number;
}

/** summary.json. It holds no time, no host and no path. */
export interface PaperSummary {
  readonly formatVersion: typeof PAPER_FORMAT_VERSION;
  readonly kind: 'paper';
  readonly values: readonly ExactValue[];
}

export interface ExperimentRecord {
  readonly id: string;
  /** The user's text. */
  readonly description: string;
  /** Defaults filled in. */
  readonly settings: Readonly<Record<string, Json>>;
}

/** One size of the paper's setup beside ours, in one unit. */
export interface ScaleFactor {
  readonly experiment: string;
  readonly quantity: string;
  readonly unit: string;
  readonly paper: number;
  readonly ours: number;
}

/** manifest.json, which also holds `checksums`: the SHA-256 of each other raw file. */
export interface Manifest {
  readonly formatVersion: typeof PAPER_FORMAT_VERSION;
  /** powercut's version, and its commit where that is known. */
  readonly version: string;
  readonly commit: string | null;
  /** Whether the tree had uncommitted changes, where that is known. */
  readonly dirty: boolean | null;
  readonly scale: string;
  /** What the sizes in the experiment files were multiplied by. */
  readonly factor: number;
  readonly seed: number;
  readonly repetitions: number;
  readonly scaleFactors: readonly ScaleFactor[];
  readonly experiments: readonly ExperimentRecord[];
  /** Hardware and software, by a label that names no machine. */
  readonly hosts: Readonly<Record<string, Readonly<Record<string, Json>>>>;
  /** The state of the page cache at each timed recovery, in a sentence. */
  readonly pageCache: string;
  /** What else a reader must know of the method, a sentence each. One that begins `ID: ` is about that experiment. */
  readonly notes: readonly string[];
}

export interface PaperFiles {
  readonly manifest: Manifest;
  readonly summary: PaperSummary;
  readonly measurements: readonly Measurement[];
  readonly throughput: readonly ThroughputWindow[];
  readonly latencies: readonly Latency[];
}
