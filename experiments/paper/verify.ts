import { join } from 'node:path';
import { exactDifferences } from '../../analysis/paper/exact-differences.js';
import { readPaperFiles } from '../../analysis/paper/raw-files.js';
import type { PaperFiles } from '../../analysis/paper/records.js';
import { dottedPath, parseWith } from '../document/parse-with.js';
import { CountingPool } from './counting-pool.js';
import { settingsSchema } from './paper-experiment.js';
import { setupsOf } from './setup.js';

export interface Verification {
  readonly files: PaperFiles;
  /** A line for each value that is not the stored one. */
  readonly differences: readonly string[];
}

/** Checks the checksums, and counts again on the simulator with the settings in the manifest. Changes nothing. */
export async function verifyPaper(
  directory: string,
  jobs: number,
  showProgress: (status: () => string) => void,
): Promise<Verification> {
  const files = readPaperFiles(directory);
  const setups = files.manifest.experiments.flatMap((experiment, at) => {
    const locate = (path: readonly PropertyKey[]): string =>
      `${join(directory, 'manifest.json')}: ${dottedPath(['experiments', at, 'settings', ...path])}`;
    return setupsOf({
      ...experiment,
      settings: parseWith(settingsSchema, experiment.settings, locate),
    }).flat();
  });
  let done = 0;
  showProgress(() => `${done} of ${setups.length} runs counted again`);
  const pool = new CountingPool(jobs);
  try {
    const counted = await Promise.all(setups.map((setup) => pool.count(setup).finally(() => done++)));
    const values = counted.flatMap((each) => each.values);
    return { files, differences: exactDifferences(files.summary.values, values) };
  } finally {
    await pool.close();
  }
}
