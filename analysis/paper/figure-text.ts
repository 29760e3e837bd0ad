/** Figures as readers see them. */

import { HOSTS_MARK } from '../report/document/document.js';
import { byteUnitFor, formatCount, NOT_MEASURED } from '../wording.js';
import type { Figure } from './dataset.js';
import type { Measure } from './measures.js';
import type { Cell } from './records.js';

/** A value, and what stands below it or after it in brackets. */
export interface Shown {
  readonly text: string;
  readonly detail?: string;
}

export interface Unit {
  readonly name: string;
  readonly size: number;
}

const DIGITS = new Intl.NumberFormat('en-US', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
const TENTHS = new Intl.NumberFormat('en-US', { minimumFractionDigits: 1, maximumFractionDigits: 1 });

export function formatNumber(value: number): string {
  return value >= 100 || Number.isInteger(value) ? formatCount(Math.round(value)) : DIGITS.format(value);
}

/** One unit for figures that stand side by side. */
export function unitFor(measure: Measure, figures: readonly (Figure | undefined)[]): Unit {
  if (measure.kind !== 'bytes') return { name: measure.unit, size: 1 };
  const { name, bytes } = byteUnitFor(Math.max(0, ...figures.map((figure) => figure?.median ?? 0)));
  return { name, size: bytes };
}

export function withUnit(name: string, unit: Unit): string {
  return unit.name === '' ? name : `${name} (${unit.name})`;
}

export function showValue(figure: Figure | undefined, unit: Unit): Shown {
  return show(figure, (value) => formatNumber(value / unit.size), '', '–');
}

/** A ratio as the paper words them: 1.499 is +49.9%. */
export function showChange(figure: Figure | undefined): Shown {
  const change = (ratio: number) => {
    const percent = 100 * Math.abs(ratio - 1);
    // Only a ratio of zero may read as all of it.
    const size =
      ratio > 0 && ratio < 0.0005 ? '99.9' : percent >= 1000 ? formatNumber(percent) : TENTHS.format(percent);
    return ratio === 1 ? '0' : `${ratio < 1 ? '−' : '+'}${size}`;
  };
  return show(figure, change, '%', ' to ');
}

export function showTimes(figure: Figure | undefined): Shown {
  return show(figure, (ratio) => DIGITS.format(ratio), '×', '–');
}

export function inline({ text, detail }: Shown): string {
  return detail === undefined ? text : `${text} (${detail})`;
}

/** The median alone, with its unit. */
export function amount(figure: Figure, measure: Measure): string {
  const unit = unitFor(measure, [figure]);
  return `${showValue(figure, unit).text}${unit.name === '' || unit.name === '%' ? '' : ' '}${unit.name}`;
}

export function cellLabel({ scheme, variable, level }: Cell): string {
  return level === null ? scheme : `${scheme}, ${variable} ${formatLevel(level)}`;
}

export function formatLevel(level: number): string {
  return level.toLocaleString('en-US', { maximumSignificantDigits: 15 });
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function show(
  figure: Figure | undefined,
  format: (value: number) => string,
  sign: string,
  to: string,
): Shown {
  if (figure === undefined) return { text: NOT_MEASURED };
  const text = `${format(figure.median)}${sign}${figure.hosts === 'one' ? '' : HOSTS_MARK}`;
  const [low, high] = [format(figure.low), format(figure.high)];
  if (figure.samples === 1 && !figure.exact) return { text, detail: 'one run' };
  return low === high ? { text } : { text, detail: `${low}${to}${high}` };
}

/** What a chart's marks stand for. A chart may be lifted out of the report, so it says this itself. */
export function intervalNote(figures: readonly Figure[]): string {
  const counts = figures.filter(({ exact }) => !exact).map(({ samples }) => samples);
  if (counts.length === 0) return 'Exact: the seed fixes these values.';
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  const hosts = figures.some((figure) => figure.hosts !== 'one') ? ' Joins times from different hosts.' : '';
  if (most === 1) return `One run each, so no interval.${hosts}`;
  return `Medians of ${fewest === most ? most : `${fewest} to ${most}`} runs, with bootstrap intervals.${hosts}`;
}
