import { MODEL_NAMES } from '../../faultfs/models/models.js';
import { expandPlans } from '../plan/matrix.js';
import { FAULT_KINDS } from '../plan/plan-schema.js';
import { planListing } from '../runner/plan-listing.js';
import { experimentWork } from './experiment-work.js';
import { longCommand } from './long-command.js';
import {
  asFlag,
  DRY_RUN_OPTION,
  listOf,
  numberOption,
  quantityOption,
  SCHEME_HELP,
  STOP_OPTION,
  STORE_OPTIONS,
  settingsFrom,
  textOption,
} from './options.js';

const SAFE_SCHEMES = 'wal,wal-off,act-50,pasv';

const PLAN_OPTIONS = {
  scheme: textOption(`Any of ${SCHEME_HELP}, with commas`, SAFE_SCHEMES),
  model: textOption(`Any of ${MODEL_NAMES.join(', ')}`, 'posix'),
  ...STORE_OPTIONS,
  'max-states': numberOption('Most crash states for each scheme; nested ones come on top', 5000),
  faults: textOption(`Any of ${FAULT_KINDS.join(', ')}`),
  runs: numberOption('Recorded runs, with varied options and interleavings', '1, and 8 for each fault'),
  nested: numberOption('Crash the recovery too, to this depth', 0),
  rounds: numberOption('Rounds of work, crash and recovery after each state', 1),
  sigkills: numberOption('Kill this many real processes on the real disk, and simulate nothing'),
  'timed-recoveries': numberOption('Crash points whose recovery is timed on the real disk', 0),
  'timeout-ms': quantityOption('A recovery that takes longer has hung', 30_000),
} as const;

export const crashCommand = longCommand({
  usage: 'crash',
  describe: 'Explore the crash states of a workload under each scheme',
  builder: (parser) =>
    parser
      .options({ ...PLAN_OPTIONS, ...STOP_OPTION, ...DRY_RUN_OPTION })
      .example('$0 crash --scheme wal,pasv --out results', 'Compare two schemes on LinkBench')
      .example('$0 crash --workload kv --scheme wal-off-unsafe', 'See the negative control fail')
      .example('$0 crash --scheme pasv --faults eio,fsync --nested 2', 'Add errors, and crashes in recovery')
      .example('$0 crash --scheme pasv --sigkills 20', 'Kill real processes'),
  inputOf(flags) {
    const lists = {
      scheme: listOf(flags.scheme ?? SAFE_SCHEMES),
      workload: listOf(flags.workload),
      model: listOf(flags.model ?? (flags.sigkills ? 'process' : undefined)),
      faults: listOf(flags.faults),
    };
    const plans = expandPlans({ ...settingsFrom(flags, PLAN_OPTIONS), ...lists }, asFlag);
    return {
      name: 'Crash search',
      description: '',
      plans,
      stopsAt: flags.stopAtFirst ? ('any' as const) : undefined,
    };
  },
  preview: planListing,
  work: experimentWork(({ violations }) => violations === 0),
});
