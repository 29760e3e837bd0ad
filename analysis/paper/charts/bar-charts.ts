import { sum } from 'simple-statistics';
import {
  BAR_PIXELS,
  type ChartRow,
  chartSpec,
  INK,
  shortened,
  stackedBars,
  valueAxis,
} from '../../charts/chart-frame.js';
import type { Chart } from '../../report/document/document.js';
import { FILE_KINDS } from '../../results/results.js';
import { counted } from '../../wording.js';
import { capitalised, cellLabel, intervalNote, showValue, unitFor, withUnit } from '../figure-text.js';
import { chartHead, type Group } from '../group.js';
import { type Measure, recorded, TOTAL_BYTES, WRITTEN_METRICS } from '../measures.js';
import type { Cell } from '../records.js';
import { asGiven } from './legend.js';

/** A bar to each cell that has the measure, with its interval. */
export function barChart(
  group: Group,
  name: string,
  measure: Measure,
  labelOf: (cell: Cell) => string = cellLabel,
): Chart[] {
  const bars = figuresOf(group, measure);
  if (bars.length === 0) return [];
  const figures = bars.map(({ figure }) => figure);
  const unit = unitFor(measure, figures);
  const values = bars.map(({ cell, figure }, row) => ({
    row,
    colour: group.colourOf(cell.scheme),
    median: figure.median / unit.size,
    low: figure.low / unit.size,
    high: figure.high / unit.size,
  }));
  const largest = Math.max(...values.map(({ high }) => high));
  const x = (field: string) =>
    valueAxis(field, withUnit(measure.name, unit), largest, measure.kind === 'count');
  // Left out, a scheme that has no figure because it failed would look like one that was not tried.
  const failed = group.cells.filter(
    (cell) => group.data.violations(cell) > 0 && !bars.some((bar) => bar.cell === cell),
  );
  const spans = { values: values.filter(({ low, high }) => low < high) };
  const cap = { type: 'tick', size: 8, thickness: 1.5, color: INK, opacity: 1 } as const;
  const head = chartHead(group, name, capitalised(measure.name));
  const spec = chartSpec({
    title: head.title,
    subtitles: [`${head.subtitle} ${intervalNote(figures)}`],
    rows: [
      ...bars.map(({ cell, figure }) => rowOf(labelOf(cell), `${showValue(figure, unit).text} ${unit.name}`)),
      ...failed.map(
        (cell): ChartRow => ({
          ...rowOf(labelOf(cell), `${counted(group.data.violations(cell), 'recovery', 'recoveries')} failed`),
          style: 'warning',
        }),
      ),
    ],
    layers: [
      {
        data: { values },
        mark: { type: 'bar', height: BAR_PIXELS },
        encoding: { x: { ...x('median'), stack: null }, fill: asGiven('colour', 'nominal') },
      },
      // The halo keeps the interval visible on a dark bar.
      ...[
        { stroke: '#ffffff', strokeWidth: 3.5 },
        { stroke: INK, strokeWidth: 1.5 },
      ].map((stroke) => ({
        data: spans,
        mark: { type: 'rule' as const, ...stroke },
        encoding: { x: x('low'), x2: { field: 'high' } },
      })),
      ...['low', 'high'].map((field) => ({ data: spans, mark: cap, encoding: { x: x(field) } })),
    ],
    hasLegend: false,
  });
  return [{ kind: 'chart', name: head.name, title: head.title, spec }];
}

/** Bytes written, by kind of file. */
export function writtenChart(group: Group, name: string): Chart[] {
  const bars = figuresOf(group, TOTAL_BYTES);
  if (bars.length === 0) return [];
  const unit = unitFor(
    TOTAL_BYTES,
    bars.map(({ figure }) => figure),
  );
  const stacks = bars.map(({ cell }, row) => ({
    row,
    colour: group.colourOf(cell.scheme),
    opacity: 1,
    amounts: WRITTEN_METRICS.map(
      (metric) => (group.data.figure(cell, recorded(metric))?.median ?? 0) / unit.size,
    ),
  }));
  if (sum(stacks.flatMap(({ amounts }) => amounts)) === 0) return [];
  const head = chartHead(group, name, 'Bytes written');
  const spec = chartSpec({
    title: head.title,
    subtitles: [`${head.subtitle} The median of each kind of file.`],
    rows: bars.map(({ cell, figure }) =>
      rowOf(cellLabel(cell), `${showValue(figure, unit).text} ${unit.name}`),
    ),
    layers: [stackedBars(stacks, FILE_KINDS, withUnit('written', unit))],
    hasLegend: true,
  });
  return [{ kind: 'chart', name: head.name, title: head.title, spec }];
}

function figuresOf({ data, cells }: Group, measure: Measure) {
  return cells.flatMap((cell) => {
    const figure = data.figure(cell, measure);
    return figure === undefined ? [] : { cell, figure };
  });
}

function rowOf(label: string, figure: string): ChartRow {
  return { label: shortened(label, 48), figure: figure.trim(), style: 'plain' };
}
