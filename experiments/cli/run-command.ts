import { asExpected } from '../../analysis/verdict.js';
import { BUILT_IN, experimentPath, readExperiment } from '../plan/experiment-file.js';
import { command } from './command.js';
import { EXIT } from './exit-codes.js';
import { jobsOf, OUTPUT_OPTIONS } from './options.js';
import { runAndReport } from './run-and-report.js';

export const runCommand = command(
  'run [file]',
  'Run an experiment file',
  (parser) =>
    parser
      .positional('file', {
        type: 'string',
        default: 'default',
        describe: `A JSON file, or a built-in experiment: ${BUILT_IN.join(', ')}`,
      })
      .options(OUTPUT_OPTIONS)
      .example('$0 run', 'Compare the five schemes on LinkBench')
      .example('$0 run mine.json --out results', 'Run your own experiment')
      .example('$0 run campaign', 'Try every model and fault on the safe schemes'),
  async ({ file, out, jobs }) => {
    const results = await runAndReport(readExperiment(experimentPath(file)), out, jobsOf(jobs));
    return results.every(asExpected) ? EXIT.held : EXIT.violation;
  },
);
