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
import type { Comparison, Entry } from './comparisons.js';
import { brokenChecks } from './figures.js';
import { type Html, html } from './html.js';
import { htmlTable, notes } from './html-table.js';
import type { SchemeColour } from './palette.js';
import { FILE_KINDS, type Result } from './results.js';
import { markedSchemeColumn, schemeColumn, verdictBadge } from './scheme-html.js';
import { verdictOf, verdictText } from './verdict.js';
import { formatCount } from './wording.js';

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
