import type { BenchResults, Ratio, Series } from './bench-results.js';

export function benchText({ results, notes }: BenchResults): string {
  const names = results.flatMap(({ series, ratios }) => [...series, ...ratios].map(({ name }) => name));
  const width = Math.max(...names.map(({ length }) => length));
  const line = (name: string, [figure, rest]: [string, string]): string =>
    `  ${name.padEnd(width)} ${figure.padStart(11)} ${rest}`.trimEnd();
  const blocks = results.map(({ benchmark, series, ratios }) =>
    [
      benchmark,
      ...series.map((it) => line(it.name, seriesText(it))),
      ...ratios.map((it) => line(it.name, ratioText(it))),
    ].join('\n'),
  );
  return [...blocks, notes.join('\n')].join('\n\n').trimEnd();
}

function seriesText({ unit, count, median, min, max, samples }: Series): [string, string] {
  const spread =
    samples.length > 1 ? `, median of ${samples.length} from ${rounded(min)} to ${rounded(max)}` : '';
  return [rounded(median), `${unit} (n = ${count.toLocaleString('en-US')}${spread})`];
}

function ratioText({ ratio, atLeast, atMost, met }: Ratio): [string, string] {
  // Rounded away from the target, so that a miss never reads as a hit.
  const round = atLeast !== undefined ? Math.floor : atMost !== undefined ? Math.ceil : Math.round;
  const target = atLeast !== undefined ? `${atLeast} or more` : `${atMost} or less`;
  return [
    (round(100 * ratio) / 100).toFixed(2),
    met === undefined ? '' : `target ${target}: ${met ? 'met' : 'MISSED'}`,
  ];
}

function rounded(value: number): string {
  return value.toLocaleString('en-US', { maximumFractionDigits: value < 100 ? 1 : 0 });
}
