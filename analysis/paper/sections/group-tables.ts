import { type Span, type Table, table } from '../../report/document/document.js';
import { NOT_MEASURED } from '../../wording.js';
import { amount, formatLevel, showChange, showValue, unitFor, withUnit } from '../figure-text.js';
import { byLevel, type Group, placeName, schemesOf, variableName } from '../group.js';
import { latency, type Measure } from '../measures.js';
import { PUBLISHED_VALUES } from '../published-claims.js';
import type { Cell } from '../records.js';

function schemeCell(scheme: string): Span {
  return { text: scheme, scheme };
}

/** A row to each cell, and a column to each measure that any of them has. */
export function measureTable(
  group: Group,
  name: string,
  caption: string,
  measures: readonly Measure[],
): Table[] {
  const cells = schemesOf(group.cells).flatMap((scheme) => byLevel(group.cells, scheme));
  const columns = measures.flatMap((measure) => {
    const figures = cells.map((cell) => group.data.figure(cell, measure));
    if (figures.every((figure) => figure === undefined)) return [];
    const unit = unitFor(measure, figures);
    return { heading: withUnit(measure.name, unit), shown: figures.map((figure) => showValue(figure, unit)) };
  });
  if (columns.length === 0) return [];
  if (cells.some(({ level }) => level !== null)) {
    const shown = cells.map(({ level }) => ({ text: level === null ? NOT_MEASURED : formatLevel(level) }));
    columns.unshift({ heading: variableName(group), shown });
  }
  return [
    table(
      `${group.name}-${name}`,
      `${placeName(cells[0])}: ${caption}.`,
      ['scheme', ...columns.map(({ heading }) => heading)],
      cells.map(({ scheme }, row) => [schemeCell(scheme), ...columns.map(({ shown }) => shown[row])]),
    ),
  ];
}

export function latencyTable({ data, cells, name }: Group): Table[] {
  const operations = data.operations(cells);
  if (operations.length === 0) return [];
  const named = (scheme: string) => cells.find((cell) => cell.scheme === scheme);
  return [
    table(
      `${name}-latency`,
      `${placeName(cells[0])}: mean latency of each operation (µs).`,
      ['operation', ...cells.map(({ scheme }) => scheme), 'pasv against wal'],
      operations.map((operation) => {
        const mean = latency(operation, 'mean');
        return [
          operation,
          ...cells.map((cell) => showValue(data.figure(cell, mean), unitFor(mean, []))),
          showChange(data.ratio(named('pasv'), named('wal'), mean)),
        ];
      }),
    ),
  ];
}

/** The paper's absolute values beside ours. Of several run lengths, ours are the shortest's and the longest's. */
export function publishedTable({ data, cells, name }: Group): Table[] {
  const [{ experiment, phase }] = cells;
  const ours = (scheme: string, measure: Measure): Span => {
    const all = byLevel(cells, scheme);
    const amounts = [...new Set<Cell | undefined>([all.at(0), all.at(-1)])].flatMap((cell) => {
      const figure = data.figure(cell, measure);
      return figure === undefined ? [] : amount(figure, measure);
    });
    return { text: amounts.join(' to ') || NOT_MEASURED };
  };
  return PUBLISHED_VALUES.filter((values) => values.experiment === experiment && values.phase === phase).map(
    ({ source, rows }) => {
      const schemes = Object.keys(rows[0][1]);
      return table(
        `${name}-published`,
        `The paper's values (${source}) beside our medians. Sizes and machines differ, so only ratios compare.`,
        [
          'quantity',
          ...schemes.map((scheme) => `${scheme}, the paper`),
          ...schemes.map((scheme) => `${scheme}, here`),
        ],
        rows.map(([measure, values]) => [
          measure.name,
          ...schemes.map((scheme) => ({ text: values[scheme] })),
          ...schemes.map((scheme) => ours(scheme, measure)),
        ]),
      );
    },
  );
}
