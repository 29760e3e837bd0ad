import { join, resolve } from 'node:path';
import type { CheckFiles } from '../../analysis/check/check-files.js';
import { checkText } from '../../analysis/check/check-text.js';
import type { OutputFolder } from './output-folder.js';
import { shellWords } from './shell-words.js';

/** Writes the report of a check, and prints its verdicts and where its files are. */
export async function writeCheckReport(folder: OutputFolder, files: CheckFiles): Promise<void> {
  const { renderCheckReport } = await import('../../analysis/check/check-report.js');
  folder.write(await renderCheckReport(files), (name) => name.startsWith('charts/'));
  console.log(`${checkText(files)}\n`);
  const [failure] = files.failures.keys();
  if (failure !== undefined)
    console.log(
      `See a failure: powercut replay ${shellWords(join(folder.path, 'failures', `${failure}.json`))}`,
    );
  console.log(`Report: ${resolve(folder.path, 'report.html')}`);
}
