import type { Summary, Timing } from '../../results/results.js';
import { asExpected, verdictText } from '../../results/verdict.js';
import { type Comparison, comparisonsOf, titleOf, titleWithSize } from '../../statistics/comparisons.js';
import { brokenChecks } from '../../statistics/figures.js';
import { type SchemeTotal, schemeTotals } from '../../statistics/scheme-totals.js';
import { counted, formatCount } from '../../wording.js';
import { blocksText } from '../document/as-text.js';
import { type Block, list, note, paragraph, tableOf } from '../document/document.js';
import { costCaveats, distinctStatesNote, timeCaveats, verdictCaveats } from './caveats.js';
import {
  bytesColumns,
  countColumn,
  REPLAY_COLUMNS,
  STATE_COLUMNS,
  TIME_COLUMNS,
  TOTAL_COLUMNS,
  totalName,
} from './comparison-columns.js';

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
