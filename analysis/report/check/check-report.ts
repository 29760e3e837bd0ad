import type { TopLevelSpec } from 'vega-lite';
import { type ChartRow, chartSpec, countBars, shortened, stackedBars } from '../../charts/chart-frame.js';
import { schemeColours } from '../../charts/palette.js';
import {
  CHECK_VIOLATION_MEANINGS,
  type CheckCommands,
  type CheckFiles,
  type CheckResult,
} from '../../results/check-results.js';
import { csvText } from '../../results/csv.js';
import { counted, formatCount, formatPowerOfTen } from '../../wording.js';
import { type Block, facts, grouped, note, tableOf } from '../document/document.js';
import { documentFiles } from '../document/document-files.js';
import { kindsSection, NO_EXAMPLE } from '../failure.js';
import { junitXml, type TestCase } from '../junit.js';
import { auditSections } from '../sync-audit.js';
import {
  CHECK_COLUMNS,
  checkAudits,
  checkCaveats,
  checkFailureBlocks,
  checkHeadline,
  checkVerdict,
  checkVerdictText,
  labelOf,
  recordText,
} from './check-blocks.js';

const CHECKED_COLOUR = '#dde1e6';
const FAILED_COLOUR = '#b3261e';

const TERMS =
  'A crash point follows a file operation or a write to standard output. At a complete point every state ' +
  'that the model allows was checked; elsewhere the extremes, single effects and seeded samples. A choice is ' +
  'one way to pick the unsynced effects that survive, and several may give one state.';
const KERNEL_TERMS =
  "On a real kernel, each run's crash points count apart, and a choice picks among the disk's unflushed blocks.";

/** Relative path to text; the same input gives the same bytes. Importing this file loads Vega, which is slow. */
export async function renderCheckReport(files: CheckFiles): Promise<Map<string, string>> {
  const { summary } = files;
  const { results } = summary;
  const choices = grouped<CheckResult>('choices', [
    { heading: 'tried', cell: ({ coverage }) => formatCount(coverage.choicesTried) },
    { heading: 'at most about', cell: ({ coverage }) => formatPowerOfTen(coverage.choicesPossibleLog10) },
  ]);
  const charts: Block[] = [
    { kind: 'chart', name: 'violations', title: 'Failed states', spec: violationsChart(results) },
    { kind: 'chart', name: 'crash-points', title: 'Crash points', spec: crashPointsChart(results) },
  ];
  const leads = checkHeadline(summary);
  const document = {
    title: 'Crash check of a program',
    answer: [...leads, recordText(summary.record)],
    leads: leads.length,
    caveats: checkCaveats(summary),
    alarming: results.some((result) => checkVerdict(result) !== 'held'),
    sections: [
      {
        id: 'results',
        heading: 'Results',
        blocks: [
          tableOf(results, [...CHECK_COLUMNS, ...choices], {
            name: 'results',
            caption: 'Crash states checked',
          }),
          note(results.some(({ kernel }) => kernel) ? `${TERMS} ${KERNEL_TERMS}` : TERMS),
        ],
      },
      { id: 'charts', heading: 'Charts', blocks: charts },
      ...auditSections(checkAudits(summary)),
      { id: 'failures', heading: 'Failures', blocks: causeFolds(files) },
      { id: 'commands', heading: 'Commands', blocks: [commandFacts(files.commands)] },
      kindsSection(CHECK_VIOLATION_MEANINGS),
    ],
    links: ['summary.json', 'timings.csv', 'results.csv', 'commands.json'],
  };
  return new Map([
    ['results.csv', resultsCsv(results)],
    ['junit.xml', junitXml('powercut check', results.map(testCaseOf))],
    ...(await documentFiles(document, schemeColours([]))),
  ]);
}

function causeFolds({ summary, failures }: CheckFiles): Block[] {
  const found = summary.results.flatMap((result) => result.causes.map((cause) => ({ result, ...cause })));
  if (found.length === 0) return [note('No failure was recorded.')];
  const folds = found.map(({ result, title, states, failure: name }, position): Block => {
    const failure = failures.get(name ?? '');
    return {
      kind: 'fold',
      summary: [{ text: title, look: 'strong' }, `${labelOf(result)}, ${counted(states, 'state')}`],
      isOpen: position === 0,
      blocks: name === null || failure === undefined ? [NO_EXAMPLE] : checkFailureBlocks(failure, name),
    };
  });
  return [note('Failed states are grouped by model and cause. Each group shows one example.'), ...folds];
}

function commandFacts({ setup, run, verify, ignore, denyIoUring }: CheckCommands): Block {
  const given = { setup, run, verify, ignore: ignore.join('\n'), 'deny-io-uring': denyIoUring ? 'yes' : '' };
  return facts(
    Object.entries(given).map(([flag, text]) => [
      `--${flag}`,
      text ? text.split('\n').map((line) => ({ text: line, look: 'code' })) : [],
    ]),
  );
}

function resultsCsv(results: readonly CheckResult[]): string {
  const own = ['model', 'seed', 'states', 'violations', 'truncated', 'crashPoints'] as const;
  const ofCoverage = ['possiblePoints', 'exhaustivePoints', 'sampledPoints', 'choicesTried'] as const;
  return csvText(
    [...own, ...ofCoverage, 'kernel'],
    results.map((it) => [
      ...own.map((key) => it[key]),
      ...ofCoverage.map((key) => it.coverage[key]),
      it.kernel ?? null,
    ]),
  );
}

function testCaseOf(result: CheckResult): TestCase {
  const message = `${checkVerdictText(result)}: ${counted(result.violations, 'violation')} in ${counted(result.states, 'state')}`;
  const causes = result.causes.flatMap(({ title, states, suggestion }) => [
    `${title} (${counted(states, 'state')})`,
    ...(suggestion === null ? [] : [`Suggestion: ${suggestion}`]),
  ]);
  const outcome =
    checkVerdict(result) === 'held'
      ? { output: message }
      : { failure: { message, details: causes.join('\n') } };
  return { group: 'check', name: labelOf(result), ...outcome };
}

function violationsChart(results: readonly CheckResult[]): TopLevelSpec {
  const bars = results.flatMap(({ states, violations }, row) => [
    { row, count: states, colour: CHECKED_COLOUR, opacity: 1 },
    { row, count: violations, colour: FAILED_COLOUR, opacity: 1 },
  ]);
  return chartSpec({
    title: 'Failed states by model',
    subtitles: ['Pale bars: states checked. The share that fails is no probability of failure.'],
    rows: results.map((it) =>
      rowFor(it, `${formatCount(it.violations)} of ${counted(it.states, 'state')} failed`),
    ),
    layers: [countBars(bars, 'crash states', Math.max(...results.map(({ states }) => states)))],
    hasLegend: false,
  });
}

function crashPointsChart(results: readonly CheckResult[]): TopLevelSpec {
  const bars = results.map(({ crashPoints, coverage }, row) => ({
    ...{ row, colour: CHECKED_COLOUR, opacity: 1 },
    amounts: [coverage.exhaustivePoints, coverage.sampledPoints, coverage.possiblePoints - crashPoints],
  }));
  return chartSpec({
    title: 'Crash points by model',
    subtitles: ['Complete: every state that the model allows was checked.'],
    rows: results.map((it) =>
      rowFor(
        it,
        `${formatCount(it.coverage.exhaustivePoints)} of ${formatCount(it.coverage.possiblePoints)} complete`,
      ),
    ),
    layers: [stackedBars(bars, ['complete', 'sampled', 'not reached'], 'crash points')],
    hasLegend: true,
  });
}

function rowFor({ truncated, violations, ...names }: CheckResult, figure: string): ChartRow {
  const label = shortened(labelOf(names), 48) + (truncated === null ? '' : ' (truncated)');
  return { label, figure, style: violations > 0 ? 'warning' : 'plain' };
}
