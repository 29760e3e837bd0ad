/**
 * What Huang, Shen, Jia, Shao and Chen state in "Removing Double-Logging with Passive Data Persistence in
 * LSM-tree based Relational Databases" (FAST '22). Each value is in its text or tables; none is read off a plot.
 */

import { act, atLevel, type Choice, longest, named, nearTimesShortest, shortest } from './group.js';
import {
  ENGINE_BYTES,
  LOG_VOLUME,
  latency,
  type Measure,
  RECOVERY_READS,
  RECOVERY_SPREAD,
  RECOVERY_TIME,
  recorded,
  SECONDS,
  THROUGHPUT,
  TOTAL_BYTES,
  VIOLATIONS,
} from './measures.js';
import type { ExperimentId } from './records.js';
import { type Expectation, NO_DIFFERENCE } from './verdict-rule.js';

export interface Claim {
  readonly id: string;
  readonly experiment: ExperimentId;
  readonly phase: string;
  /** The paper's figure or table, and its section. */
  readonly source: string;
  readonly statement: string;
  readonly measure: Measure;
  readonly subject: Choice;
  /** Without one, the claim is about the subject's own value. */
  readonly baseline?: Choice;
  readonly published: Published;
}

export interface Published {
  readonly text: string;
  /** The values behind it. */
  readonly detail?: string;
  readonly expectation: Expectation;
  /** The ratios to draw: none, one, or the ends of a range. */
  readonly marks: readonly number[];
}

function percent(...changes: [number] | [number, number]): Published {
  const marks = changes.map((change) => 1 + change / 100);
  return {
    text: changes.map((change) => `${change < 0 ? '−' : '+'}${Math.abs(change)}%`).join(' to '),
    expectation: { kind: 'size', from: Math.min(...marks), to: Math.max(...marks) },
    marks,
  };
}

/** Where the paper gives the two values and no percentage. */
function quotientOf(subject: number, baseline: number, unit: string): Published {
  const change = percent(Number((100 * (subject / baseline - 1)).toFixed(1)));
  return { ...change, detail: `${subject} against ${baseline} ${unit}` };
}

function inWords(text: string, side: 'above' | 'below'): Published {
  return { text, expectation: { kind: 'direction', side }, marks: [] };
}

function noDifference(text: string, ratio = 1): Published {
  return { text, expectation: NO_DIFFERENCE, marks: [ratio] };
}

type Row = readonly [id: string, statement: string, measure: Measure, published: Published];

function claims(
  [experiment, phase, source]: readonly [ExperimentId, string, string],
  subject: Choice,
  baseline: Choice | undefined,
  rows: readonly Row[],
): Claim[] {
  return rows.map(([id, statement, measure, published]) => {
    return { id, experiment, phase, source, statement, measure, subject, baseline, published };
  });
}

const [PASV, MYROCKS, NAIVE] = [named('pasv'), named('wal'), named('wal-off')];
const meanLatency = (phase: string, operation: string, published: Published): Row => [
  `${phase}-latency-${operation}`,
  `Mean latency of ${operation}`,
  latency(operation, 'mean'),
  published,
];
const OTHER_WRITES = ['update-node', 'delete-node', 'add-link', 'update-link', 'delete-link'];
const TAILS = { p99: '99th', p999: '99.9th', p9999: '99.99th' } as const;
const COMPACTION = recorded('compactionBytes');
export const PERIODS = ['not yet in the binlog', 'in the binlog, not flushed', 'in the binlog and flushed'];

export const CLAIMS: readonly Claim[] = [
  ...claims(['double-logging', 'load', 'Figure 2(b), §3'], NAIVE, MYROCKS, [
    ['wal-off-throughput', 'Load throughput with the WAL off', THROUGHPUT, percent(44.6)],
  ]),

  ...claims(['linkbench', 'load', 'Figure 5(a.1), §6.1'], PASV, MYROCKS, [
    ['load-time', 'LinkBench load time', SECONDS, percent(-33.3)],
    ['load-throughput', 'LinkBench load throughput', THROUGHPUT, percent(49.9)],
    ['load-binlog', 'Binlog written in the load', recorded('binlogBytes'), noDifference('equal')],
    ['load-engine-io', 'Engine I/O in the load', ENGINE_BYTES, percent(-42.9)],
  ]),
  ...claims(['linkbench', 'load', 'Figure 5(a.2), §6.1'], PASV, MYROCKS, [
    meanLatency('load', 'load-nodes', percent(-34.1)),
    meanLatency('load', 'load-links', percent(-30.7)),
    meanLatency('load', 'load-counts', percent(-39.5)),
  ]),
  ...claims(['linkbench', 'run', 'Figure 5(b.1), §6.1'], PASV, MYROCKS, [
    ['run-time', 'LinkBench run time', SECONDS, percent(-22.5)],
    ['run-throughput', 'LinkBench run throughput', THROUGHPUT, percent(28.6)],
  ]),
  ...claims(['linkbench', 'run', 'Figure 5(b.2), §6.1'], PASV, MYROCKS, [
    meanLatency('run', 'add-node', percent(-89.3)),
    ...OTHER_WRITES.map((operation) => meanLatency('run', operation, percent(-22, -89.3))),
    meanLatency('run', 'get-node', noDifference('+0.7%', 1.007)),
  ]),

  ...claims(['active-flush', 'load', 'Figure 6(a), §6.2'], PASV, act('highest'), [
    ['act-throughput', 'Throughput against the fastest ACT', THROUGHPUT, inWords('higher', 'above')],
    ['act-compaction-most', 'Compaction I/O against the ACT with most', COMPACTION, percent(-17.2)],
  ]),
  ...claims(['active-flush', 'load', 'Figure 6(a), §6.2'], PASV, act('lowest'), [
    ['act-compaction-least', 'Compaction I/O against the ACT with least', COMPACTION, percent(-10.8)],
  ]),
  ...claims(
    ['active-flush', 'load', 'Figure 6(b), §6.2'],
    PASV,
    act('lowest'),
    (['p99', 'p999', 'p9999'] as const).map((tail) => [
      `act-latency-${tail}`,
      `${TAILS[tail]} percentile latency against the best ACT`,
      latency('all', tail),
      inWords('much lower', 'below'),
    ]),
  ),
  ...claims(['active-flush', 'recovery', 'Figure 6(c), §6.2'], act('rarest'), act('most frequent'), [
    [
      'act-recovery-grows',
      'Recovery time of ACT as its interval grows',
      RECOVERY_TIME,
      inWords('longer', 'above'),
    ],
  ]),
  ...claims(['active-flush', 'recovery', 'Figure 6(c), §6.2'], PASV, act('lowest'), [
    [
      'act-recovery-fastest',
      'Recovery time against the fastest ACT',
      RECOVERY_TIME,
      inWords('longer (mid-range)', 'above'),
    ],
  ]),
  ...claims(['active-flush', 'recovery', 'Figure 6(c), §6.2'], PASV, act('highest'), [
    [
      'act-recovery-slowest',
      'Recovery time against the slowest ACT',
      RECOVERY_TIME,
      inWords('shorter (mid-range)', 'below'),
    ],
  ]),
  ...claims(['active-flush', 'recovery', 'Figure 6(c), §6.2'], PASV, act('middle'), [
    [
      'act-recovery-spread',
      'Spread of recovery time against the median ACT',
      RECOVERY_SPREAD,
      inWords('much smaller', 'below'),
    ],
  ]),

  ...claims(['tpcc', 'run', 'Figure 7(a), §6.3'], PASV, MYROCKS, [
    ['tpcc-time', 'TPC-C time', SECONDS, percent(-26.4)],
    ['tpcc-throughput', 'TPC-C throughput', THROUGHPUT, percent(35.9)],
    ['tpcc-io', 'TPC-C storage I/O', TOTAL_BYTES, percent(-23.7)],
  ]),
  ...claims(['tpcc', 'run', 'Figure 7(a), §6.3'], PASV, NAIVE, [
    [
      'tpcc-like-naive',
      'TPC-C throughput against the naive approach',
      THROUGHPUT,
      noDifference('nearly identical'),
    ],
  ]),
  ...claims(['tpcc-recovery', 'recovery', 'Figure 7(b), §6.3'], shortest('pasv'), shortest('wal-off'), [
    [
      'tpcc-recovery-naive',
      'TPC-C recovery time against the naive approach',
      RECOVERY_TIME,
      {
        text: '−97.3% or more',
        detail: '25–40 s against 1,497 s or more',
        expectation: { kind: 'size', from: 0, to: 40 / 1497 },
        marks: [0, 40 / 1497],
      },
    ],
  ]),
  // The paper's crashes fall 10 to 19 minutes into the run.
  ...claims(
    ['tpcc-recovery', 'recovery', 'Figure 7(b), §6.3'],
    nearTimesShortest('pasv', 1.9),
    shortest('pasv'),
    [
      [
        'tpcc-recovery-flat',
        "PASV's recovery time after a run about twice as long",
        RECOVERY_TIME,
        {
          text: '+60% at most',
          detail: 'it stays at 25–40 s',
          expectation: { kind: 'within', from: 0, to: 40 / 25 },
          marks: [0, 40 / 25],
        },
      ],
    ],
  ),
  ...claims(['tpcc-recovery', 'recovery', 'Figure 7(b), §6.3'], longest('wal-off'), shortest('wal-off'), [
    [
      'tpcc-recovery-grows',
      'Naive recovery time as the run grows',
      RECOVERY_TIME,
      inWords('longer', 'above'),
    ],
  ]),

  ...claims(['recovery', 'recovery', 'Table 3, §6.4'], PASV, MYROCKS, [
    ['recovery-time', 'Recovery time', RECOVERY_TIME, percent(-4.8)],
    ['recovery-log-volume', 'Log volume at the crash', LOG_VOLUME, quotientOf(1.3, 3.7, 'GB')],
    ['recovery-io', 'Recovery I/O', RECOVERY_READS, quotientOf(0.9, 1.9, 'GB')],
  ]),

  ...PERIODS.flatMap((period, index) =>
    claims(['crash-periods', 'recovery', 'Figure 8, §6.4'], atLevel('pasv', index + 1), undefined, [
      [
        `period-${index + 1}`,
        `Wrong recoveries in period ${index + 1} (${period})`,
        VIOLATIONS,
        { text: 'none', detail: 'by argument', expectation: { kind: 'within', from: 0, to: 0 }, marks: [] },
      ],
    ]),
  ),
];

/** The absolute values in the paper's text and tables, as it prints them. Its MyRocks is our `wal`. */
export interface PublishedValues {
  readonly experiment: ExperimentId;
  readonly phase: string;
  readonly source: string;
  readonly rows: readonly (readonly [Measure, Readonly<Record<string, string>>])[];
}

export const PUBLISHED_VALUES: readonly PublishedValues[] = [
  {
    experiment: 'linkbench',
    phase: 'load',
    source: 'Figure 5(a.1), §6.1',
    rows: [
      [SECONDS, { wal: '6,027.3 s', pasv: '4,019.9 s' }],
      [THROUGHPUT, { wal: '72.6 KOPS', pasv: '108.8 KOPS' }],
      [recorded('binlogBytes'), { wal: '54.4 GB', pasv: '54.4 GB' }],
      [ENGINE_BYTES, { wal: '206.5 GB', pasv: '117.9 GB' }],
    ],
  },
  {
    experiment: 'linkbench',
    phase: 'run',
    source: 'Figure 5(b.1), §6.1',
    rows: [
      [SECONDS, { wal: '3,371 s', pasv: '2,614 s' }],
      [THROUGHPUT, { wal: '2.97 KOPS', pasv: '3.82 KOPS' }],
    ],
  },
  {
    experiment: 'active-flush',
    phase: 'load',
    source: 'Figure 6(a), §6.2',
    rows: [
      [SECONDS, { pasv: '4,019.9 s' }],
      [THROUGHPUT, { pasv: '108.8 KOPS' }],
      [recorded('compactionBytes'), { pasv: 'around 80 GB' }],
    ],
  },
  {
    experiment: 'tpcc-recovery',
    phase: 'recovery',
    source: 'Figure 7(b), §6.3',
    rows: [[RECOVERY_TIME, { 'wal-off': 'at least 1,497 s', pasv: '25–40 s' }]],
  },
  {
    experiment: 'recovery',
    phase: 'recovery',
    source: 'Table 3, §6.4',
    rows: [
      [RECOVERY_TIME, { wal: '8.3 s', pasv: '7.9 s' }],
      [LOG_VOLUME, { wal: '3.7 GB', pasv: '1.3 GB' }],
      [RECOVERY_READS, { wal: '1.9 GB', pasv: '0.9 GB' }],
      [recorded('memtableBytes'), { wal: '0.8 GB', pasv: '0.8 GB' }],
    ],
  },
];
