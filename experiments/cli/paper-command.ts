import { z } from 'zod';
import { paperFileTexts } from '../../analysis/paper/raw-files.js';
import type { PaperFiles } from '../../analysis/paper/records.js';
import { formatCount, printable } from '../../analysis/wording.js';
import { readExperiments, SCALES } from '../measure/paper/experiment-files.js';
import { measure } from '../measure/paper/measure.js';
import { type PaperInput, paperFilesOf } from '../measure/paper/paper-files.js';
import { type PaperExperiment, setupsOf } from '../measure/paper/setup.js';
import { verifyPaper } from '../measure/paper/verify.js';
import { parseWith } from '../plan/document/parse-with.js';
import { amount, oneOf, whole } from '../plan/document/typed-values.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { schemeName } from '../plan/plan-schema.js';
import { dealtTo, type Shard } from '../runner/progress/shard.js';
import { UsageError } from '../usage-error.js';
import { EXIT } from './command.js';
import { type LongCommand, type LongWork, longCommand } from './long-work.js';
import { jobsOf, listOf, numberOption, quantityOption, textOption } from './options.js';
import { Progress } from './progress.js';
import { writePaperReport } from './report-command.js';

const FEWEST_REPETITIONS = 5;
const MOST_LINES = 40;

const RUN_OPTIONS = {
  scale: textOption(SCALES.join(' or '), 'quick'),
  factor: quantityOption('Multiplies the data, the run lengths and the memtables together', 1),
  only: textOption('A,B: only these experiments; --dry-run lists them'),
  scheme: textOption("A,B: more schemes, beside each experiment's own"),
  seed: numberOption('Fixes the requests and the crash points', 1),
  repetitions: numberOption(`Of each timed trial; at least ${FEWEST_REPETITIONS}`, FEWEST_REPETITIONS),
  png: { type: 'boolean', describe: 'Write each chart as PNG too' },
  'dry-run': { type: 'boolean', describe: 'List the experiments, and run nothing' },
} as const;

const choiceSchema = z.object({
  scale: oneOf('scale', SCALES).default('quick'),
  factor: amount(1e6)
    .refine((factor) => factor > 0, 'must be above 0')
    .default(1),
  seed: whole(0, Number.MAX_SAFE_INTEGER).default(1),
  repetitions: whole(FEWEST_REPETITIONS, 1000).default(FEWEST_REPETITIONS),
  scheme: z.array(schemeName).optional(),
});

interface Input {
  readonly run: PaperInput;
  readonly png: boolean;
}

interface Outcome {
  readonly files: PaperFiles;
  readonly surprises: readonly string[];
  readonly png: boolean;
}

const work: LongWork<Input, Outcome> = {
  async doShard({ run }, session, shard) {
    const own = shareOf(run, shard);
    const { surprises } = await measure(own, run.repetitions, session);
    const text = [`It holds ${own.map(({ id }) => id).join(', ') || 'no experiment'}.`, ...someOf(surprises)];
    return { text: text.join('\n'), failed: surprises.length > 0 };
  },
  async complete({ run, png }, session) {
    const measured = await measure(run.experiments, run.repetitions, session);
    return { files: paperFilesOf(run, measured), surprises: measured.surprises, png };
  },
  async publish({ files, surprises, png }, folder) {
    folder.write(paperFileTexts(files));
    await writePaperReport(folder, files, { png });
    if (surprises.length === 0) return EXIT.held;
    console.log(['The oracle did not find what the experiments expect:', ...someOf(surprises)].join('\n'));
    return EXIT.violation;
  },
};

const measuring = longCommand({
  usage: 'paper',
  describe: "Measure the PASV paper's results, and judge its claims",
  builder: (parser) =>
    parser
      .options({
        ...RUN_OPTIONS,
        verify: textOption('Check a finished folder: its checksums, and summary.json against a new count'),
      })
      .example('$0 paper --scale quick --out paper', 'Every figure in a few minutes')
      .example('$0 paper --scale standard --factor 10 --only linkbench', 'Figure 5 at ten times the size')
      .example('$0 paper --verify paper', 'Count the deterministic parts again'),
  inputOf: (flags): Input => {
    if (flags.verify !== undefined)
      throw new UsageError('--verify runs here and now, and cannot be submitted');
    const given = { ...flags, scheme: listOf(flags.scheme) };
    const { scheme: schemes, ...choice } = parseWith(choiceSchema, given, ([flag]) => `--${String(flag)}`);
    const experiments = readExperiments({ ...choice, schemes, only: listOf(flags.only) });
    return { run: { ...choice, experiments }, png: flags.png === true };
  },
  preview: ({ run }, shard) => (shard ? shareOf(run, shard) : run.experiments).map(listing).join('\n'),
  work,
});

export const paperCommand: LongCommand = {
  ...measuring,
  handler: async (flags) => {
    if (flags.verify === undefined) return measuring.handler(flags);
    const other = [...Object.keys(RUN_OPTIONS), 'shard', 'restart'].find((flag) => flags[flag] !== undefined);
    if (other !== undefined)
      throw new UsageError(
        `--${other} cannot be used with --verify, which takes all from the folder's manifest`,
      );
    await loadModules(flags.module as string[] | undefined);
    process.exitCode = await verify(String(flags.verify), jobsOf(flags.jobs as number | undefined));
  },
};

async function verify(directory: string, jobs: number): Promise<number> {
  const progress = new Progress();
  const verifying = verifyPaper(directory, jobs, progress.follow);
  const { manifest, values, differences } = await verifying.finally(() => progress.end());
  if (differences.length === 0) {
    const count = formatCount(values);
    console.log(`The checksums match, and all ${count} values of summary.json came out the same again.`);
    return EXIT.held;
  }
  const commit = `${manifest.commit ?? 'unknown'}${manifest.dirty ? ' with uncommitted changes' : ''}`;
  const heading = `Not verified. The folder is from commit ${commit}. What differs (stored -> now):`;
  console.log([heading, ...differences].map(printable).join('\n'));
  return EXIT.violation;
}

/** Whole experiments, so that all times which are compared come from one host. */
function shareOf({ experiments }: PaperInput, shard: Shard): PaperExperiment[] {
  return dealtTo(shard, experiments, (experiment) => setupsOf(experiment).flat().length);
}

function listing({ id, description, settings }: PaperExperiment): string {
  const { schemes, workload, load, requests, writeBufferBytes, vary } = settings;
  const sizes = Object.entries({
    load,
    requests,
    writeBufferBytes,
    ...(vary && { [vary.setting]: vary.levels }),
  });
  const sizesText = sizes.flatMap(([name, value]) => (value ? `${name} ${[value].flat().join(' ')}` : []));
  return `${id}: ${description}\n  ${[workload, ...sizesText].join(', ')}; under ${schemes.join(', ')}`;
}

function someOf(lines: readonly string[]): string[] {
  const rest = lines.length > MOST_LINES ? [`and ${lines.length - MOST_LINES} more`] : [];
  return [...lines.slice(0, MOST_LINES).map(printable), ...rest];
}
