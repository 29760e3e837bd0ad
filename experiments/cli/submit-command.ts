import { existsSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import yargs, { type InferredOptionTypes } from 'yargs';
import { listed } from '../../analysis/wording.js';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { OutputFolder } from '../runner/output-folder.js';
import { refuseOtherWork } from '../runner/progress/progress-store.js';
import { MAX_SHARDS } from '../runner/progress/shard.js';
import { readStoredWork } from '../runner/progress/stored-work.js';
import { identify, type WorkIdentity } from '../runner/progress/work-identity.js';
import {
  LOGS_FOLDER,
  refuseQueuedJobs,
  requireSbatch,
  SHARDS_FOLDER,
  sbatchOption,
  send,
  submissionScript,
} from '../runner/slurm/sbatch.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT, keepLastValues, PARSER_CONFIGURATION } from './command.js';
import { LONG_COMMANDS } from './long-commands.js';
import { RESTART_OPTION } from './long-work.js';
import { DEFAULT_OUT, jobsOf, MODULE_OPTION, numberOption, textOption, wholeFlag } from './options.js';

const MAIN = fileURLToPath(new URL('../main.js', import.meta.url));
const COMMAND_NAMES = listed([...LONG_COMMANDS.keys()]);

const SLURM_OPTIONS = {
  partition: textOption("Slurm's partition"),
  time: textOption("Time limit of each job, in Slurm's form, such as 2:00:00"),
  mem: textOption('Memory of each job, such as 4G'),
  account: textOption('The account to charge'),
} as const;

const OPTIONS = {
  shards: numberOption('Tasks in the job array', 'required'),
  out: textOption('Folder for the results, the shards and the logs; every node must see it', DEFAULT_OUT),
  jobs: numberOption('Cores and worker threads of each job', 1),
  'max-running': numberOption('Most tasks that run at once', 'all'),
  ...SLURM_OPTIONS,
  sbatch: { ...textOption('Any other option for sbatch, such as qos=long; may be repeated'), array: true },
  ...RESTART_OPTION,
  'dry-run': { type: 'boolean', describe: 'Print the script, and send nothing' },
} as const;

/** All that is not submit's own is left, as typed, for the command that it sends. */
const PASSING_ON = {
  ...PARSER_CONFIGURATION,
  'unknown-options-as-args': true,
  'parse-positional-numbers': false,
};

type Flags = Partial<InferredOptionTypes<typeof OPTIONS>>;

export const submitCommand = command(
  'submit',
  'Send crash, run, check or paper to Slurm, as a job array and a merge that waits for it',
  (parser) =>
    parser
      .usage(
        `$0 submit COMMAND [its flags] --shards N\n\nSends one of ${COMMAND_NAMES} to Slurm, as a job array and a merge`,
      )
      .parserConfiguration(PASSING_ON)
      .strict(false)
      .options(OPTIONS)
      .example('$0 submit run campaign --shards 16 --jobs 4 --time 1:00:00', 'Run the campaign on 64 cores')
      .example('$0 submit crash --scheme pasv --shards 4 --dry-run', 'See the script'),
  async (before) => {
    // Submit's own flags count after a "--" too.
    const again = yargs(before._.slice(1).map(String)).parserConfiguration(PASSING_ON).options(OPTIONS);
    const after = plainly(again).parseSync();
    return submit({ ...before, ...after } as Flags, after._.map(String));
  },
);

async function submit(flags: Flags, words: readonly string[]): Promise<number> {
  const identity = await identityOf(words);
  if (flags.shards === undefined) throw new UsageError('--shards: say into how many tasks the work is cut');
  const shards = wholeFlag('shards', flags.shards, 1, MAX_SHARDS);
  const typedOut = flags.out ?? DEFAULT_OUT;
  const out = resolve(typedOut);
  const maxRunning = flags['max-running'];
  const script = submissionScript({
    program: [process.execPath, MAIN],
    command: words,
    directory: process.cwd(),
    out,
    shards,
    maxRunning: maxRunning === undefined ? undefined : wholeFlag('max-running', maxRunning, 1, MAX_SHARDS),
    restart: flags.restart,
    sbatchOptions: sbatchOptionsOf(flags),
  });
  if (!flags['dry-run']) requireSbatch();
  OutputFolder.refuseForeign(typedOut);
  if (!flags.restart) refuseOtherJobs(typedOut, identity, shards);
  if (flags['dry-run']) {
    process.stdout.write(script);
    return EXIT.held;
  }
  refuseQueuedJobs(typedOut);
  OutputFolder.claim(typedOut);
  const { array, merge } = send(script);
  console.log(
    `Sent job array ${array}, with ${shards} ${shards === 1 ? 'shard' : 'shards'}, and job ${merge}, which merges them.`,
  );
  console.log(`Logs: ${join(out, LOGS_FOLDER)}`);
  console.log(`Report, once job ${merge} has ended: ${join(out, 'report.html')}`);
  return EXIT.held;
}

function sbatchOptionsOf(flags: Flags): string[] {
  const names = Object.keys(SLURM_OPTIONS) as (keyof typeof SLURM_OPTIONS)[];
  return [
    `--cpus-per-task=${jobsOf(flags.jobs ?? 1)}`,
    ...names.flatMap((name) => (flags[name] === undefined ? [] : `--${name}=${flags[name]}`)),
    ...(flags.sbatch ?? []).map(sbatchOption),
  ];
}

/** Reads the command as its tasks will, so that a mistake shows now and not after the wait in the queue. */
async function identityOf(words: readonly string[]): Promise<WorkIdentity> {
  const [name] = words;
  const load = LONG_COMMANDS.get(name);
  if (load === undefined)
    throw new UsageError(
      `submit sends one of ${COMMAND_NAMES}${name === undefined ? '; name it' : `, not "${name}"`}`,
    );
  if (words.some((word) => /^--shard(=|$)/.test(word)))
    throw new UsageError('--shard: submit gives each task its own; say --shards N');
  const pipe = words.find(isPipe);
  if (pipe !== undefined) throw new UsageError(`${pipe}: the tasks cannot read a pipe; save it as a file`);
  const { spec } = await load();
  const parser = yargs([...words])
    .parserConfiguration(PARSER_CONFIGURATION)
    .strict();
  const flags = await plainly(parser)
    .command(spec.usage, false, (own) => spec.builder(own).options(MODULE_OPTION))
    .parseAsync();
  await loadModules(flags.module as string[] | undefined);
  return identify(name, await spec.inputOf(flags));
}

function isPipe(word: string): boolean {
  return /^\/(dev\/(stdin$|fd\/)|proc\/self\/)/.test(word) || (existsSync(word) && statSync(word).isFIFO());
}

/** What the tasks and the merge would refuse. */
function refuseOtherJobs(out: string, identity: WorkIdentity, shards: number): void {
  const fs = new RealFileSystem();
  refuseOtherWork(out, readStoredWork(fs, out), { ...identity, merges: shards });
  for (let number = 1; number <= shards; number++) {
    const folder = join(out, SHARDS_FOLDER, `${number}`);
    refuseOtherWork(folder, readStoredWork(fs, folder), { ...identity, shard: { number, of: shards } });
  }
}

/** A parser that throws what is wrong, and prints nothing. */
function plainly<Parser extends ReturnType<typeof yargs>>(parser: Parser): Parser {
  parser
    .help(false)
    .version(false)
    .locale('en')
    .middleware((flags) => keepLastValues(parser, flags), true)
    .fail((message, error) => {
      throw message ? new UsageError(message.replace(/\s*\n\s*/g, ' ')) : error;
    });
  return parser;
}
