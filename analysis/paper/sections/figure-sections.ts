/** A section to each of the paper's figures and tables. */

import { type Block, paragraph, type Section } from '../../report/document/document.js';
import { barChart, writtenChart } from '../charts/bar-charts.js';
import { crashPointChart, levelChart, tailChart, timeChart } from '../charts/line-charts.js';
import { type Group, narrowed } from '../group.js';
import {
  ENGINE_BYTES,
  GROUP_SIZE,
  LOG_VOLUME,
  latency,
  RECOVERY_READS,
  RECOVERY_SPREAD,
  RECOVERY_TIME,
  REPLAYED_ITEMS,
  recorded,
  SECONDS,
  STATES,
  SYNCS_PER_COMMIT,
  THROUGHPUT,
  TOTAL_BYTES,
  VIOLATIONS,
} from '../measures.js';
import { PERIODS } from '../published-claims.js';
import type { Cell, ExperimentId } from '../records.js';
import { claimsChart, evidenceBlocks } from './claim-blocks.js';
import { latencyTable, measureTable, publishedTable } from './group-tables.js';
import type { Study } from './study.js';

/** `source` is how its claims cite it. A bracket that is left open takes in all that begin so. */
type Part = [source: string, title: string, ExperimentId, phase: string, blocks: (group: Group) => Block[]];

const COSTS = [
  SECONDS,
  THROUGHPUT,
  SYNCS_PER_COMMIT,
  GROUP_SIZE,
  recorded('binlogBytes'),
  ENGINE_BYTES,
  recorded('compactionBytes'),
  TOTAL_BYTES,
];
export const RECOVERY_COSTS = [
  RECOVERY_TIME,
  REPLAYED_ITEMS,
  RECOVERY_READS,
  recorded('recoveryBytesWritten'),
  LOG_VOLUME,
  recorded('memtableBytes'),
];

const PARTS: readonly Part[] = [
  ['Figure 2(b)', 'the cost of double logging', 'double-logging', 'load', timedBlocks],
  ['Figure 5(a', 'LinkBench load', 'linkbench', 'load', timedBlocks],
  ['Figure 5(b', 'LinkBench run', 'linkbench', 'run', timedBlocks],
  ['Figure 6(a)', 'PASV against active flushing', 'active-flush', 'load', activeFlushBlocks],
  ['Figure 6(b)', 'tail latency', 'active-flush', 'load', tailBlocks],
  ['Figure 6(c)', 'recovery at random crash points', 'active-flush', 'recovery', crashPointBlocks],
  ['Figure 7(a)', 'TPC-C', 'tpcc', 'run', timedBlocks],
  ['Figure 7(b)', 'recovery against run length', 'tpcc-recovery', 'recovery', runLengthBlocks],
  ['Table 3', 'recovery with equal data in the memtables', 'recovery', 'recovery', recoveryBlocks],
  ['Figure 8', 'the three crash periods', 'crash-periods', 'recovery', periodBlocks],
];

const TABLE_1: Section = {
  id: 'table-1',
  heading: 'Table 1: out of scope',
  blocks: [
    paragraph(
      'Table 1 (§2.2) compares MyRocks with MySQL on InnoDB: 10,895.8 against 13,584.7 s, 40.9 against 32.8 KOPS, ' +
        'and 70.7 against 108.6 GB. powercut has no B-tree engine, so it neither measures nor judges these.',
    ),
  ],
};

export function figureSections(study: Study): Section[] {
  const sections = PARTS.map(([source, title, experiment, phase, blocks], index) => {
    const label = source.replace(/\(\w$/, '$&)');
    const id = label.toLowerCase().replace(' ', '-').replace(/[()]/g, '');
    const groups = study.take(experiment, phase, id);
    const isContinued = PARTS[index - 1]?.[2] === experiment && groups.length > 0;
    return {
      id,
      heading: `${label}: ${title}`,
      blocks: [
        ...(isContinued ? [] : study.preface(experiment)),
        ...(experiment === 'crash-periods' ? [] : claimsChart(study, source, id, label)),
        ...groups.flatMap(blocks),
        ...evidenceBlocks(study, source),
      ],
    };
  });
  return [...sections, TABLE_1];
}

function timedBlocks(group: Group): Block[] {
  const isPublished = ({ scheme }: Cell) => ['wal', 'wal-off', 'pasv'].includes(scheme);
  return [
    ...barChart(group, 'throughput', THROUGHPUT),
    ...writtenChart(group, 'written'),
    ...timeChart(narrowed(group, isPublished), 'over-time'),
    ...publishedTable(group),
    ...measureTable(group, 'costs', 'time, syncs and bytes', COSTS),
    ...latencyTable(group),
  ];
}

function activeFlushBlocks(group: Group): Block[] {
  return [
    ...barChart(group, 'throughput', THROUGHPUT),
    ...barChart(group, 'time', SECONDS),
    ...barChart(group, 'compaction', recorded('compactionBytes')),
    ...publishedTable(group),
    ...measureTable(group, 'costs', 'time, syncs and bytes', [...COSTS, recorded('flushes')]),
  ];
}

function tailBlocks(group: Group): Block[] {
  const tails = (['p50', 'p99', 'p999', 'p9999', 'max'] as const).map((tail) => latency('all', tail));
  return [
    ...tailChart(group, 'latency'),
    ...measureTable(group, 'latency', 'latency, where there are enough requests for the percentile', [
      recorded('requests'),
      ...tails,
    ]),
  ];
}

function crashPointBlocks(group: Group): Block[] {
  return [
    ...barChart(group, 'recovery-time', RECOVERY_TIME),
    ...crashPointChart(group, 'crash-points', RECOVERY_TIME),
    ...crashPointChart(group, 'replayed', REPLAYED_ITEMS),
    ...measureTable(group, 'costs', "over each repetition's crash points", [
      RECOVERY_TIME,
      RECOVERY_SPREAD,
      ...RECOVERY_COSTS.slice(1),
    ]),
  ];
}

function runLengthBlocks(group: Group): Block[] {
  return [
    ...levelChart(group, 'recovery-time', RECOVERY_TIME, true),
    ...publishedTable(group),
    ...measureTable(group, 'costs', 'by run length', RECOVERY_COSTS),
  ];
}

function recoveryBlocks(group: Group): Block[] {
  return [
    ...barChart(group, 'recovery-time', RECOVERY_TIME),
    ...barChart(group, 'log-volume', LOG_VOLUME),
    ...barChart(group, 'reads', RECOVERY_READS),
    ...publishedTable(group),
    ...measureTable(group, 'costs', 'time and I/O', RECOVERY_COSTS),
  ];
}

function periodBlocks(group: Group): Block[] {
  const labelOf = (cell: Cell) =>
    `${cell.level}. ${PERIODS[(cell.level ?? 0) - 1] ?? ''}: ${group.data.violations(cell)} wrong`;
  const pasv = narrowed(group, ({ scheme }) => scheme === 'pasv');
  return [
    ...barChart(pasv, 'states', { ...STATES, name: 'crash states checked under pasv' }, labelOf),
    ...measureTable(group, 'states', 'crash states by period', [
      recorded('crashPoints'),
      STATES,
      recorded('statesInFlush'),
      VIOLATIONS,
    ]),
  ];
}
