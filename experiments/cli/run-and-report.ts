import { join, resolve } from 'node:path';
import { comparisonTable } from '../../analysis/comparison-table.js';
import { summaryJunitXml } from '../../analysis/junit.js';
import type { ResultFiles } from '../../analysis/result-files.js';
import { loadedModules } from '../extensions/load-modules.js';
import type { OutputFolder } from './output-folder.js';
import { shellWords } from './shell-words.js';

export async function writeReport(
  folder: OutputFolder,
  files: ResultFiles,
  table = comparisonTable(files.summary, files.timings),
): Promise<void> {
  const { renderReport } = await import('../../analysis/report.js');
  const texts = (await renderReport(files)).set('junit.xml', summaryJunitXml(files.summary));
  folder.write(texts, (name) => name.startsWith('charts/'));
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
