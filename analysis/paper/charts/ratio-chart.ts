/** Our ratios with their intervals, each on one line with the paper's. */

import { INK, type Layer, MUTED_INK, sheet, shortened } from '../../charts/chart-frame.js';
import type { SchemeColour } from '../../charts/palette.js';
import type { Chart } from '../../report/document/document.js';
import { printable } from '../../wording.js';
import type { Figure } from '../dataset.js';
import { intervalNote } from '../figure-text.js';
import { asGiven, type Key, legend, SYMBOL } from './legend.js';

export interface RatioRow {
  readonly label: string;
  /** Stands at the right end, above the line. */
  readonly figure: string;
  /** The first is on the line, others below it. */
  readonly ours: readonly { readonly scheme: string; readonly ratio: Figure }[];
  /** One ratio, or the ends of a range. A range from zero is an upper bound. */
  readonly published: readonly number[];
}

const WIDTH = 480;
const ROW_PIXELS = 46;
const SECOND_LINE_PIXELS = 11;
const LINE_CHARACTERS = 78;
const TICK_GAP_PIXELS = 46;
const TICKS_ABOVE = [1.05, 1.1, 1.25, 1.5, 2, 3, 5, 11, 31, 101, 1001];
const TICKS_BELOW = [0.95, 0.9, 0.75, 0.5, 0.25, 0.1, 0.05, 0.01, 0.001];
const PAPER: Key = { label: 'the paper', shape: 'diamond', fill: 'transparent', stroke: INK };

export function ratioChart(
  { name, title, subtitle }: { name: string; title: string; subtitle: string },
  rows: readonly RatioRow[],
  colourOf: SchemeColour,
): Chart[] {
  const mostSchemes = Math.max(0, ...rows.map(({ ours }) => ours.length));
  if (mostSchemes === 0) return [];
  const rowPixels = ROW_PIXELS + (mostSchemes - 1) * SECOND_LINE_PIXELS;
  const lineAt = (row: number) => row * rowPixels + 24;
  const key = (scheme: string, position: number): Key => ({
    label: scheme,
    shape: position === 0 ? 'circle' : 'square',
    fill: colourOf(scheme),
    stroke: colourOf(scheme),
  });

  const figures = rows.flatMap(({ ours }) => ours.map(({ ratio }) => ratio));
  const x = axisFor([
    ...figures.flatMap(({ low, high }) => [low, high]),
    ...rows.flatMap((row) => row.published),
  ]);
  // A ratio of zero has no place on the scale, and points off its end.
  const placed = (ratio: number) => Math.max(ratio, x('').scale.domain[0]);
  const ours = rows.flatMap((row, index) =>
    row.ours.map(({ scheme, ratio }, position) => ({
      ...key(scheme, position),
      ...(ratio.median === 0 && { shape: 'triangle-left' }),
      top: lineAt(index) + position * SECOND_LINE_PIXELS,
      ratio: placed(ratio.median),
      low: placed(ratio.low),
      high: placed(ratio.high),
    })),
  );
  const published = rows.flatMap((row, index) =>
    row.published
      .filter((ratio) => ratio > 0)
      .map((ratio) => ({
        ...PAPER,
        top: lineAt(index),
        ratio,
        low: placed(Math.min(...row.published)),
        high: ratio,
      })),
  );
  const lines = rows.map(({ label, figure }, index) => ({
    top: lineAt(index),
    label: shortened(printable(label), LINE_CHARACTERS - figure.length),
    figure,
    ratio: 1,
  }));

  const y = asGiven('top', 'quantitative');
  const text = (field: string, align: 'left' | 'right', left: number): Layer => ({
    data: { values: lines },
    mark: { type: 'text', align, x: left, dy: -9, baseline: 'bottom', fontSize: 12.5, fill: INK },
    encoding: { y, text: { field } },
  });
  const marks = (values: object[], size: number, rule: object): Layer[] => [
    {
      data: { values },
      mark: { type: 'rule', ...rule },
      encoding: { y, x: x('low'), x2: { field: 'high' }, stroke: SYMBOL.stroke },
    },
    {
      data: { values },
      mark: { type: 'point', size, strokeWidth: 1.5, opacity: 1 },
      encoding: { y, x: x('ratio'), ...SYMBOL },
    },
  ];
  const height = rows.length * rowPixels - 6;
  const keys = [
    ...(published.length > 0 ? [PAPER] : []),
    ...rows.flatMap((row) => row.ours.map(({ scheme }, position) => key(scheme, position))),
  ];
  const { layers, bottom } = legend(
    [...new Map(keys.map((each) => [each.label, each])).values()],
    WIDTH,
    height,
  );
  const dashes = rows.some((row) => row.published.length > 1) ? " Dashed: the paper's range." : '';
  const spec = {
    ...sheet(title, [`${subtitle} ${intervalNote(figures)}${dashes}`], {
      width: WIDTH,
      height,
      left: 20,
      bottom,
    }),
    layer: [
      { data: { values: lines }, mark: { type: 'rule', stroke: '#d8dde3' }, encoding: { y } },
      {
        data: { values: lines },
        mark: { type: 'tick', orient: 'vertical', size: 14, thickness: 1.5, color: MUTED_INK, opacity: 1 },
        encoding: { y, x: x('ratio') },
      },
      ...marks(ours, 60, { strokeWidth: 3 }),
      ...marks(published, 150, { strokeWidth: 1, strokeDash: [3, 3] }),
      text('label', 'left', 0),
      text('figure', 'right', WIDTH),
      ...layers,
    ] satisfies Layer[],
  };
  return [{ kind: 'chart', name, title, spec }];
}

/** Logarithmic, so that half and double lie equally far from no change. */
function axisFor(ratios: readonly number[]) {
  const shown = [0.9, 1.1, ...ratios.filter((ratio) => ratio > 0)];
  const [least, most] = [Math.min(...shown), Math.max(...shown)];
  const margin = (most / least) ** 0.04;
  const domain = [least / margin, most * margin];
  const gap = (TICK_GAP_PIXELS / WIDTH) * Math.log(domain[1] / domain[0]);
  const spaced = (candidates: readonly number[]) => {
    const ticks = [1];
    for (const tick of candidates)
      if (Math.abs(Math.log(tick / ticks[ticks.length - 1])) >= gap) ticks.push(tick);
    return ticks;
  };
  const values = [...spaced(TICKS_BELOW).slice(1).reverse(), ...spaced(TICKS_ABOVE)].filter(
    (tick) => tick >= domain[0] && tick <= domain[1],
  );
  const axis = {
    title: 'change against the baseline (logarithmic scale)',
    values,
    labelExpr: "datum.value === 1 ? '0' : format(datum.value - 1, '+,.1~%')",
    labelOverlap: false,
  };
  return (field: string) => ({
    field,
    type: 'quantitative' as const,
    scale: { type: 'log' as const, domain, nice: false },
    axis,
  });
}
