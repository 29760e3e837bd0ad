import { join, resolve } from 'node:path';
import { comparisonTable } from '../../analysis/comparison-table.js';
import { type ResultFiles, resultFileTexts } from '../../analysis/result-files.js';
import type { Result } from '../../analysis/results.js';
import type { Experiment } from '../plan/experiment-file.js';
import { runExperiment } from '../runner.js';
import { OutputFolder } from './output-folder.js';
import { Progress } from './progress.js';

/** Runs an experiment into a folder, and prints its table and where its report is. */
export async function runAndReport(
  experiment: Experiment,
  out: string,
  jobs: number,
): Promise<readonly Result[]> {
  const folder = OutputFolder.claim(out);
  const progress = new Progress();
  const files = await folder
    .withScratch((scratch) =>
      runExperiment(experiment, { jobs, scratch, showProgress: (status) => progress.follow(status) }),
    )
    .finally(() => progress.end());
  // The results are safe before the report is tried, which `powercut report` can then make.
  folder.write(resultFileTexts(files));
  await writeReport(folder, files);
  return files.summary.results;
}

export async function writeReport(folder: OutputFolder, files: ResultFiles): Promise<void> {
  const { renderReport } = await import('../../analysis/report.js');
  folder.write(await renderReport(files), (name) => name.startsWith('charts/'));
  console.log(`${comparisonTable(files.summary, files.timings).trimEnd()}\n`);
  const [failure] = files.failures.keys();
  if (failure !== undefined)
    console.log(`See a failure: powercut replay ${join(folder.path, 'failures', `${failure}.json`)}`);
  console.log(`Report: ${resolve(folder.path, 'report.html')}`);
}
