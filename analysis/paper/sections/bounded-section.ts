import { type Section, type Span, type Table, table, words } from '../../report/document/document.js';
import { levelChart } from '../charts/line-charts.js';
import type { Figure } from '../dataset.js';
import { formatLevel, showChange, showTimes } from '../figure-text.js';
import { byLevel, cellAt, type Group, nearestLevel, placeName } from '../group.js';
import {
  type Measure,
  RECOVERY_READS,
  RECOVERY_TIME,
  REPLAYED_ITEMS,
  RETAINED_BINLOG,
  recorded,
  TOTAL_BYTES,
} from '../measures.js';
import type { Cell } from '../records.js';
import { judge } from '../verdict-rule.js';
import { TONES } from './claim-blocks.js';
import { measureTable } from './group-tables.js';
import type { Study } from './study.js';

const LENGTH_FACTOR = 10;
const MOST_GROWTH = 1.5;
const MOST_COST = 1.05;

export function boundedSection(study: Study): Section {
  const recoveries = study.take('bounded', 'recovery', 'bounded');
  const runs = study.take('bounded', 'run', 'bounded-run');
  return {
    id: 'bounded',
    heading: 'pasv-bounded: a limit to the binlog and its scan',
    blocks: [
      ...study.preface('bounded'),
      ...targetTable(recoveries, runs),
      ...recoveries.flatMap((group) => [
        ...levelChart(group, 'binlog', RETAINED_BINLOG, true),
        ...levelChart(group, 'reads', RECOVERY_READS, true),
      ]),
      ...recoveries.flatMap((group) =>
        measureTable(group, 'costs', 'by run length', [
          RETAINED_BINLOG,
          RECOVERY_READS,
          REPLAYED_ITEMS,
          RECOVERY_TIME,
        ]),
      ),
      ...runs.flatMap((group) =>
        measureTable(group, 'costs', 'by run length', [
          TOTAL_BYTES,
          recorded('flushBytes'),
          recorded('compactionBytes'),
          recorded('flushes'),
        ]),
      ),
    ],
  };
}

function targetTable(recoveries: readonly Group[], runs: readonly Group[]): Table[] {
  const rows = [
    ...recoveries.flatMap((group) =>
      [RETAINED_BINLOG, RECOVERY_READS].map((measure) => growthRow(group, measure)),
    ),
    ...runs.map(costRow),
  ];
  if (rows.length === 0) return [];
  return [
    table(
      'bounded-targets',
      'pasv-bounded against its targets: growth at ten times the run length, and the cost in bytes written.',
      ['quantity', words('outcome'), 'target', 'pasv-bounded', 'pasv'],
      rows,
    ),
  ];
}

function growthRow({ data, cells }: Group, measure: Measure): Span[] {
  const ends = (scheme: string): [Cell | undefined, Cell | undefined] => {
    const all = byLevel(cells, scheme);
    return [all.at(-1), nearestLevel(all, (all.at(-1)?.level ?? 0) / LENGTH_FACTOR)];
  };
  const [long, short] = ends('pasv-bounded');
  const growth = data.ratio(long, short, measure);
  const lengths =
    long === undefined || short === undefined
      ? 'no two runs differ tenfold in length'
      : `from ${formatLevel(short.level ?? 0)} to ${formatLevel(long.level ?? 0)} ${long.variable}`;
  return [
    {
      text: `${placeName(cells[0])}: growth of ${measure === RETAINED_BINLOG ? 'the kept binlog' : 'its reads'}`,
      detail: lengths,
    },
    outcome(growth, MOST_GROWTH),
    { text: `${MOST_GROWTH}× at most` },
    showTimes(growth),
    showTimes(data.ratio(...ends('pasv'), measure)),
  ];
}

function costRow({ data, cells }: Group): Span[] {
  const cost = byLevel(cells, 'pasv-bounded')
    .flatMap((cell) => data.ratio(cell, cellAt(cells, 'pasv', cell.level), TOTAL_BYTES) ?? [])
    .sort((left, right) => left.median - right.median)
    .at(-1);
  return [
    {
      text: `${placeName(cells[0])}: bytes written against pasv`,
      detail: 'at the run length where it costs most',
    },
    outcome(cost, MOST_COST),
    { text: `+${Math.round(100 * (MOST_COST - 1))}% at most` },
    showChange(cost),
    { text: '' },
  ];
}

function outcome(figure: Figure | undefined, limit: number): Span {
  const { verdict } = judge({ kind: 'within', from: 0, to: limit }, figure);
  const text = verdict === 'reproduced' ? 'met' : verdict === 'not reproduced' ? 'missed' : verdict;
  return { text, tone: TONES[verdict] };
}
