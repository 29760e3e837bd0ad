/** `crash` and `run`. */

import { setFlagsFromString } from 'node:v8';
import { type ResultFiles, resultFileTexts } from '../../analysis/results/result-files.js';
import { asExpected } from '../../analysis/results/verdict.js';
import { MODEL_NAMES } from '../../faultfs/models/models.js';
import { BUILT_IN, type Experiment, experimentPath, loadExperiment } from '../plan/experiment-file.js';
import { expandPlans } from '../plan/matrix.js';
import { FAULT_KINDS } from '../plan/plan-schema.js';
import { planListing } from '../runner/plan-listing.js';
import { runExperiment, runShard } from '../runner/runner.js';
import { SEARCH_V8_FLAGS } from '../runner/worker-pool.js';
import type { PartialTally } from '../subjects/crashes/tally.js';
import { EXIT } from './command.js';
import { type LongWork, longCommand } from './long-work.js';
import {
  AUDIT_OPTION,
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
import { writeReport } from './report-command.js';

/** What `crash` and `run` do. They differ in which results pass. */
function experimentWork(passes: (result: PartialTally) => boolean): LongWork<Experiment, ResultFiles> {
  const tuneV8 = (): void => SEARCH_V8_FLAGS.forEach(setFlagsFromString);
  return {
    async doShard(experiment, session, shard) {
      tuneV8();
      const outcomes = await runShard(experiment, session, shard);
      const total = (count: (outcome: PartialTally) => number): string =>
        outcomes.reduce((sum, outcome) => sum + count(outcome), 0).toLocaleString('en-US');
      return {
        text:
          `It checked ${total(({ states }) => states)} crash states, of which ${total(({ violations }) => violations)} failed ` +
          `(${total(({ expected, violations }) => (expected === 'safe' ? 0 : violations))} in negative controls).`,
        // That a control holds in this shard says nothing of the others.
        failed: outcomes.some((outcome) => outcome.violations > 0 && !passes(outcome)),
      };
    },
    complete(experiment, session) {
      tuneV8();
      return runExperiment(experiment, session);
    },
    async publish(files, folder) {
      // The results are safe before the report is tried, which `powercut report` can then make.
      folder.write(resultFileTexts(files));
      await writeReport(folder, files);
      const [stopped] = /^With --stop-at-first.*/m.exec(files.summary.description) ?? [];
      if (stopped !== undefined) console.error(stopped);
      return files.summary.results.every(passes) ? EXIT.held : EXIT.violation;
    },
  };
}

const SAFE_SCHEMES = 'wal,wal-off,act-50,pasv';

/** What a search gets if none of these flags says otherwise. */
const THOROUGH = { maxStates: 20_000, variedRuns: 120 };
const SEARCH_FLAGS = ['max-states', 'faults', 'runs', 'nested', 'rounds', 'sigkills'] as const;

const PLAN_OPTIONS = {
  scheme: textOption(`Any of ${SCHEME_HELP}, with commas`, SAFE_SCHEMES),
  model: textOption(`Any of ${MODEL_NAMES.join(', ')}`, 'posix'),
  ...STORE_OPTIONS,
  'max-states': numberOption(
    'Most crash states for each scheme; nested ones come on top',
    `${THOROUGH.maxStates} with no search flag, else 5000`,
  ),
  'varied-runs': numberOption(
    'Short runs that are added, with other workloads, faults and options',
    `${THOROUGH.variedRuns} with no other search flag, else 0`,
  ),
  faults: textOption(`Any of ${FAULT_KINDS.join(', ')}`),
  runs: numberOption('Recorded runs, with varied options and interleavings', '1, and 8 for each fault'),
  nested: numberOption('Crash the recovery too, to this depth', 0),
  rounds: numberOption('Rounds of work, crash and recovery after each state', 1),
  sigkills: numberOption('Kill this many real processes on the real disk, and simulate nothing'),
  'timed-recoveries': numberOption('Crash points whose recovery is timed on the real disk', 0),
  'timeout-ms': quantityOption('A recovery that takes longer has hung', 30_000),
  ...AUDIT_OPTION,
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
    const defaults = SEARCH_FLAGS.every((flag) => flags[flag] === undefined) && THOROUGH;
    const plans = expandPlans({ ...defaults, ...settingsFrom(flags, PLAN_OPTIONS), ...lists }, asFlag);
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
