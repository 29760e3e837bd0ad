import { FILE_KINDS, type Result, type Summary, type Timing } from '../../results/results.js';
import { asExpected, VERDICT_WORDING, verdictOf, verdictText } from '../../results/verdict.js';
import {
  type Comparison,
  comparisonsOf,
  type Entry,
  MEDIUM_WORDING,
  type RecoveryTime,
  titleOf,
  titleWithSize,
} from '../../statistics/comparisons.js';
import {
  anyRecoveryEnded,
  brokenChecks,
  countAt,
  keysOf,
  type SchemeTotal,
  schemeTotals,
  totalBytes,
} from '../../statistics/figures.js';
import {
  byteUnitFor,
  counted,
  formatBytes,
  formatCount,
  formatMilliseconds,
  NOT_MEASURED,
} from '../../wording.js';
import { blocksText } from '../document/as-text.js';
import { type Block, type Column, grouped, list, note, paragraph, tableOf } from '../document/document.js';
import { badge } from '../failure.js';
import { type Audits, auditBlocks } from '../sync-audit.js';
import { costCaveats, distinctStatesNote, timeCaveats, verdictCaveats } from './headline.js';

export function countColumn(heading: string, count: (result: Result) => number): Column<Entry> {
  return { heading, cell: ({ result }) => formatCount(count(result)) };
}

/** One column for each key of a record of counts. */
export function countColumns(
  entries: readonly Entry[],
  known: readonly string[],
  counts: (result: Result) => Readonly<Record<string, number>>,
): Column<Entry>[] {
  const keys = keysOf(known, entries, ({ result }) => counts(result));
  return keys.map((key) => countColumn(key, (result) => countAt(counts(result), key)));
}

export function bytesColumns(entries: readonly Entry[]): Column<Entry>[] {
  const unit = byteUnitFor(Math.max(...entries.map(({ result }) => totalBytes(result))));
  const kinds = keysOf(FILE_KINDS, entries, ({ result }) => result.bytesWritten);
  return grouped<Entry>(`written (${unit.name})`, [
    ...kinds.map((kind) => ({
      heading: kind,
      cell: ({ result }: Entry) => formatBytes(countAt(result.bytesWritten, kind), unit),
    })),
    { heading: 'total', cell: ({ result }) => formatBytes(totalBytes(result), unit) },
  ]);
}

export function recoveryReadColumns(entries: readonly Entry[]): Column<Entry>[] {
  const unit = byteUnitFor(Math.max(...entries.map(({ result }) => result.recoveryBytesRead.max)));
  return spreadColumns(`read (${unit.name})`, 'recoveryBytesRead', (bytes) => formatBytes(bytes, unit));
}

export const REPLAY_COLUMNS = spreadColumns('items replayed', 'replayedItems', formatCount);

export const TIME_COLUMNS: Column<Entry>[] = grouped('recovery time (ms)', [
  timeColumn('median', (time) => formatMilliseconds(time.median)),
  timeColumn('quartiles', (time) => interval(time.lowerQuartile, time.upperQuartile)),
  timeColumn('range', (time) => interval(time.minimum, time.maximum)),
  timeColumn('n', (time) => formatCount(time.samples)),
  { ...timeColumn('taken on', (time) => MEDIUM_WORDING[time.medium]), words: true },
]);

export const TOTAL_COLUMNS: readonly Column<SchemeTotal>[] = [
  { heading: 'scheme', cell: (total) => ({ text: totalName(total), scheme: total.scheme }) },
  { heading: 'verdict', words: true, cell: (total) => badge(total.verdict, totalVerdictText(total)) },
  { heading: 'results', cell: (total) => formatCount(total.results.length) },
  { heading: 'complete points', cell: (total) => completePointsText(total.results) },
  { heading: 'states', cell: (total) => formatCount(total.states) },
  {
    heading: 'violations',
    cell: (total) => (total.states + total.violations > 0 ? formatCount(total.violations) : NOT_MEASURED),
  },
];

export const STATE_COLUMNS: readonly Column<Entry>[] = [
  { heading: 'verdict', words: true, cell: ({ result }) => badge(verdictOf(result), verdictText(result)) },
  { heading: 'complete points', cell: ({ result }) => completePointsText([result]) },
  countColumn('states', (result) => result.states),
  {
    heading: 'violations',
    cell: ({ result }) =>
      result.states + result.violations > 0 ? formatCount(result.violations) : NOT_MEASURED,
  },
];

function completePointsText(results: readonly Result[]): string {
  const total = (key: 'exhaustivePoints' | 'possiblePoints'): string =>
    formatCount(results.reduce((sum, { coverage }) => sum + coverage[key], 0));
  return `${total('exhaustivePoints')}/${total('possiblePoints')}`;
}

export function auditsOf(results: readonly Result[]): Audits {
  return results.map((result) => [`${result.scheme} (${titleOf(result)})`, result.syncAudit]);
}

function totalName({ scheme, control }: SchemeTotal): string {
  return control ? `${scheme} (control)` : scheme;
}

function totalVerdictText({ verdict, resultsWithVerdict, results }: SchemeTotal): string {
  const share = resultsWithVerdict < results.length ? ` in ${resultsWithVerdict} of ${results.length}` : '';
  return `${VERDICT_WORDING[verdict]}${share}`;
}

function spreadColumns(
  heading: string,
  field: 'replayedItems' | 'recoveryBytesRead',
  format: (value: number) => string,
): Column<Entry>[] {
  return grouped<Entry>(
    heading,
    (['median', 'max'] as const).map((statistic) => ({
      heading: statistic,
      cell: ({ result }) => (anyRecoveryEnded(result) ? format(result[field][statistic]) : NOT_MEASURED),
    })),
  );
}

function timeColumn(heading: string, cell: (time: RecoveryTime) => string): Column<Entry> {
  return { heading, cell: ({ times }) => (times.length > 0 ? cell(times[0]) : NOT_MEASURED) };
}

function interval(from: number, to: number): string {
  return `${formatMilliseconds(from)}-${formatMilliseconds(to)}`;
}

/** More tables than this would scroll the answer off the screen, so only totals are printed. */
const MOST_COMPARISONS_IN_FULL = 4;

export function comparisonTable(summary: Summary, timings: readonly Timing[]): string {
  const { results } = summary;
  if (results.length === 0) return 'No results: nothing was checked.\n';
  const comparisons = comparisonsOf(summary, timings);
  const inFull = comparisons.length <= MOST_COMPARISONS_IN_FULL ? comparisons : [];
  const notes = new Set(inFull.flatMap((comparison) => timeCaveats(comparison)));
  const costs = inFull.length === 0 ? ' (the costs of each are in report.html and results.csv)' : '';
  const totals = [
    paragraph(`Totals over ${counted(results.length, 'result')}${costs}`),
    tableOf(schemeTotals(results), TOTAL_COLUMNS),
    paragraph(distinctStatesNote(summary)),
  ];
  const surprises = results
    .filter((result) => !asExpected(result))
    .map((result) => `${verdictText(result)}: ${result.scheme} (${titleOf(result)})`);
  return `${blocksText([
    ...inFull.flatMap(comparisonBlocks),
    ...(comparisons.length > 1 ? totals : []),
    ...auditBlocks(auditsOf(results)),
    ...list([...notes, ...verdictCaveats(results)]),
    ...list(comparisons.length > 1 ? surprises : []),
    ...list(
      schemeTotals(results)
        .filter(({ violations }) => violations > 0)
        .map(failingSchemeText),
    ),
  ])}\n`;
}

function comparisonBlocks(comparison: Comparison): Block[] {
  const { entries } = comparison;
  const marked = entries.some((entry) => entry.warning !== null);
  return [
    paragraph(titleWithSize(comparison)),
    tableOf(entries, [
      { heading: 'scheme', cell: ({ name, warning }) => (warning === null ? name : `${name}*`) },
      ...STATE_COLUMNS,
      ...bytesColumns(entries),
      countColumn('syncs', (result) => result.syncs),
      ...REPLAY_COLUMNS,
      ...TIME_COLUMNS,
    ]),
    ...[
      ...(marked ? ['* Not shown to be safe, so its costs are no saving.'] : []),
      ...costCaveats(comparison),
    ].map(note),
  ];
}

function failingSchemeText(total: SchemeTotal): string {
  const kinds = brokenChecks(total.results).map(([kind, states]) => `${kind} ${formatCount(states)}`);
  return `${totalName(total)}: ${counted(total.violations, 'violation')} in ${counted(total.states, 'state')}: ${kinds.join(', ')}`;
}
