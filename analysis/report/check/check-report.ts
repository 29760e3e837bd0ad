import type { TopLevelSpec } from 'vega-lite';
import { type ChartRow, chartSpec, shortened } from '../../charts/chart-frame.js';
import { countBars, stackedBars } from '../../charts/chart-layers.js';
import type { CheckFiles } from '../../results/check-files.js';
import type { CheckResult } from '../../results/check-results.js';
import { csvText } from '../../results/csv.js';
import { counted, formatCount } from '../../wording.js';
import { junitXml, type TestCase } from '../junit.js';
import { svgOf } from '../search/charts.js';
import { checkPage } from './check-page.js';
import { checkVerdict, checkVerdictText, labelOf } from './check-wording.js';

const CHECKED_COLOUR = '#dde1e6';
const FAILED_COLOUR = '#b3261e';

/** Relative path to text; the same input gives the same bytes. Importing this file loads Vega, which is slow. */
export async function renderCheckReport(files: CheckFiles): Promise<Map<string, string>> {
  const { results } = files.summary;
  const texts = new Map([
    ['results.csv', resultsCsv(results)],
    ['junit.xml', junitXml('powercut check', results.map(testCaseOf))],
  ]);
  const charts = [];
  for (const [name, spec] of [
    ['violations', violationsChart(results)],
    ['crash-points', crashPointsChart(results)],
  ] as const) {
    const svg = await svgOf(spec);
    charts.push({ name, svg });
    texts.set(`charts/${name}.svg`, `${svg}\n`);
    texts.set(`charts/${name}.vl.json`, `${JSON.stringify(spec, null, 2)}\n`);
  }
  return texts.set('report.html', checkPage(files, charts));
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
    subtitles: ['Exhaustive: every state that the model allows was checked.'],
    rows: results.map((it) =>
      rowFor(
        it,
        `${formatCount(it.coverage.exhaustivePoints)} of ${formatCount(it.coverage.possiblePoints)} exhaustive`,
      ),
    ),
    layers: [stackedBars(bars, ['exhaustive', 'sampled', 'not reached'], 'crash points')],
    hasLegend: true,
  });
}

function rowFor({ truncated, violations, ...names }: CheckResult, figure: string): ChartRow {
  const label = shortened(labelOf(names), 48) + (truncated === null ? '' : ' (truncated)');
  return { label, figure, style: violations > 0 ? 'warning' : 'plain' };
}
