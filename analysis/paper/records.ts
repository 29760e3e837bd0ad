/** The raw files of a paper folder. They are stored by users, so fields are added and never changed. */

import { z } from 'zod';
import { amount, count, json, lines, type Stored } from '../results/results.js';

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

/** What was measured. The order of the fields is the order of the CSV files' columns. */
export type Cell = Stored<typeof cell>;
const cell = z.object({
  experiment: z.string(),
  workload: z.string(),
  /** `load`, `run` or `recovery`. */
  phase: z.string(),
  scheme: z.string(),
  /** The setting that the experiment varies, and its value here; '' and null where it varies none. */
  variable: z.string(),
  level: z.number().nullable(),
});

/** One pass over a cell on the real disk. Warm-ups are not recorded. */
export type Trial = Stored<typeof trial>;
const trial = cell.extend({
  /** From 1. Schemes with the same number ran next to each other in time, and ratios pair them. */
  repetition: count,
  /** A key of the manifest's `hosts`. */
  host: z.string(),
});

export type Value = Stored<typeof value>;
const value = z.object({
  /** Which of a cell's several crashes, from 1; 0 where there is one or none. */
  point: count,
  /** One of `METRICS`. Any other is kept, and compared as a time if it is measured. */
  metric: z.string(),
  value: amount,
});

/** One line of measurements.csv. */
export type Measurement = Trial & Value;
export const measurementSchema = trial.extend(value.shape);

/** One line of throughput.csv: the rate in the window that ends `seconds` after the phase began. */
export type ThroughputWindow = Stored<typeof throughputSchema>;
export const throughputSchema = trial.extend({ seconds: amount, throughput: amount });

const statistics = z.object({
  mean: amount,
  p50: amount,
  p99: amount,
  p999: amount,
  p9999: amount,
  max: amount,
});
export const LATENCY_STATISTICS = statistics.keyof().options;
export type LatencyStatistic = (typeof LATENCY_STATISTICS)[number];

/** One line of latency.csv, in microseconds. The operation `all` takes in every request. */
export type Latency = Stored<typeof latencySchema>;
export const latencySchema = trial.extend({ operation: z.string(), count, ...statistics.shape });

/** summary.json: the values that the seed fixes, on any machine. It holds no time, no host and no path. */
export type PaperSummary = Stored<typeof paperSummarySchema>;
export type ExactValue = Cell & Value;
export const paperSummarySchema = z.object({
  formatVersion: z.literal(PAPER_FORMAT_VERSION),
  kind: z.literal('paper'),
  values: z.array(cell.extend(value.shape)),
});

const facts = z.record(z.string(), json);

/** manifest.json */
export type Manifest = Omit<Stored<typeof manifestSchema>, 'checksums'>;
export type ScaleFactor = Manifest['scaleFactors'][number];
export const manifestSchema = z.object({
  formatVersion: z.literal(PAPER_FORMAT_VERSION),
  /** powercut's version, and its commit where that is known. */
  version: z.string(),
  commit: z.string().nullable(),
  /** Whether the tree had uncommitted changes, where that is known. */
  dirty: z.boolean().nullable(),
  scale: z.string(),
  /** What the sizes in the experiment files were multiplied by. */
  factor: amount,
  seed: z.number(),
  repetitions: count,
  /** The sizes of the paper's setup beside ours. */
  scaleFactors: z.array(
    z.object({ experiment: z.string(), quantity: z.string(), unit: z.string(), paper: amount, ours: amount }),
  ),
  /** With the user's text, and the defaults filled in. */
  experiments: z.array(z.object({ id: z.string(), description: z.string(), settings: facts })),
  /** Hardware and software, by a label that names no machine. */
  hosts: z.record(z.string(), facts),
  /** The state of the page cache at each timed recovery, in a sentence. */
  pageCache: z.string(),
  /** What else a reader must know of the method, a sentence each. One that begins `ID: ` is about that experiment. */
  notes: lines,
  /** The SHA-256 of each other raw file. */
  checksums: z.record(z.string(), z.string()),
});

export interface PaperFiles {
  readonly manifest: Manifest;
  readonly summary: PaperSummary;
  readonly measurements: readonly Measurement[];
  readonly throughput: readonly ThroughputWindow[];
  readonly latencies: readonly Latency[];
}
