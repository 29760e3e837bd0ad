/**
 * What all charts share: one bar per row, with its name and its figure written above it.
 *
 * Without a canvas Vega only guesses the width of text, so the frame is sized here. Rows are placed by
 * number and users' text is only ever a value that is drawn: it reaches no scale and no expression.
 */

import type { TopLevelSpec } from 'vega-lite';
import type { RecoveryTime } from '../statistics/comparisons.js';
import { printable } from '../wording.js';
import { kindColour } from './palette.js';

export type Layer = Extract<TopLevelSpec, { layer: unknown }>['layer'][number];

export interface ChartRow {
  readonly label: string;
  readonly figure: string;
  readonly style: 'plain' | 'warning' | 'detail';
}

export interface Frame {
  readonly title: string;
  readonly subtitles: readonly string[];
  readonly rows: readonly ChartRow[];
  readonly layers: readonly Layer[];
  readonly hasLegend: boolean;
}

export const BAR_PIXELS = 14;

const ROW_PIXELS = 44;
const NARROWEST_PIXELS = 440;
const LABEL_CHARACTER_PIXELS = 7;
const SUBTITLE_CHARACTER_PIXELS = 5.9;
const SUBTITLE_LINE_PIXELS = 16;
export const INK = '#1b1f24';
export const MUTED_INK = '#565f69';
const WARNING_INK = '#b3261e';

export function chartSpec({ title, subtitles, rows, layers, hasLegend }: Frame): TopLevelSpec {
  const values = rows.map(({ label, figure, style }, row) => ({
    row,
    label: printable(label),
    figure,
    ink: { plain: INK, warning: WARNING_INK, detail: MUTED_INK }[style],
  }));
  const widest = Math.max(...values.map(({ label, figure }) => label.length + figure.length + 2));
  const width = Math.max(NARROWEST_PIXELS, widest * LABEL_CHARACTER_PIXELS);
  const text = (field: string, align: 'left' | 'right', x: number): Layer => ({
    data: { values },
    mark: { type: 'text', align, x, dy: -10, baseline: 'bottom', fontSize: 13 },
    encoding: { text: { field }, fill: { field: 'ink', type: 'nominal', scale: null } },
  });
  return {
    ...sheet(title, subtitles, {
      width,
      height: rows.length * ROW_PIXELS,
      left: 20,
      bottom: hasLegend ? 82 : 54,
    }),
    encoding: {
      y: {
        field: 'row',
        type: 'ordinal',
        axis: null,
        scale: { type: 'point', padding: 0.5, domain: values.map(({ row }) => row) },
      },
    },
    layer: [...layers, text('label', 'left', 0), text('figure', 'right', width)],
  };
}

/** The plot's size, and the room left of it and below it, in pixels. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly left: number;
  readonly bottom: number;
}

/** All of a chart but its marks. */
export function sheet(title: string, subtitles: readonly string[], { width, height, left, bottom }: Layout) {
  const subtitle = subtitles.flatMap((text) =>
    broken(printable(text), Math.floor(width / SUBTITLE_CHARACTER_PIXELS)),
  );
  return {
    $schema: 'https://vega.github.io/schema/vega-lite/v6.json',
    title: { text: title, subtitle },
    // An opaque ground keeps the chart legible on a dark page.
    background: '#ffffff',
    width,
    height,
    autosize: { type: 'none' as const },
    padding: { left, right: 30, top: 56 + subtitle.length * SUBTITLE_LINE_PIXELS, bottom },
    config: CONFIG,
  };
}

/** The axis starts at zero, so that lengths compare as the figures do. */
export function valueAxis(field: string, title: string, largest: number, wholeNumbers: boolean) {
  const domain = [0, largest > 0 ? largest : 1];
  return {
    field,
    type: 'quantitative',
    scale: { domain, nice: false },
    axis: {
      title,
      tickCount: wholeNumbers ? Math.max(1, Math.min(5, Math.floor(largest))) : 5,
      format: ',~r',
    },
  } as const;
}

export function shortened(text: string, characters: number): string {
  const all = [...text];
  return all.length <= characters ? text : `${all.slice(0, characters - 1).join('')}…`;
}

function broken(text: string, characters: number): string[] {
  const lines = text.match(new RegExp(`[^ ].{0,${characters - 1}}(?= |$)|[^ ]{${characters}}`, 'gu'));
  return lines ?? [];
}

const CONFIG: TopLevelSpec['config'] = {
  font: 'Helvetica, Arial, sans-serif',
  view: { stroke: null },
  title: {
    anchor: 'start',
    frame: 'group',
    offset: 20,
    fontSize: 16,
    color: INK,
    subtitleFontSize: 12,
    subtitleColor: MUTED_INK,
    subtitleLineHeight: SUBTITLE_LINE_PIXELS,
    subtitlePadding: 6,
  },
  axis: {
    grid: false,
    labelFontSize: 12,
    labelColor: MUTED_INK,
    labelFlush: false,
    titleFontSize: 12,
    titleFontWeight: 'normal',
    titleColor: INK,
    titlePadding: 8,
  },
  legend: {
    orient: 'bottom',
    offset: 12,
    labelFontSize: 12,
    labelColor: INK,
    columnPadding: 4,
    symbolType: 'square',
  },
};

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
