import { join, resolve } from 'node:path';
import { comparisonTable } from '../../analysis/comparison-table.js';
import type { ResultFiles } from '../../analysis/result-files.js';
import type { RunnerOptions } from '../runner.js';
import type { OutputFolder } from './output-folder.js';
import { Progress } from './progress.js';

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
