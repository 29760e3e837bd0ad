import { join, resolve } from 'node:path';
import { comparisonTable } from '../../analysis/comparison-table.js';
import { type ResultFiles, resultFileTexts } from '../../analysis/result-files.js';
import type { Result } from '../../analysis/results.js';
import type { Experiment } from '../plan/experiment-file.js';
import { type RunnerOptions, runExperiment } from '../runner.js';
import { OutputFolder } from './output-folder.js';
import { Progress } from './progress.js';

/** Runs an experiment into a folder, and prints its table and where its report is. */
export async function runAndReport(
  experiment: Experiment,
  out: string,
  jobs: number,
): Promise<readonly Result[]> {
  const folder = OutputFolder.claim(out);
  const files = await workInFolder(folder, jobs, (options) => runExperiment(experiment, options));
  // The results are safe before the report is tried, which `powercut report` can then make.
  folder.write(resultFileTexts(files));
  await writeReport(folder, files);
  return files.summary.results;
}

/** Gives long work its threads, a scratch folder and a progress line. */
export function workInFolder<T>(
  folder: OutputFolder,
  jobs: number,
  work: (options: RunnerOptions) => Promise<T>,
): Promise<T> {
  const progress = new Progress();
  return folder
    .withScratch((scratch) => work({ jobs, scratch, showProgress: (status) => progress.follow(status) }))
    .finally(() => progress.end());
}

export async function writeReport(
  folder: OutputFolder,
  files: ResultFiles,
  table = comparisonTable(files.summary, files.timings),
): Promise<void> {
  const { renderReport } = await import('../../analysis/report.js');
  folder.write(await renderReport(files), (name) => name.startsWith('charts/'));
  console.log(`${table.trimEnd()}\n`);
  const [failure] = files.summary.results.flatMap(({ causes }) =>
    causes.flatMap((cause) => cause.failure ?? []),
  );
  if (failure !== undefined)
    console.log(`See a failure: powercut replay ${join(folder.path, 'failures', `${failure}.json`)}`);
  console.log(`Report: ${resolve(folder.path, 'report.html')}`);
}
