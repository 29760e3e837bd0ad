import { schemeColours } from '../../charts/palette.js';
import type { ResultFiles } from '../../results/result-files.js';
import { comparisonsOf } from '../../statistics/comparisons.js';
import { renderCharts } from './charts.js';
import { reportCsvTexts } from './report-csv.js';
import { reportPage } from './report-page.js';

/** Relative path to text; the same input gives the same bytes. Importing this file loads Vega, which is slow. */
export async function renderReport(files: ResultFiles): Promise<Map<string, string>> {
  const comparisons = comparisonsOf(files.summary, files.timings);
  const colourOf = schemeColours(files.summary.results.map((result) => result.scheme));
  const charts = await renderCharts(comparisons, colourOf);

  const texts = reportCsvTexts(comparisons.flatMap(({ entries }) => entries));
  const csvNames = [...texts.keys()];
  for (const { name, spec, svg } of charts) {
    texts.set(`charts/${name}.svg`, `${svg}\n`);
    texts.set(`charts/${name}.vl.json`, `${JSON.stringify(spec, null, 2)}\n`);
  }
  texts.set('report.html', reportPage({ files, comparisons, charts, colourOf, csvNames }));
  return texts;
}
