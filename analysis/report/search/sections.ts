/** The sections of a search's report that tell its results, failures and settings. */

import { sum } from 'simple-statistics';
import {
  type Cause,
  type Failure,
  FILE_KINDS,
  type Json,
  type Result,
  type Summary,
} from '../../results/results.js';
import { asExpected, verdictOf, verdictText } from '../../results/verdict.js';
import { type Comparison, costMarks, type Entry, titleOf } from '../../statistics/comparisons.js';
import { brokenChecks, keysOf, type SchemeTotal, schemeTotals } from '../../statistics/figures.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted, formatCount } from '../../wording.js';
import {
  type Block,
  type Column,
  type Fold,
  facts,
  grouped,
  heading,
  type Inline,
  note,
  type Span,
  tableOf,
} from '../document/document.js';
import { badge, failureBlocks, NO_EXAMPLE, replayFact } from '../failure.js';
import {
  bytesColumns,
  countColumn,
  countColumns,
  REPLAY_COLUMNS,
  recoveryReadColumns,
  STATE_COLUMNS,
  TIME_COLUMNS,
  TOTAL_COLUMNS,
} from './comparison-table.js';
import { costCaveats, distinctStatesNote, timeCaveats } from './headline.js';

const MOST_CAUSES_OPEN = 3;

export function schemeSpan({ result, name }: Entry): Span {
  return { text: name, scheme: result.scheme };
}

export function verdictSpan(result: Result, text = verdictText(result)): Span {
  return badge(verdictOf(result), text);
}

/** With `isNamed`, the tables are also written in LaTeX. */
export function comparisonBlocks(comparison: Comparison, isNamed: boolean): Block[] {
  const { entries } = comparison;
  const titled = (name: string, caption: string) => ({ caption, name: isNamed ? name : undefined });
  // In a table of costs, a failing scheme would otherwise look like the winner.
  const marked: Column<Entry> = {
    heading: 'scheme',
    cell: (entry) => [
      schemeSpan(entry),
      ...costMarks(entry).map((text) => ({ text, look: 'mark' as const })),
    ],
  };
  const rowLooks = entries.map(({ warning }) => (warning === null ? undefined : 'unsafe'));
  const syncs = [
    ...countColumns(entries, [...FILE_KINDS, 'directory'], (result) => result.syncsByKind),
    countColumn('total', (result) => result.syncs),
  ];
  return [
    tableOf(
      entries,
      [
        { heading: 'scheme', cell: schemeSpan },
        ...STATE_COLUMNS,
        brokenChecksColumn(({ result }) => [result]),
      ],
      titled('correctness', 'Correctness'),
    ),
    tableOf(entries, [marked, ...bytesColumns(entries), ...grouped('syncs', syncs)], {
      ...titled('writing', 'Cost of writing'),
      rowLooks,
    }),
    ...[
      'Counted by the file layer over one run without faults, load included, up to the last commit.',
      ...(rowLooks.includes('unsafe')
        ? ['A greyed scheme is not shown to be safe, so its costs are no saving.']
        : []),
      ...costCaveats(comparison),
    ].map(note),
    tableOf(entries, [marked, ...REPLAY_COLUMNS, ...recoveryReadColumns(entries), ...TIME_COLUMNS], {
      ...titled('recovery', 'Cost of recovery'),
      rowLooks,
    }),
    ...[
      'In a search, items and bytes are measured after the same evenly spaced transactions for each scheme, in the ' +
        'first run and with all unsynced writes lost. Scripted crashes and kills are measured where they fall.',
      ...timeCaveats(comparison),
    ].map(note),
  ];
}

function brokenChecksColumn<Row>(resultsOf: (row: Row) => readonly Result[]): Column<Row> {
  const cell = (row: Row): Inline =>
    brokenChecks(resultsOf(row)).map(([kind, states]) => ({
      text: `${kind} ${formatCount(states)}`,
      link: 'kinds',
    }));
  return { heading: 'states by broken check', words: true, cell };
}

/** Totals per scheme, and a matrix with one cell for each result. */
export function campaignBlocks(summary: Summary, comparisons: readonly Comparison[]): Block[] {
  const { results } = summary;
  const cellOf = ({ result }: Entry): Span => {
    const verdict = verdictOf(result);
    const word = verdict === 'control-caught' ? 'control' : asExpected(result) ? '' : verdictText(result);
    const counts =
      verdict === 'unchecked' ? '' : `${formatCount(result.violations)} / ${formatCount(result.states)}`;
    return badge(verdict, `${word} ${counts}`.trim());
  };
  const schemes = [...new Set(results.map((result) => result.scheme))].map(
    (scheme): Column<Comparison> => ({
      heading: { text: scheme, scheme },
      cell: ({ entries }) => entries.filter(({ result }) => result.scheme === scheme).map(cellOf),
    }),
  );
  const link = ({ number, title }: Comparison): Span => ({
    text: `${number}. ${title}`,
    link: `comparison-${number}`,
  });
  return [
    tableOf(
      schemeTotals(results),
      [...TOTAL_COLUMNS, brokenChecksColumn((total: SchemeTotal) => total.results)],
      { name: 'totals', caption: 'Totals per scheme' },
    ),
    note(distinctStatesNote(summary)),
    heading('Every result'),
    note('Each cell is violations / states checked. An empty cell was not run.'),
    tableOf(comparisons, [{ heading: 'comparison', cell: link }, ...schemes], { look: 'matrix' }),
  ];
}

interface Occurrence {
  readonly result: Result;
  readonly cause: Cause;
}

/** One fold for each scheme and cause, over all results. Failures that nobody expected come first. */
export function failureFolds(results: readonly Result[], failures: ReadonlyMap<string, Failure>): Block[] {
  if (results.every((result) => result.violations === 0)) return [note('No failure was recorded.')];
  const isControl = ([{ result }]: Occurrence[]): number => Number(result.expected === 'violations');
  const statesOf = (group: readonly Occurrence[]): number => sum(group.map(({ cause }) => cause.states));
  const groups = groupBy(
    results.flatMap((result) => result.causes.map((cause) => ({ result, cause }))),
    ({ result, cause }) => [result.scheme, result.expected, cause.title],
  ).sort((left, right) => isControl(left) - isControl(right) || statesOf(right) - statesOf(left));
  const withoutCause = sum(results.map((result) => result.violations)) - sum(groups.map(statesOf));
  const page = ({ cause: { failure: name } }: Occurrence): Block[] => {
    const failure = failures.get(name ?? '');
    return name === null
      ? [NO_EXAMPLE]
      : failure
        ? failureBlocks(failure, name)
        : [facts([replayFact(name)])];
  };
  const place = ({ result, cause }: Occurrence): string =>
    `${titleOf(result)}: ${counted(cause.states, 'state')}`;
  const folds = groups.map((group, position): Fold => {
    const [{ result, cause }] = group;
    const example = group.find((it) => failures.has(it.cause.failure ?? '')) ?? group[0];
    const others = group
      .filter((it) => it !== example)
      .map((it): Fold => ({ kind: 'fold', summary: place(it), blocks: page(it) }));
    const where = `${result.scheme}, ${counted(statesOf(group), 'state')}${group.length > 1 ? ` in ${counted(group.length, 'result')}` : ''}`;
    const rest: Fold = {
      kind: 'fold',
      summary: `The same cause in ${counted(others.length, 'other result')}`,
      blocks: others,
    };
    return {
      kind: 'fold',
      summary: [
        { text: cause.title, look: 'strong' },
        { text: where, scheme: result.scheme },
        verdictSpan(result),
      ],
      isOpen: position === 0 || (position < MOST_CAUSES_OPEN && !isControl(group)),
      blocks: [note(place(example)), ...page(example), ...(others.length > 0 ? [rest] : [])],
    };
  });
  return [
    note('Failed states are grouped by cause. Each group shows one example.'),
    ...(withoutCause > 0 ? [note(`No cause was recorded for ${counted(withoutCause, 'violation')}.`)] : []),
    ...folds,
  ];
}

/** A setting is shown once where all schemes share it, and scheme by scheme where they do not. */
export function settingsBlock({ entries }: Comparison): Block {
  const shownValue = (name: string, { result }: Entry): string => {
    const settings = settingsOf(result);
    if (!Object.hasOwn(settings, name)) return 'not set';
    return typeof settings[name] === 'string'
      ? settings[name]
      : JSON.stringify(settings[name], null, 1).replace(/\n */g, ' ');
  };
  const values = (name: string): Inline[] =>
    groupBy(entries, (entry) => shownValue(name, entry)).map((group, _, groups) => [
      { text: shownValue(name, group[0]), look: 'code' as const },
      ...(groups.length > 1 ? [`for ${group.map((entry) => entry.name).join(', ')}`] : []),
    ]);
  return facts(keysOf([], entries, ({ result }) => settingsOf(result)).map((name) => [name, values(name)]));
}

function settingsOf(result: Result): Record<string, Json> {
  const { workload, model, seed, method, expected, transactions, clients, syncBinlog } = result;
  const faults = Object.keys(result.faults).join(', ') || 'none';
  return {
    workload,
    model,
    seed,
    method,
    expected,
    transactions,
    clients,
    syncBinlog,
    faults,
    ...result.settings,
  };
}
