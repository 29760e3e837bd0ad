import { readResultFiles } from '../../analysis/result-files.js';
import { command } from './command.js';
import { EXIT } from './exit-codes.js';
import { OutputFolder } from './output-folder.js';
import { writeReport } from './run-and-report.js';

export const reportCommand = command(
  'report <dir>',
  'Rebuild the charts and the report from the result files',
  (parser) =>
    parser
      .positional('dir', { type: 'string', demandOption: true, describe: 'An output folder of crash or run' })
      .example('$0 report powercut-out', 'Rebuild the report of the last run'),
  async ({ dir }) => {
    const files = readResultFiles(dir);
    await writeReport(new OutputFolder(dir), files);
    return EXIT.held;
  },
);
