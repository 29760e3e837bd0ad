import type { SchemeColour } from '../../charts/palette.js';
import { FILE_KINDS, type Result } from '../../results/results.js';
import { verdictOf, verdictText } from '../../results/verdict.js';
import type { Comparison, Entry } from '../../statistics/comparisons.js';
import { brokenChecks } from '../../statistics/figures.js';
import { formatCount } from '../../wording.js';
import { type Html, html } from '../document/html.js';
import { htmlTable, notes } from '../document/html-table.js';
import { costCaveats, timeCaveats } from './caveats.js';
import {
  bytesColumns,
  countColumn,
  countColumns,
  REPLAY_COLUMNS,
  recoveryReadColumns,
  STATE_COLUMNS,
  TIME_COLUMNS,
} from './comparison-columns.js';
import { markedSchemeColumn, schemeColumn, verdictBadge } from './scheme-html.js';

export function comparisonSection(comparison: Comparison, colourOf: SchemeColour): Html {
  const { entries } = comparison;
  const marked = markedSchemeColumn(colourOf);
  const dimmed = (entry: Entry) => (entry.warning === null ? '' : 'unsafe');
  const correctness = [
    {
      heading: 'verdict',
      words: true,
      cell: ({ result }: Entry) => verdictBadge(verdictOf(result), verdictText(result)),
    },
    ...STATE_COLUMNS,
    {
      heading: 'states by broken check',
      words: true,
      cell: ({ result }: Entry) => brokenChecksHtml([result]),
    },
  ];
  const syncs = [
    ...countColumns(entries, [...FILE_KINDS, 'directory'], (result) => result.syncsByKind),
    countColumn('total', (result) => result.syncs),
  ];
  const unsafe = entries.some((entry) => entry.warning !== null);
  return html`<h3>Correctness</h3>
${htmlTable(entries, schemeColumn(colourOf), [{ heading: '', columns: correctness }])}
<h3>Cost of writing</h3>
${htmlTable(entries, marked, [bytesColumns(entries), { heading: 'syncs', columns: syncs }], dimmed)}
${notes([
  'Counted by the file layer over one run without faults, load included, up to the last commit.',
  ...(unsafe ? ['A greyed scheme is not shown to be safe, so its costs are no saving.'] : []),
  ...costCaveats(comparison),
])}
<h3>Cost of recovery</h3>
${htmlTable(entries, marked, [REPLAY_COLUMNS, recoveryReadColumns(entries), TIME_COLUMNS], dimmed)}
${notes([
  'In a search, items and bytes are measured after the same evenly spaced transactions for each scheme, in the ' +
    'first run and with all unsynced writes lost. Scripted crashes and kills are measured where they fall.',
  ...timeCaveats(comparison),
])}`;
}

export function brokenChecksHtml(results: readonly Result[]): Html {
  return html`<span class="checks">${brokenChecks(results).map(
    ([kind, states]) => html`<span><a href="#kinds">${kind}</a> ${formatCount(states)}</span> `,
  )}</span>`;
}
