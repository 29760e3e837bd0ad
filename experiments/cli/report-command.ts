/** Writes the reports of each kind of output folder: after a command, or again by `report`. */

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isPaperFolder, readPaperFiles } from '../../analysis/paper/raw-files.js';
import type { PaperFiles } from '../../analysis/paper/records.js';
import { checkText } from '../../analysis/report/check/check-blocks.js';
import { summaryJunitXml } from '../../analysis/report/junit.js';
import { comparisonTable } from '../../analysis/report/search/comparison-table.js';
import { type CheckFiles, readCheckFiles } from '../../analysis/results/check-results.js';
import { isOfCheck, type ResultFiles, readResultFiles } from '../../analysis/results/result-files.js';
import { loadedModules } from '../plan/modules/load-modules.js';
import { OutputFolder } from '../runner/output-folder.js';
import { shellWords } from '../shell-words.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';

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

export const reportCommand = command(
  'report <dir>',
  'Rebuild the charts and the report from the result files',
  (parser) =>
    parser
      .positional('dir', {
        type: 'string',
        demandOption: true,
        describe: 'An output folder of crash, run, check or paper',
      })
      .option('png', { type: 'boolean', describe: 'Also write each chart as PNG' })
      .example('$0 report powercut-out', 'Rebuild the report of the last run'),
  async ({ dir, png }) => {
    // The files are read first, so that a mistyped name makes no folder.
    if (isPaperFolder(dir)) {
      const files = readPaperFiles(dir);
      await writePaperReport(new OutputFolder(dir), files, { png });
      return EXIT.held;
    }
    if (!existsSync(join(dir, 'summary.json')) && existsSync(join(dir, 'progress')))
      throw new UsageError(
        `${dir} holds a shard or unfinished work, and no results yet; merge the shards, or run its command again`,
      );
    if (isOfCheck(join(dir, 'summary.json'))) {
      const files = readCheckFiles(dir);
      await writeCheckReport(new OutputFolder(dir), files);
    } else {
      const files = readResultFiles(dir);
      await writeReport(new OutputFolder(dir), files);
    }
    if (png) await writePngCharts(new OutputFolder(dir));
    return EXIT.held;
  },
);

async function writePngCharts(folder: OutputFolder): Promise<void> {
  const { pngOf } = await import('../../analysis/charts/chart-png.js');
  const charts = join(folder.path, 'charts');
  const specs = existsSync(charts) ? readdirSync(charts).filter((name) => name.endsWith('.vl.json')) : [];
  const pictures = specs
    .map((name) => name.slice(0, -'.vl.json'.length))
    .map((name) => [`charts/${name}.png`, pngOf(readFileSync(join(charts, `${name}.svg`), 'utf8'))] as const);
  folder.write(new Map(pictures), () => false);
}
