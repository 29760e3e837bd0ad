/** The absolute values in the paper's text and tables, as it prints them. Its MyRocks is our `wal`. */

import {
  ENGINE_BYTES,
  LOG_VOLUME,
  type Measure,
  RECOVERY_READS,
  RECOVERY_TIME,
  recorded,
  SECONDS,
  THROUGHPUT,
} from './measures.js';
import type { ExperimentId } from './records.js';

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
