import { INK, type Layer, sheet, shortened, valueAxis } from '../../charts/chart-frame.js';
import type { Chart } from '../../report/document/document.js';
import { groupBy } from '../../statistics/group-by.js';
import { printable } from '../../wording.js';
import { type Figure, isLike } from '../dataset.js';
import { capitalised, formatLevel, intervalNote, unitFor, withUnit } from '../figure-text.js';
import { byLevel, chartHead, type Group, levelsOf, schemesOf, variableName } from '../group.js';
import { latency, type Measure, THROUGHPUT } from '../measures.js';
import type { LatencyStatistic } from '../records.js';
import { asGiven, type Key, legend, SYMBOL } from './legend.js';

interface Series {
  readonly scheme: string;
  readonly points: readonly { readonly x: number; readonly figure: Figure | undefined }[];
}

/** With `labels`, x counts evenly spaced places from 0. The labels are numbers or our own words. */
interface Across {
  readonly title: string;
  readonly labels?: readonly string[];
}

const [WIDTH, HEIGHT, LEFT] = [400, 220, 84];
const SHAPES = ['circle', 'square', 'triangle-up', 'diamond', 'triangle-down', 'cross', 'triangle-right'];
const TAILS = [
  ['p50', '50'],
  ['p99', '99'],
  ['p999', '99.9'],
  ['p9999', '99.99'],
  ['max', 'longest'],
] as const;
/** Between the marks of different schemes at one place, so that none hides another. */
const DODGE_PIXELS = 3;
const HALF_CHARACTER_PIXELS = 2.7;

/** A measure against the experiment's variable. Run lengths lie to scale, other levels evenly. */
export function levelChart(group: Group, name: string, measure: Measure, toScale: boolean): Chart[] {
  const levels = levelsOf(group.cells);
  const series = schemesOf(group.cells).map((scheme) => ({
    scheme,
    points: byLevel(group.cells, scheme).map((cell) => ({
      x: toScale ? (cell.level ?? 0) : levels.indexOf(cell.level ?? 0),
      figure: group.data.figure(cell, measure),
    })),
  }));
  const across = { title: variableName(group), labels: toScale ? undefined : levels.map(formatLevel) };
  return seriesChart(group, name, measure, series, across, false);
}

export function crashPointChart(group: Group, name: string, measure: Measure): Chart[] {
  const { data, cells } = group;
  const points = [...new Set(cells.flatMap((cell) => data.points(cell)))].sort((a, b) => a - b);
  const series = cells.map((cell) => ({
    scheme: cell.scheme,
    points: points.map((point, x) => ({ x, figure: data.figure(cell, measure, point) })),
  }));
  const across = { title: 'crash point', labels: points.map(String) };
  return seriesChart(
    group,
    name,
    { ...measure, name: `${measure.name} at each crash` },
    series,
    across,
    false,
  );
}

export function tailChart(group: Group, name: string): Chart[] {
  const { data, cells } = group;
  const inMilliseconds = (tail: LatencyStatistic): Measure => {
    const { of, ...measure } = latency('all', tail);
    return { ...measure, name: 'latency', unit: 'ms', of: (read) => of(read) / 1000 };
  };
  const tails = TAILS.map(([tail, label]) => ({ label, measure: inMilliseconds(tail) })).filter(
    ({ measure }) => cells.some((cell) => data.figure(cell, measure) !== undefined),
  );
  const series = cells.map((cell) => ({
    scheme: cell.scheme,
    points: tails.map(({ measure }, x) => ({ x, figure: data.figure(cell, measure) })),
  }));
  const across = { title: 'percentile of all requests', labels: tails.map(({ label }) => label) };
  return seriesChart(group, name, inMilliseconds('mean'), series, across, true);
}

/** Windows of different repetitions do not line up, so each is drawn, and none is averaged. */
export function timeChart(group: Group, name: string): Chart[] {
  const runsByCell = group.cells
    .map((cell) => group.data.files.throughput.filter((row) => isLike(row, cell)))
    .filter((rows) => rows.length > 0)
    .map((rows) =>
      groupBy(rows, ({ repetition, host }) => [repetition, host])
        .map((run) => run.toSorted((left, right) => left.seconds - right.seconds))
        .sort((left, right) => left[left.length - 1].seconds - right[right.length - 1].seconds),
    );
  if (runsByCell.length === 0) return [];
  const keys = runsByCell.map(([[{ scheme }]], index) => keyOf(group, scheme, index));
  const runs = runsByCell.flatMap((all, series) =>
    all.map((run, rank) => ({ run, key: keys[series], typical: rank === all.length >> 1 })),
  );
  const windows = runs.flatMap(({ run }) => run);
  const largest = (field: 'seconds' | 'throughput') =>
    windows.reduce((most, row) => Math.max(most, row[field]), 0);
  const place = {
    x: valueAxis('seconds', 'time since the phase began (s)', largest('seconds'), false),
    y: upAxis('throughput', [0, largest('throughput')], false),
  };
  const lines = [false, true].map((typical): Layer => {
    const values = runs.flatMap((entry, line) =>
      entry.typical !== typical
        ? []
        : entry.run.map(({ seconds, throughput }) => ({
            line,
            stroke: entry.key.stroke,
            seconds,
            throughput,
          })),
    );
    return {
      data: { values },
      mark: { type: 'line', strokeWidth: typical ? 2 : 1, opacity: typical ? 1 : 0.25 },
      encoding: { ...place, stroke: SYMBOL.stroke, detail: { field: 'line' } },
    };
  });
  // A symbol at its end names a line in grey print too.
  const ends: Layer = {
    data: {
      values: runs
        .filter(({ typical }) => typical)
        .flatMap(({ key, run }) =>
          run.slice(-1).map(({ seconds, throughput }) => ({ ...key, seconds, throughput })),
        ),
    },
    mark: { type: 'point', size: 60, opacity: 1 },
    encoding: { ...place, ...SYMBOL },
  };
  const hosts =
    new Set(windows.map(({ host }) => host)).size > 1 ? ' The runs are from different hosts.' : '';
  const note = `Bold: the run of median length. Faint: the others.${hosts}`;
  return [
    framed(
      group,
      name,
      { title: 'Throughput over time', up: `throughput (${THROUGHPUT.unit})`, note },
      keys,
      [...lines, ends],
    ),
  ];
}

function seriesChart(
  group: Group,
  name: string,
  measure: Measure,
  allSeries: readonly Series[],
  across: Across,
  logarithmic: boolean,
): Chart[] {
  const series = allSeries
    .map(({ scheme, points }) => ({
      scheme,
      points: points.flatMap(({ x, figure }) =>
        figure === undefined || (logarithmic && figure.low <= 0) ? [] : { x, figure },
      ),
    }))
    .filter(({ points }) => points.length > 0);
  const figures = series.flatMap(({ points }) => points.map(({ figure }) => figure));
  if (figures.length === 0) return [];
  const unit = unitFor(measure, figures);
  const keys = series.map(({ scheme }, index) => keyOf(group, scheme, index));
  const last = Math.max(...series.flatMap(({ points }) => points.map(({ x }) => x)));
  const domain = across.labels ? [-0.4, across.labels.length - 0.6] : [0, 1.04 * last || 1];
  const dodge = across.labels ? (DODGE_PIXELS * (domain[1] - domain[0])) / WIDTH : 0;
  const values = series.flatMap(({ points }, line) =>
    points.map(({ x, figure }) => ({
      ...keys[line],
      line,
      x: x + (line - (series.length - 1) / 2) * dodge,
      median: figure.median / unit.size,
      low: figure.low / unit.size,
      high: figure.high / unit.size,
    })),
  );
  const ticks = across.labels
    ? { values: across.labels.map((_, at) => at), labelExpr: `${JSON.stringify(across.labels)}[datum.value]` }
    : { tickCount: 5, format: ',~r' };
  const x = {
    field: 'x',
    type: 'quantitative',
    scale: { domain, nice: false, zero: false },
    axis: { title: shortened(printable(across.title), 64), ...ticks },
  } as const;
  const range = [Math.min(...values.map(({ low }) => low)), Math.max(...values.map(({ high }) => high))];
  const y = (field: string) => upAxis(field, range, logarithmic);
  const up = `${withUnit(measure.name, unit)}${logarithmic ? ', logarithmic' : ''}`;
  const [data, stroke] = [{ values }, asGiven('stroke', 'nominal')];
  return [
    framed(group, name, { title: capitalised(measure.name), up, note: intervalNote(figures) }, keys, [
      {
        data,
        mark: { type: 'line', strokeWidth: 1.5 },
        encoding: { x, y: y('median'), stroke, detail: { field: 'line' } },
      },
      {
        data,
        mark: { type: 'rule', strokeWidth: 1.5 },
        encoding: { x, y: y('low'), y2: { field: 'high' }, stroke },
      },
      {
        data,
        mark: { type: 'point', size: 45, strokeWidth: 1, opacity: 1 },
        encoding: { x, y: y('median'), ...SYMBOL },
      },
    ]),
  ];
}

function upAxis(field: string, [least, most]: readonly number[], logarithmic: boolean) {
  const decades = [Math.floor(Math.log10(least)), Math.floor(Math.log10(most)) + 1];
  const ticks = logarithmic
    ? { values: Array.from({ length: decades[1] - decades[0] + 1 }, (_, step) => 10 ** (decades[0] + step)) }
    : { tickCount: 5 };
  return {
    field,
    type: 'quantitative' as const,
    scale: logarithmic
      ? { type: 'log' as const, domain: decades.map((power) => 10 ** power) }
      : { domain: [0, 1.04 * most || 1], nice: false },
    axis: {
      title: null,
      ...ticks,
      format: ',~r',
      grid: true,
      gridColor: '#e8eaee',
    },
  };
}

function keyOf({ colourOf }: Group, scheme: string, index: number): Key {
  const colour = colourOf(scheme);
  return { label: printable(scheme), shape: SHAPES[index % SHAPES.length], fill: colour, stroke: colour };
}

function framed(
  group: Group,
  name: string,
  { title, up, note }: { title: string; up: string; note: string },
  keys: Key[],
  marks: Layer[],
): Chart {
  const head = chartHead(group, name, title);
  // Vega overrates the length of text. Hung from its top end, this cannot push the chart's title off the sheet.
  const top = Math.max(0, HEIGHT / 2 - up.length * HALF_CHARACTER_PIXELS);
  const upTitle: Layer = {
    data: { values: [{ up }] },
    mark: { type: 'text', x: 16 - LEFT, y: top, angle: 270, align: 'right', fontSize: 12, fill: INK },
    encoding: { text: { field: 'up' } },
  };
  const { layers, bottom } = legend(keys, WIDTH, HEIGHT);
  const layout = { width: WIDTH, height: HEIGHT, left: LEFT, bottom };
  const spec = {
    ...sheet(head.title, [`${head.subtitle} ${note}`], layout),
    layer: [...marks, upTitle, ...layers],
  };
  return { kind: 'chart', name: head.name, title: head.title, spec };
}
