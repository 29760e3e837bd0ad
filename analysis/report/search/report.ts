/** The report of `run`, `crash` and `bugs`. */

import { sum } from 'simple-statistics';
import { type SchemeColour, schemeColours } from '../../charts/palette.js';
import type { ResultFiles } from '../../results/result-files.js';
import { VIOLATION_MEANINGS } from '../../results/results.js';
import { asExpected, verdictText } from '../../results/verdict.js';
import { type Comparison, comparisonsOf, sweepsOf, titleWithSize } from '../../statistics/comparisons.js';
import { groupBy } from '../../statistics/group-by.js';
import { counted } from '../../wording.js';
import { type Block, heading, note, paragraph, type Section } from '../document/document.js';
import { documentFiles } from '../document/document-files.js';
import { kindsSection } from '../failure.js';
import { auditSections } from '../sync-audit.js';
import { chartsOf } from './chart-specs.js';
import { auditsOf } from './comparison-table.js';
import { coverageBlocks } from './coverage-section.js';
import { costHeadline, headline, verdictCaveats } from './headline.js';
import { reportCsvTexts } from './report-csv.js';
import {
  campaignBlocks,
  comparisonBlocks,
  failureFolds,
  schemeSpan,
  settingsBlock,
  verdictSpan,
} from './sections.js';

/** Few enough comparisons to show unfolded, and to chart. */
const MOST_COMPARISONS_SHOWN = 3;

/** Relative path to text; the same input gives the same bytes. Importing this file loads Vega, which is slow. */
export async function renderReport(files: ResultFiles): Promise<Map<string, string>> {
  const { name, description, results } = files.summary;
  const comparisons = comparisonsOf(files.summary, files.timings);
  const colourOf = schemeColours(results.map((result) => result.scheme));
  const tables = reportCsvTexts(comparisons.flatMap(({ entries }) => entries));
  const leads = headline(results);
  const document = {
    title: name === '' ? 'powercut report' : name,
    description: description.split(/\r?\n/).filter((line) => line !== ''),
    answer: [...leads, ...(comparisons.length === 1 ? costHeadline(comparisons[0]) : [])],
    leads: leads.length,
    caveats: verdictCaveats(results),
    alarming: results.length === 0 || !results.every(asExpected),
    sections: [
      ...(comparisons.length > 0 ? sectionsOf(files, comparisons, colourOf) : []),
      kindsSection(VIOLATION_MEANINGS),
    ],
    links: ['summary.json', 'timings.csv', ...tables.keys()],
  };
  return new Map([...tables, ...(await documentFiles(document, colourOf))]);
}

function sectionsOf(
  { summary, failures }: ResultFiles,
  comparisons: readonly Comparison[],
  colourOf: SchemeColour,
): Section[] {
  const [first] = comparisons;
  const isSingle = comparisons.length === 1;
  const schemes = groupBy(summary.results, (result) => result.scheme).map((results) => ({
    label: { text: results[0].scheme, scheme: results[0].scheme },
    results,
  }));
  const folds = (): Block[] =>
    comparisons.map((it) => foldOf(it, comparisons.length <= MOST_COMPARISONS_SHOWN));
  return [
    {
      id: 'results',
      heading: 'Results',
      blocks: isSingle
        ? [paragraph(titleWithSize(first)), ...comparisonBlocks(first, true)]
        : campaignBlocks(summary, comparisons),
    },
    {
      id: 'charts',
      heading: 'Charts',
      blocks: isSingle ? chartsOf(first, '', colourOf) : campaignCharts(comparisons, colourOf),
    },
    {
      id: 'coverage',
      heading: 'What was covered',
      blocks: isSingle
        ? coverageOf(first, true)
        : [note("Totals over each scheme's results."), ...coverageBlocks(schemes, true)],
    },
    ...auditSections(auditsOf(summary.results)),
    { id: 'failures', heading: 'Failures', blocks: failureFolds(summary.results, failures) },
    isSingle
      ? { id: 'settings', heading: 'Settings', blocks: [settingsBlock(first)] }
      : {
          id: 'comparisons',
          heading: 'Costs and settings',
          blocks: [note('Schemes are compared only within one part, workload, model and seed.'), ...folds()],
        },
  ];
}

function campaignCharts(comparisons: readonly Comparison[], colourOf: SchemeColour): Block[] {
  const sweeps = sweepsOf(comparisons);
  const swept = sweeps.flatMap(({ members }) => members);
  const chosen = chosenForCharts(comparisons.filter((it) => !swept.includes(it)));
  const shown = swept.length + chosen.length;
  const choice =
    `Charts are drawn for ${shown} of ${counted(comparisons.length, 'comparison')}, at most one to a part and ` +
    'workload: first where a verdict is not as expected, then where most states were checked.';
  return [
    ...(shown < comparisons.length ? [note(choice)] : []),
    ...sweeps.flatMap((it) => [
      heading(`Side by side: ${it.title}`),
      ...chartsOf(it, `sweep-${it.number}-`, colourOf),
    ]),
    ...chosen.flatMap((it) => [
      heading(`${it.number}. ${it.title}`),
      ...chartsOf(it, `comparison-${it.number}-`, colourOf),
    ]),
  ];
}

function chosenForCharts(comparisons: readonly Comparison[]): readonly Comparison[] {
  if (comparisons.length <= MOST_COMPARISONS_SHOWN) return comparisons;
  const surprises = ({ entries }: Comparison) => Number(entries.some(({ result }) => !asExpected(result)));
  const states = ({ entries }: Comparison) => sum(entries.map(({ result }) => result.states));
  const ranked = comparisons.toSorted(
    (left, right) => surprises(right) - surprises(left) || states(right) - states(left),
  );
  return groupBy(ranked, ({ entries: [{ result }] }) => [result.part, result.workload])
    .slice(0, MOST_COMPARISONS_SHOWN)
    .map(([best]) => best)
    .sort((left, right) => left.number - right.number);
}

function foldOf(comparison: Comparison, isOpen: boolean): Block {
  const surprises = comparison.entries
    .filter(({ result }) => !asExpected(result))
    .map(({ name, result }) => verdictSpan(result, `${name}: ${verdictText(result)}`));
  return {
    kind: 'fold',
    id: `comparison-${comparison.number}`,
    summary: [`${comparison.number}. ${titleWithSize(comparison)}`, ...surprises],
    isOpen,
    blocks: [
      ...costHeadline(comparison).map(paragraph),
      ...comparisonBlocks(comparison, false),
      ...coverageOf(comparison, false),
      heading('Settings'),
      settingsBlock(comparison),
    ],
  };
}

function coverageOf({ entries }: Comparison, explained: boolean): Block[] {
  return coverageBlocks(
    entries.map((entry) => ({ label: schemeSpan(entry), results: [entry.result] })),
    explained,
  );
}
