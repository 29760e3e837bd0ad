import { hash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { exactDifferences } from '../../../analysis/paper/exact-differences.js';
import { RAW_FILES } from '../../../analysis/paper/raw-files.js';
import {
  type ExactValue,
  type Manifest,
  manifestSchema,
  paperSummarySchema,
} from '../../../analysis/paper/records.js';
import { ResultFileError } from '../../../analysis/results/result-file-error.js';
import { readRecord } from '../../../analysis/results/result-files.js';
import { dottedPath, parseWith } from '../../plan/document/parse-with.js';
import { countingPool } from './counting-worker.js';
import { type Setup, settingsSchema, setupsOf } from './setup.js';

const MANIFEST = 'manifest.json';
const SUMMARY = 'summary.json';

export interface Verification {
  readonly manifest: Manifest;
  /** How many were counted again. */
  readonly values: number;
  /** A line for each file that fails its checksum, and for each value that is not the stored one. */
  readonly differences: readonly string[];
}

/** Checks the checksums, and counts again on the simulator with the settings in the manifest. Changes nothing. */
export async function verifyPaper(
  directory: string,
  jobs: number,
  showProgress: (status: () => string) => void,
): Promise<Verification> {
  const manifestPath = join(directory, MANIFEST);
  const manifest = readRecord(manifestPath, manifestSchema);
  const setups = setupsIn(manifest, manifestPath);
  const changed = RAW_FILES.filter((name) => name !== MANIFEST).flatMap((name) => {
    const path = join(directory, name);
    if (!existsSync(path)) return `${name}: it is missing`;
    return hash('sha256', readFileSync(path)) === manifest.checksums[name]
      ? []
      : `${name}: its checksum is not the manifest's`;
  });
  let stored: readonly ExactValue[];
  try {
    stored = readRecord(join(directory, SUMMARY), paperSummarySchema).values;
  } catch (error) {
    if (!(error instanceof ResultFileError) || changed.length === 0) throw error;
    return { manifest, values: 0, differences: changed };
  }

  let done = 0;
  showProgress(() => `${done} of ${setups.length} runs counted again`);
  const pool = countingPool(jobs);
  try {
    const counted = await Promise.all(
      setups.map((setup) => pool.run('count', { setup }).finally(() => done++)),
    );
    const values = counted.flatMap((each) => each.values);
    return {
      manifest,
      values: values.length,
      differences: [...changed, ...exactDifferences(stored, values)],
    };
  } finally {
    await pool.close();
  }
}

function setupsIn({ experiments }: Manifest, path: string): Setup[] {
  if (experiments.length === 0) throw new ResultFileError(path, 'it names no experiment');
  return experiments.flatMap((experiment, at) => {
    const locate = (keys: readonly PropertyKey[]): string =>
      `${path}: ${dottedPath(['experiments', at, 'settings', ...keys])}`;
    return setupsOf({
      ...experiment,
      settings: parseWith(settingsSchema, experiment.settings, locate),
    }).flat();
  });
}
