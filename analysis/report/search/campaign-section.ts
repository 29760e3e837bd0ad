import type { SchemeColour } from '../../charts/palette.js';
import type { Summary } from '../../results/results.js';
import { asExpected, verdictOf, verdictText } from '../../results/verdict.js';
import type { Comparison, Entry } from '../../statistics/comparisons.js';
import { type SchemeTotal, schemeTotals } from '../../statistics/scheme-totals.js';
import { formatCount } from '../../wording.js';
import { type Html, html } from '../document/html.js';
import { type HtmlColumn, htmlTable, notes } from '../document/html-table.js';
import { distinctStatesNote } from './caveats.js';
import { TOTAL_COLUMNS, totalName, totalVerdictText } from './comparison-columns.js';
import { brokenChecksHtml } from './comparison-section.js';
import { schemeLabel, verdictBadge } from './scheme-html.js';

/** Totals per scheme, and a matrix with one cell for each result. */
export function campaignSection(
  summary: Summary,
  comparisons: readonly Comparison[],
  colourOf: SchemeColour,
): Html {
  const { results } = summary;
  const totals: HtmlColumn<SchemeTotal>[] = [
    {
      heading: 'verdict',
      words: true,
      cell: (total) => verdictBadge(total.verdict, totalVerdictText(total)),
    },
    ...TOTAL_COLUMNS,
    { heading: 'states by broken check', words: true, cell: (total) => brokenChecksHtml(total.results) },
  ];
  const schemes = [...new Set(results.map((result) => result.scheme))].map(
    (scheme): HtmlColumn<Comparison> => ({
      heading: schemeLabel(colourOf(scheme), scheme),
      cell: ({ entries }) => entries.filter(({ result }) => result.scheme === scheme).map(matrixCell),
    }),
  );
  const link = ({ number, title }: Comparison) =>
    html`<a href="#comparison-${number}">${number}. ${title}</a>`;
  return html`<h3>Totals per scheme</h3>
${htmlTable(
  schemeTotals(results),
  { heading: 'scheme', cell: (total) => schemeLabel(colourOf(total.scheme), totalName(total)) },
  [{ heading: '', columns: totals }],
)}
${notes([distinctStatesNote(summary)])}
<h3>Every result</h3>
${notes(['Each cell is violations / states checked. An empty cell was not run.'])}
<div class="matrix">${htmlTable(comparisons, { heading: 'comparison', cell: link }, [{ heading: '', columns: schemes }])}</div>`;
}

function matrixCell({ result }: Entry): Html {
  const verdict = verdictOf(result);
  const counts =
    verdict !== 'unchecked' && `${formatCount(result.violations)} / ${formatCount(result.states)}`;
  const word = verdict === 'control-caught' ? 'control' : !asExpected(result) && verdictText(result);
  return html`<div>${verdictBadge(verdict, [word !== false && html`<small>${word}</small> `, counts])}</div>`;
}
