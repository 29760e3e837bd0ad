import { asExpected } from '../../analysis/results/verdict.js';
import { BUILT_IN, experimentPath, loadExperiment } from '../plan/experiment-file.js';
import { planListing } from '../runner/plan-listing.js';
import { experimentWork } from './experiment-work.js';
import { longCommand } from './long-command.js';
import { DRY_RUN_OPTION, STOP_OPTION } from './options.js';

export const runCommand = longCommand({
  usage: 'run [file]',
  describe: 'Run an experiment file',
  builder: (parser) =>
    parser
      .positional('file', {
        type: 'string',
        default: 'default',
        describe: `A JSON or YAML file, or a built-in experiment: ${BUILT_IN.join(', ')}`,
      })
      .options({ ...STOP_OPTION, ...DRY_RUN_OPTION })
      .example('$0 run', 'Compare the five schemes on LinkBench')
      .example('$0 run mine.json --out results', 'Run your own experiment')
      .example('$0 run mine.yaml --dry-run', 'Check a file, and list its runs')
      .example('$0 run campaign', 'Try every model and fault on the safe schemes'),
  inputOf: async ({ file, stopAtFirst }) => ({
    ...(await loadExperiment(experimentPath(file))),
    stopsAt: stopAtFirst ? ('unexpected' as const) : undefined,
  }),
  preview: planListing,
  work: experimentWork(asExpected),
});
