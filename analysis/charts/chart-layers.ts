import type { RecoveryTime } from '../statistics/recovery-times.js';
import { BAR_PIXELS, type Layer, valueAxis } from './chart-frame.js';
import { kindColour } from './palette.js';

/** Where and how one row is painted. */
export interface Paint {
  readonly row: number;
  readonly colour: string;
  readonly opacity: number;
}

const COLOUR = { field: 'colour', type: 'nominal', scale: null } as const;
const OPACITY = { field: 'opacity', type: 'quantitative', scale: null } as const;
const BAR = { type: 'bar', height: BAR_PIXELS } as const;

export function countBars(
  values: readonly (Paint & { count: number })[],
  axis: string,
  largest: number,
): Layer {
  return {
    data: { values: [...values] },
    mark: BAR,
    encoding: {
      x: { ...valueAxis('count', axis, largest, true), stack: null },
      fill: COLOUR,
      opacity: OPACITY,
    },
  };
}

/** Each row's `amounts` are in the order of `kinds`. */
export function stackedBars(
  rows: readonly (Paint & { amounts: readonly number[] })[],
  kinds: readonly string[],
  axis: string,
): Layer {
  const values = rows.flatMap(({ row, opacity, amounts }) => {
    let to = 0;
    return amounts.map((amount, position) => {
      const from = to;
      to += amount;
      return { row, opacity, kind: kinds[position], amount, from, to };
    });
  });
  const scale = { domain: [...kinds], range: kinds.map((_, position) => kindColour(position)) };
  return {
    data: { values },
    mark: BAR,
    encoding: {
      x: valueAxis('from', axis, Math.max(...values.map(({ to }) => to)), true),
      x2: { field: 'to' },
      color: { field: 'kind', type: 'nominal', scale, legend: { title: null } },
      opacity: OPACITY,
    },
  };
}

/** A bar up to the median, and a line on to the maximum. */
export function medianBars(
  rows: readonly (Paint & { median: number; max: number })[],
  axis: string,
): Layer[] {
  const data = { values: [...rows] };
  const x = (field: string) => valueAxis(field, axis, Math.max(0, ...rows.map(({ max }) => max)), true);
  const stroke = { stroke: COLOUR, opacity: OPACITY };
  return [
    { data, mark: BAR, encoding: { x: { ...x('median'), stack: null }, fill: COLOUR, opacity: OPACITY } },
    {
      data,
      mark: { type: 'rule', strokeWidth: 2 },
      encoding: { x: x('median'), x2: { field: 'max' }, ...stroke },
    },
    {
      data,
      mark: { type: 'tick', size: 10, thickness: 1 },
      encoding: { x: x('max'), fill: COLOUR, ...stroke },
    },
  ];
}

/** Drawn from our own statistics, not by Vega-Lite's box plot, so that it cannot differ from the tables. */
export function timeBoxes(rows: readonly (Paint & Omit<RecoveryTime, 'points'>)[], axis: string): Layer[] {
  const data = { values: [...rows] };
  const x = (field: string) => valueAxis(field, axis, Math.max(...rows.map(({ maximum }) => maximum)), false);
  return [
    {
      data,
      mark: { type: 'rule', strokeWidth: 2 },
      encoding: { x: x('minimum'), x2: { field: 'maximum' }, stroke: COLOUR, opacity: OPACITY },
    },
    {
      data,
      mark: BAR,
      encoding: { x: x('lowerQuartile'), x2: { field: 'upperQuartile' }, fill: COLOUR, opacity: OPACITY },
    },
    {
      data,
      mark: {
        type: 'point',
        shape: 'circle',
        size: 50,
        fill: '#ffffff',
        stroke: '#1b1f24',
        strokeWidth: 1.5,
        opacity: 1,
      },
      encoding: { x: x('median') },
    },
  ];
}
