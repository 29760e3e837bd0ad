import { join, resolve } from 'node:path';
import type { PaperFiles } from '../../analysis/paper/records.js';
import { checkText } from '../../analysis/report/check/check-blocks.js';
import { summaryJunitXml } from '../../analysis/report/junit.js';
import { comparisonTable } from '../../analysis/report/search/comparison-table.js';
import type { CheckFiles } from '../../analysis/results/check-results.js';
import type { ResultFiles } from '../../analysis/results/result-files.js';
import { loadedModules } from '../plan/modules/load-modules.js';
import type { OutputFolder } from '../runner/output-folder.js';
import { shellWords } from '../shell-words.js';

/** An earlier report may have had other charts and tables. */
const isDrawn = (name: string): boolean => /^(charts|tables)\//.test(name);

/** Writes the report of a check, and prints its verdicts and where its files are. */
export async function writeCheckReport(folder: OutputFolder, files: CheckFiles): Promise<void> {
  const { renderCheckReport } = await import('../../analysis/report/check/check-report.js');
  folder.write(await renderCheckReport(files), isDrawn);
  console.log(`${checkText(files)}\n`);
  const [failure] = files.failures.keys();
  if (failure !== undefined)
    console.log(
      `See a failure: powercut replay ${shellWords(join(folder.path, 'failures', `${failure}.json`))}`,
    );
  console.log(`Report: ${resolve(folder.path, 'report.html')}`);
}

/** Writes all that is made from a paper folder's raw files, and prints the claims. */
export async function writePaperReport(
  folder: OutputFolder,
  files: PaperFiles,
  { png = false }: { readonly png?: boolean } = {},
): Promise<void> {
  const { renderPaperReport } = await import('../../analysis/paper/report.js');
  const { texts, summary } = await renderPaperReport(files);
  const pictures = png ? (await import('../../analysis/charts/chart-png.js')).pngCharts(texts) : [];
  folder.write(new Map<string, string | Uint8Array>([...texts, ...pictures]), isDrawn);
  console.log(`${summary}\n\nReport: ${resolve(folder.path, 'report.html')}`);
}

export async function writeReport(
  folder: OutputFolder,
  files: ResultFiles,
  table = comparisonTable(files.summary, files.timings),
): Promise<void> {
  const { renderReport } = await import('../../analysis/report/search/report.js');
  const texts = (await renderReport(files)).set('junit.xml', summaryJunitXml(files.summary));
  folder.write(texts, isDrawn);
  console.log(`${table.trimEnd()}\n`);
  const [failure] = files.summary.results.flatMap(({ causes }) =>
    causes.flatMap((cause) => cause.failure ?? []),
  );
  if (failure !== undefined) {
    const modules = loadedModules().flatMap(({ shown }) => ['--module', shown]);
    const path = join(folder.path, 'failures', `${failure}.json`);
    console.log(`See a failure: powercut replay ${shellWords(path, ...modules)}`);
  }
  console.log(`Report: ${resolve(folder.path, 'report.html')}`);
}
