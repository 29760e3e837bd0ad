import { sum } from 'simple-statistics';
import {
  type ChartRow,
  chartSpec,
  countBars,
  type Frame,
  medianBars,
  type Paint,
  shortened,
  stackedBars,
  timeBoxes,
} from '../../charts/chart-frame.js';
import type { SchemeColour } from '../../charts/palette.js';
import { FILE_KINDS, PHASES } from '../../results/results.js';
import {
  type Comparison,
  type Entry,
  MEDIUM_WORDING,
  markedName,
  titleWithSize,
} from '../../statistics/comparisons.js';
import { anyRecoveryEnded, brokenChecks, countAt, keysOf, totalBytes } from '../../statistics/figures.js';
import {
  byteUnitFor,
  counted,
  formatBytes,
  formatCount,
  formatMilliseconds,
  printable,
} from '../../wording.js';
import type { Chart } from '../document/document.js';
import { costCaveats, timeCaveats } from './headline.js';

const FADED = 0.35;
const CHECKED_COLOUR = '#dde1e6';
const BROKEN_CHECK_COLOUR = '#565f69';

type Draw = (comparison: Comparison, colourOf: SchemeColour) => Frame | null;

const CHARTS: Readonly<Record<string, Draw>> = {
  violations,
  'bytes-written': bytesWritten,
  syncs,
  'replayed-items': replayedItems,
  'recovery-time': recoveryTime,
  'crash-points': crashPoints,
};

/** Each says what it was measured on, as it may be shown without the report. Their names begin with `prefix`. */
export function chartsOf(comparison: Comparison, prefix: string, colourOf: SchemeColour): Chart[] {
  return Object.entries(CHARTS).flatMap(([name, draw]) => {
    const frame = draw(comparison, colourOf);
    if (frame === null) return [];
    const subtitles = [titleWithSize(comparison), ...frame.subtitles].map((text) => shortened(text, 240));
    return {
      kind: 'chart',
      name: prefix + name,
      title: frame.title,
      spec: chartSpec({ ...frame, subtitles }),
    };
  });
}

/** Kinds get a bar each. Stacked, they would count a state once for every check that it breaks. */
function violations({ entries }: Comparison, colourOf: SchemeColour): Frame {
  const rows: ChartRow[] = [];
  const bars: (Paint & { count: number })[] = [];
  const addBar = (count: number, colour: string) =>
    bars.push({ row: rows.length - 1, count, colour, opacity: 1 });
  for (const entry of entries) {
    const { result } = entry;
    const checked = result.states + result.violations > 0;
    const figure = `${formatCount(result.violations)} of ${counted(result.states, 'state')} failed`;
    rows.push(rowFor(entry, checked ? figure : 'nothing checked'));
    addBar(result.states, CHECKED_COLOUR);
    addBar(result.violations, colourOf(result.scheme));
    for (const [kind, states] of brokenChecks([result])) {
      rows.push({ label: `– ${shortened(kind, 28)}`, figure: formatCount(states), style: 'detail' });
      addBar(states, BROKEN_CHECK_COLOUR);
    }
  }
  return {
    title: 'Violations by kind',
    subtitles: ['Pale bars: states checked. One state can break several checks.'],
    rows,
    layers: [countBars(bars, 'crash states', Math.max(...bars.map(({ count }) => count)))],
    hasLegend: false,
  };
}

function bytesWritten(comparison: Comparison, colourOf: SchemeColour): Frame {
  const { entries } = comparison;
  const unit = byteUnitFor(Math.max(...entries.map(({ result }) => totalBytes(result))));
  const kinds = keysOf(FILE_KINDS, entries, ({ result }) => result.bytesWritten);
  const bars = entries.map((entry, row) => ({
    ...paint(entry, row, colourOf),
    amounts: kinds.map((kind) => countAt(entry.result.bytesWritten, kind) / unit.bytes),
  }));
  return {
    title: 'Bytes written by kind of file',
    subtitles: costNotes(comparison),
    rows: entries.map((entry) =>
      rowFor(entry, `${formatBytes(totalBytes(entry.result), unit)} ${unit.name}`),
    ),
    layers: [stackedBars(bars, kinds.map(printable), `${unit.name} written in one run, load included`)],
    hasLegend: true,
  };
}

function syncs(comparison: Comparison, colourOf: SchemeColour): Frame {
  const { entries } = comparison;
  const bars = entries.map((entry, row) => ({ ...paint(entry, row, colourOf), count: entry.result.syncs }));
  return {
    title: 'Syncs',
    subtitles: costNotes(comparison),
    rows: entries.map((entry) => rowFor(entry, formatCount(entry.result.syncs))),
    layers: [countBars(bars, 'syncs in one run, load included', Math.max(...bars.map(({ count }) => count)))],
    hasLegend: false,
  };
}

function replayedItems(comparison: Comparison, colourOf: SchemeColour): Frame | null {
  const { entries } = comparison;
  const bars = entries.flatMap((entry, row) => {
    const { median, max } = entry.result.replayedItems;
    return anyRecoveryEnded(entry.result) ? { ...paint(entry, row, colourOf), median, max } : [];
  });
  if (bars.length === 0) return null;
  return {
    title: 'Items replayed in recovery',
    subtitles: ['Bar: median over the measured crashes. Line: maximum.', ...costNotes(comparison)],
    rows: entries.map((entry) => {
      const { median, max } = entry.result.replayedItems;
      const figure = `median ${formatCount(median)}, max ${formatCount(max)}`;
      return rowFor(entry, anyRecoveryEnded(entry.result) ? figure : 'not measured');
    }),
    layers: medianBars(bars, 'items replayed in one recovery'),
    hasLegend: false,
  };
}

/** One medium to an axis: the disk if any scheme was timed on it. */
function recoveryTime(comparison: Comparison, colourOf: SchemeColour): Frame | null {
  const all = comparison.entries.flatMap((entry) => entry.times);
  if (all.length === 0) return null;
  const medium = all.some((time) => time.medium === 'disk') ? 'disk' : 'simulator';
  const place = `the ${MEDIUM_WORDING[medium]}`;
  const entries = comparison.entries.map((entry) => ({
    ...entry,
    times: entry.times.filter((time) => time.medium === medium),
  }));
  const boxes = entries.flatMap((entry, row) =>
    entry.times.map(({ points: _, ...time }) => ({ ...paint(entry, row, colourOf), ...time })),
  );
  return {
    title: `Recovery time on ${place}`,
    subtitles: [
      'Dot: median. Box: quartiles. Line: range.',
      ...timeCaveats({ ...comparison, entries }),
      ...costNotes(comparison),
    ],
    rows: entries.map((entry) => {
      const time = entry.times.at(0);
      if (time === undefined) return rowFor(entry, `not timed on ${place}`);
      return rowFor(entry, `median ${formatMilliseconds(time.median)} ms, n = ${formatCount(time.samples)}`);
    }),
    layers: timeBoxes(boxes, 'milliseconds for one recovery'),
    hasLegend: false,
  };
}

function crashPoints({ entries }: Comparison, colourOf: SchemeColour): Frame | null {
  const phases = keysOf(PHASES, entries, ({ result }) => result.crashPointsByPhase);
  const bars = entries.map((entry, row) => ({
    ...paint(entry, row, colourOf),
    opacity: 1,
    amounts: phases.map((phase) => countAt(entry.result.crashPointsByPhase, phase)),
  }));
  if (sum(bars.flatMap(({ amounts }) => amounts)) === 0) return null;
  return {
    title: 'Crash points by phase',
    subtitles: ['What the store was doing just before the crash.'],
    rows: entries.map((entry) => rowFor(entry, formatCount(entry.result.crashPoints))),
    layers: [stackedBars(bars, phases.map(printable), 'crash points checked')],
    hasLegend: true,
  };
}

function rowFor(entry: Entry, figure: string): ChartRow {
  const label = markedName({ ...entry, name: shortened(entry.name, 72) });
  return { label, figure, style: entry.warning === null ? 'plain' : 'warning' };
}

function paint({ result, warning }: Entry, row: number, colourOf: SchemeColour): Paint {
  return { row, colour: colourOf(result.scheme), opacity: warning === null ? 1 : FADED };
}

function costNotes(comparison: Comparison): string[] {
  const faded = comparison.entries.some((entry) => entry.warning !== null);
  return [
    ...(faded ? ['Faded: not shown to be safe, so its cost is no saving.'] : []),
    ...costCaveats(comparison),
  ];
}
