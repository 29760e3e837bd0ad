import type { Result, Summary, Timing } from '../../results/results.js';
import { asExpected, verdictText } from '../../results/verdict.js';
import { type Comparison, comparisonsOf, titleOf, titleWithSize } from '../../statistics/comparisons.js';
import { brokenChecks } from '../../statistics/figures.js';
import { type SchemeTotal, schemeTotals } from '../../statistics/scheme-totals.js';
import { counted, formatCount } from '../../wording.js';
import { terminalTable, wrapped } from '../document/terminal-layout.js';
import { costCaveats, distinctStatesNote, timeCaveats, verdictCaveats } from './caveats.js';
import {
  bytesColumns,
  countColumn,
  REPLAY_COLUMNS,
  STATE_COLUMNS,
  TIME_COLUMNS,
  TOTAL_COLUMNS,
  totalName,
  totalVerdictText,
} from './comparison-columns.js';

/** More tables than this would scroll the answer off the screen, so only totals are printed. */
const MOST_COMPARISONS_IN_FULL = 4;

export function comparisonTable(summary: Summary, timings: readonly Timing[]): string {
  const { results } = summary;
  if (results.length === 0) return 'No results: nothing was checked.\n';
  const comparisons = comparisonsOf(summary, timings);
  const inFull = comparisons.length <= MOST_COMPARISONS_IN_FULL ? comparisons : [];
  const notes = new Set(inFull.flatMap((comparison) => timeCaveats(comparison)));
  const paragraphs = [
    ...inFull.map(comparisonLines),
    comparisons.length > 1
      ? [...totalLines(results, inFull.length === 0), ...wrapped(distinctStatesNote(summary))]
      : [],
    [...notes, ...verdictCaveats(results)].flatMap((note) => wrapped(note)),
    comparisons.length > 1 ? results.filter((result) => !asExpected(result)).flatMap(surpriseLines) : [],
    schemeTotals(results).flatMap(failingSchemeLines),
  ];
  return `${paragraphs.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n')}\n`;
}

function comparisonLines(comparison: Comparison): string[] {
  const { entries } = comparison;
  const table = terminalTable(
    entries,
    { heading: 'scheme', words: true, cell: ({ name, warning }) => (warning === null ? name : `${name}*`) },
    [
      {
        heading: '',
        columns: [
          { heading: 'verdict', words: true, cell: ({ result }) => verdictText(result) },
          ...STATE_COLUMNS,
        ],
      },
      bytesColumns(entries),
      { heading: '', columns: [countColumn('syncs', (result) => result.syncs)] },
      REPLAY_COLUMNS,
      TIME_COLUMNS,
    ],
  );
  const marked = entries.some((entry) => entry.warning !== null);
  const notes = [
    ...(marked ? ['* Not shown to be safe, so its costs are no saving.'] : []),
    ...costCaveats(comparison),
  ];
  return [
    ...wrapped(titleWithSize(comparison)),
    '',
    ...table,
    ...(notes.length > 0 ? [''] : []),
    ...notes.flatMap((note) => wrapped(note)),
  ];
}

function totalLines(results: readonly Result[], costsLeftOut: boolean): string[] {
  const costs = costsLeftOut ? ' (the costs of each are in report.html and results.csv)' : '';
  return [
    `Totals over ${counted(results.length, 'result')}${costs}`,
    '',
    ...terminalTable(schemeTotals(results), { heading: 'scheme', words: true, cell: totalName }, [
      {
        heading: '',
        columns: [{ heading: 'verdict', words: true, cell: totalVerdictText }, ...TOTAL_COLUMNS],
      },
    ]),
  ];
}

function surpriseLines(result: Result): string[] {
  return wrapped(`${verdictText(result)}: ${result.scheme} (${titleOf(result)})`);
}

function failingSchemeLines(total: SchemeTotal): string[] {
  if (total.violations === 0) return [];
  const kinds = brokenChecks(total.results).map(([kind, states]) => `${kind} ${formatCount(states)}`);
  const amount = `${counted(total.violations, 'violation')} in ${counted(total.states, 'state')}`;
  return wrapped(`${totalName(total)}: ${amount}: ${kinds.join(', ')}`);
}
