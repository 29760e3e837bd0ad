import { type CsvCell, csvText } from '../../results/csv.js';
import {
  CONTENTION_KINDS,
  COVERAGE_KEYS,
  FILE_KINDS,
  type Json,
  PHASES,
  type Result,
  VIOLATION_MEANINGS,
} from '../../results/results.js';
import { asExpected, verdictOf } from '../../results/verdict.js';
import type { Entry, RecoveryTime } from '../../statistics/comparisons.js';
import { anyRecoveryEnded, countAt, keysOf, totalBytes } from '../../statistics/figures.js';

/** A column for each setting in which the results differ, headed by its path, such as `settings.engine.ttl`. */
function variedSettings(results: readonly Result[]): [string, (result: Result) => CsvCell][] {
  const cells = new Map(results.map((result) => [result, new Map(leaves('settings', result.settings))]));
  const rows = [...cells.values()];
  return [...new Set(rows.flatMap((row) => [...row.keys()]))]
    .filter((path) => rows.some((row) => row.get(path) !== rows[0].get(path)))
    .map((path) => [path, (result) => cells.get(result)?.get(path) ?? null]);
}

function leaves(path: string, value: Json): [string, CsvCell][] {
  if (typeof value !== 'object' || value === null) return [[path, value]];
  if (Array.isArray(value)) return [[path, JSON.stringify(value)]];
  return Object.entries(value).flatMap(([key, inner]) => leaves(`${path}.${key}`, inner));
}

type Field = readonly [heading: string, cell: (entry: Entry) => CsvCell];

/** Every table starts with these, so that it can be filtered alone or joined on `result`. */
const IDENTITY: readonly Field[] = [
  ['result', ({ index }) => index],
  ...copied(['part', 'scheme', 'workload', 'model', 'seed', 'method']),
  ['verdict', ({ result }) => verdictOf(result)],
];

const TIME_STATISTICS = ['minimum', 'lowerQuartile', 'median', 'upperQuartile', 'maximum'] as const;
const TIME_HEADINGS = ['medium', 'samples', ...TIME_STATISTICS.map((statistic) => `${statistic}Ms`)];

/** File name to text. Figures are not rounded, and an empty cell is one that was not measured. */
export function reportCsvTexts(entries: readonly Entry[]): Map<string, string> {
  const ordered = entries.toSorted((left, right) => left.index - right.index);
  const table = (headings: readonly string[], rowsOf: (entry: Entry) => CsvCell[][]) =>
    csvText(
      [...IDENTITY.map(([heading]) => heading), ...headings],
      ordered.flatMap((entry) =>
        rowsOf(entry).map((row) => [...IDENTITY.map(([, cell]) => cell(entry)), ...row]),
      ),
    );
  const fields = resultFields(ordered.map(({ result }) => result));
  const settings = variedSettings(ordered.map(({ result }) => result));
  const { timeHeadings, timeCells } = timeColumns(entries);
  return new Map([
    [
      'results.csv',
      table(
        [
          ...fields.map(([heading]) => heading),
          ...timeHeadings.map((heading) => `recoveryTime.${heading}`),
          ...settings.map(([heading]) => heading),
        ],
        (entry) => [
          [
            ...fields.map(([, cell]) => cell(entry)),
            ...timeCells(entry.times.at(0)),
            ...settings.map(([, cell]) => cell(entry.result)),
          ],
        ],
      ),
    ],
    ['recovery-times.csv', table(timeHeadings, ({ times }) => times.map(timeCells))],
    [
      'causes.csv',
      table(['cause', 'kinds', 'states', 'failure'], ({ result }) =>
        result.causes.map(({ title, kinds, states, failure }) => [title, kinds.join(' '), states, failure]),
      ),
    ],
    ['flushes.csv', table(['columnFamily', 'flushes'], ({ result }) => Object.entries(result.flushes))],
    ['faults.csv', table(['fault', 'struck'], ({ result }) => Object.entries(result.faults))],
  ]);
}

/** Where the times are of several hosts, each row says of which. */
function timeColumns(entries: readonly Entry[]) {
  const hasHosts = new Set(entries.flatMap(({ times }) => times.flatMap(({ hosts }) => hosts))).size > 1;
  const timeHeadings = hasHosts ? [...TIME_HEADINGS, 'hosts'] : TIME_HEADINGS;
  const timeCells = (time: RecoveryTime | undefined): CsvCell[] => {
    if (time === undefined) return timeHeadings.map(() => null);
    const statistics = TIME_STATISTICS.map((statistic) => time[statistic]);
    return [time.medium, time.samples, ...statistics, ...(hasHosts ? [time.hosts.join(' ')] : [])];
  };
  return { timeHeadings, timeCells };
}

/** Headings are the paths of the fields in summary.json. */
function resultFields(results: readonly Result[]): Field[] {
  const counts = (field: KeyOf<Readonly<Record<string, number | undefined>>>, known: readonly string[]) =>
    keysOf(known, results, (result) => result[field]).map(
      (key): Field => [`${field}.${key}`, ({ result }) => countAt(result[field], key)],
    );
  return [
    ...copied(['expected']),
    ['asExpected', ({ result }) => asExpected(result)],
    ...copied(['transactions', 'clients', 'syncBinlog', 'states', 'violations']),
    ...counts('violationKinds', Object.keys(VIOLATION_MEANINGS)),
    ...copied(['crashPoints']),
    ...counts('crashPointsByPhase', PHASES),
    ...keysOf(COVERAGE_KEYS, results, ({ coverage }) => coverage).map(
      (key): Field => [`coverage.${key}`, ({ result }) => coverageAt(result, key)],
    ),
    ...counts('damage', ['harmless', 'detected', 'undecidable']),
    ['bytesWritten.total', ({ result }) => totalBytes(result)],
    ...counts('bytesWritten', FILE_KINDS),
    ...copied(['syncs']),
    ...counts('syncsByKind', [...FILE_KINDS, 'directory']),
    ...copied(['compactions']),
    ...counts('contention', CONTENTION_KINDS),
    ...spreadFields('replayedItems'),
    ...spreadFields('recoveryBytesRead'),
  ];
}

/** Older files have `completePoints` under its other name only. */
function coverageAt({ coverage }: Result, key: string): CsvCell {
  return key === 'completePoints' ? coverage.exhaustivePoints : countAt(coverage, key);
}

function spreadFields(field: 'replayedItems' | 'recoveryBytesRead'): Field[] {
  return (['median', 'max'] as const).map((statistic) => [
    `${field}.${statistic}`,
    ({ result }) => (anyRecoveryEnded(result) ? result[field][statistic] : null),
  ]);
}

type KeyOf<Value> = { [Key in keyof Result]-?: Result[Key] extends Value ? Key : never }[keyof Result];

function copied(keys: readonly KeyOf<CsvCell>[]): Field[] {
  return keys.map((key) => [key, ({ result }) => result[key]]);
}
