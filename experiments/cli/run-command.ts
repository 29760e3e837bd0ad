import { asExpected } from '../../analysis/verdict.js';
import { BUILT_IN, experimentPath, readExperiment } from '../plan/experiment-file.js';
import { experimentWork } from './experiment-work.js';
import { longCommand } from './long-command.js';

export const runCommand = longCommand({
  usage: 'run [file]',
  describe: 'Run an experiment file',
  builder: (parser) =>
    parser
      .positional('file', {
        type: 'string',
        default: 'default',
        describe: `A JSON file, or a built-in experiment: ${BUILT_IN.join(', ')}`,
      })
      .example('$0 run', 'Compare the five schemes on LinkBench')
      .example('$0 run mine.json --out results', 'Run your own experiment')
      .example('$0 run campaign', 'Try every model and fault on the safe schemes'),
  inputOf: ({ file }) => readExperiment(experimentPath(file)),
  work: experimentWork(asExpected),
});
