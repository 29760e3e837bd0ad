import type { Figure } from '../dataset.js';

/** What a chart's marks stand for. A chart may be lifted out of the report, so it says this itself. */
export function intervalNote(figures: readonly Figure[]): string {
  const counts = figures.filter(({ exact }) => !exact).map(({ samples }) => samples);
  if (counts.length === 0) return 'Exact: the seed fixes these values.';
  const [fewest, most] = [Math.min(...counts), Math.max(...counts)];
  const hosts = figures.some((figure) => figure.hosts !== 'one') ? ' Joins times from different hosts.' : '';
  if (most === 1) return `One run each, so no interval.${hosts}`;
  return `Medians of ${fewest === most ? most : `${fewest} to ${most}`} runs, with bootstrap intervals.${hosts}`;
}
