import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { type ResultFiles, resultFileTexts } from '../../analysis/results/result-files.js';
import type { Failure, Summary, Timing } from '../../analysis/results/results.js';
import { asExpected } from '../../analysis/results/verdict.js';
import { experimentFrom, experimentPath, loadExperiment } from '../plan/experiment-file.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { UsageError } from '../usage-error.js';
import { claimEmptyFolder, OutputFolder } from './output-folder.js';
import { runExperiment as runPlans } from './runner.js';

export interface RunOptions {
  /** Worker threads; one a core if left out. */
  readonly jobs?: number;
  /** A new or empty folder for the result files and the report. Left out, nothing is kept on disk. */
  readonly out?: string;
}

export interface RunOutcome {
  /** Whether no safe scheme had a violation, and each negative control had one. */
  readonly asExpected: boolean;
  readonly summary: Summary;
  readonly timings: readonly Timing[];
  /** By the names that the results' causes give. */
  readonly failures: ReadonlyMap<string, Failure>;
}

/**
 * Runs the experiment of a file, of a built-in name, or of an object that holds what a file would. The
 * modules of an object are relative to the working folder. It prints nothing.
 */
export async function runExperiment(
  experiment: string | Readonly<Record<string, unknown>>,
  { jobs = availableParallelism(), out }: RunOptions = {},
): Promise<RunOutcome> {
  if (!Number.isInteger(jobs) || jobs < 1)
    throw new UsageError(`jobs: must be a whole number from 1, not ${jobs}`);
  const loaded = await load(experiment);
  if (out !== undefined) claimEmptyFolder(out);
  const scratch = mkdtempSync(join(out ?? tmpdir(), '.powercut-'));
  const files = await runPlans(loaded, { jobs, scratch }).finally(() =>
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }),
  );
  if (out !== undefined) await keep(files, OutputFolder.claim(out));
  const { summary, timings, failures } = files;
  return { asExpected: summary.results.every(asExpected), summary, timings, failures };
}

async function load(experiment: string | Readonly<Record<string, unknown>>) {
  if (typeof experiment === 'string') return loadExperiment(experimentPath(experiment));
  // What is no path is refused with the other settings.
  await loadModules([experiment?.modules].flat().filter((path) => typeof path === 'string'));
  return experimentFrom(experiment);
}

async function keep(files: ResultFiles, folder: OutputFolder): Promise<void> {
  folder.write(resultFileTexts(files));
  const { renderReport } = await import('../../analysis/report/search/report.js');
  folder.write(await renderReport(files), () => false);
}
