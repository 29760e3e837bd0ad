import type { SchemeColour } from '../../charts/palette.js';
import type { ResultFiles } from '../../results/result-files.js';
import { type Result, VIOLATION_MEANINGS } from '../../results/results.js';
import { asExpected, verdictOf, verdictText } from '../../results/verdict.js';
import { type Comparison, titleWithSize } from '../../statistics/comparisons.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted } from '../../wording.js';
import { type Content, type Html, html } from '../document/html.js';
import { notes } from '../document/html-table.js';
import {
  answerBox,
  chartGrid,
  dataSection,
  framedPage,
  kindsSection,
  type Section,
} from '../document/page-frame.js';
import { campaignSection } from './campaign-section.js';
import { verdictCaveats } from './caveats.js';
import type { Chart } from './charts.js';
import { comparisonSection } from './comparison-section.js';
import { coverageSection } from './coverage-section.js';
import { failuresSection } from './failures-section.js';
import { costHeadline, headline } from './headline.js';
import { schemeLabel, verdictBadge } from './scheme-html.js';
import { settingsSection } from './settings-section.js';

export interface Report {
  readonly files: ResultFiles;
  readonly comparisons: readonly Comparison[];
  readonly charts: readonly Chart[];
  readonly colourOf: SchemeColour;
  readonly csvNames: readonly string[];
}

/** Few enough comparisons to show unfolded. */
const MOST_COMPARISONS_OPEN = 3;

export function reportPage(report: Report): string {
  const { name, description, results } = report.files.summary;
  const paragraphs = description.split(/\r?\n/).map((line) => line !== '' && html`<p>${line}</p>\n`);
  return framedPage(
    name === '' ? 'powercut report' : name,
    html`${paragraphs}\n${answer(results, report.comparisons)}`,
    sectionsOf(report),
  );
}

function answer(results: readonly Result[], comparisons: readonly Comparison[]): Html {
  const allWell = results.length > 0 && results.every(asExpected);
  const costs = comparisons.length === 1 ? costHeadline(comparisons[0]) : [];
  return answerBox(allWell, headline(results), costs, verdictCaveats(results));
}

function sectionsOf(report: Report): Section[] {
  const { files, comparisons, colourOf, csvNames } = report;
  const closing = [kindsSection(VIOLATION_MEANINGS), dataSection(csvNames)];
  if (comparisons.length === 0) return closing;
  const failures: Section = [
    'failures',
    'Failures',
    failuresSection(files.summary.results, files.failures, colourOf),
  ];
  return [...(comparisons.length === 1 ? singleSections : campaignSections)(report, failures), ...closing];
}

function singleSections(
  { comparisons: [comparison], charts, colourOf }: Report,
  failures: Section,
): Section[] {
  return [
    [
      'results',
      'Results',
      html`<p>${titleWithSize(comparison)}</p>${comparisonSection(comparison, colourOf)}`,
    ],
    ['charts', 'Charts', chartGrid(charts)],
    ['coverage', 'What was covered', comparisonCoverage(comparison, colourOf, true)],
    failures,
    ['settings', 'Settings', settingsSection(comparison)],
  ];
}

function campaignSections(report: Report, failures: Section): Section[] {
  const { files, comparisons, colourOf } = report;
  const { results } = files.summary;
  const schemes = groupBy(results, (result) => result.scheme).map((group) => ({
    label: schemeLabel(colourOf(group[0].scheme), group[0].scheme),
    results: group,
  }));
  return [
    ['results', 'Results', campaignSection(report.files.summary, comparisons, colourOf)],
    ['charts', 'Charts', campaignCharts(report)],
    [
      'coverage',
      'What was covered',
      [notes(["Totals over each scheme's results."]), coverageSection(schemes, true)],
    ],
    failures,
    [
      'comparisons',
      'Costs and settings',
      [
        notes(['Schemes are compared only within one part, workload, model and seed.']),
        comparisons.map((comparison) =>
          foldedComparison(comparison, colourOf, comparisons.length <= MOST_COMPARISONS_OPEN),
        ),
      ],
    ],
  ];
}

function campaignCharts({ charts, comparisons }: Report): Content {
  const groups = groupBy(charts, (chart) => chart.comparison.number);
  const shown = groups.flatMap(([{ comparison }]) =>
    'members' in comparison ? comparison.members : comparison,
  );
  const choice =
    `Charts are drawn for ${shown.length} of ${counted(comparisons.length, 'comparison')}, at most one to a part and ` +
    'workload: first where a verdict is not as expected, then where most states were checked.';
  return [
    shown.length < comparisons.length && notes([choice]),
    groups.map((group) => {
      const { comparison } = group[0];
      const lead = 'members' in comparison ? 'Side by side:' : `${comparison.number}.`;
      return html`<h3>${lead} ${comparison.title}</h3>${chartGrid(group)}`;
    }),
  ];
}

/** The anchor lies inside, so that a browser unfolds the section when a link leads there. */
function foldedComparison(comparison: Comparison, colourOf: SchemeColour, open: boolean): Html {
  const surprises = comparison.entries
    .filter(({ result }) => !asExpected(result))
    .map(({ name, result }) => html` ${verdictBadge(verdictOf(result), `${name}: ${verdictText(result)}`)}`);
  return html`<details class="comparison"${open && html` open`}>
<summary>${comparison.number}. ${titleWithSize(comparison)}${surprises}</summary>
<div id="comparison-${comparison.number}" style="scroll-margin-top:80px">
${costHeadline(comparison).map((sentence) => html`<p>${sentence}</p>`)}
${comparisonSection(comparison, colourOf)}
${comparisonCoverage(comparison, colourOf, false)}
<h3>Settings</h3>${settingsSection(comparison)}</div></details>\n`;
}

function comparisonCoverage({ entries }: Comparison, colourOf: SchemeColour, explained: boolean): Html {
  const rows = entries.map(({ name, result }) => ({
    label: schemeLabel(colourOf(result.scheme), name),
    results: [result],
  }));
  return coverageSection(rows, explained);
}
