import { checkVerdict, checkVerdictText, labelOf } from '../../analysis/report/check/check-blocks.js';
import {
  type CheckCommands,
  type CheckOutcome,
  checkFileTexts,
} from '../../analysis/results/check-results.js';
import { findKernel } from '../../faultfs/kernel/parts.js';
import { REAL_FILE_SYSTEMS } from '../../faultfs/kernel/rig.js';
import type { PersistenceModel } from '../../faultfs/models/models.js';
import { ignoring } from '../../faultfs/record/ignore.js';
import { parseWith } from '../plan/document/parse-with.js';
import { MILLISECONDS, size, whole } from '../plan/document/typed-values.js';
import { modelNamed, modelNames } from '../plan/modules/catalog.js';
import { modelName } from '../plan/plan-schema.js';
import { dealtTo } from '../runner/progress/shard.js';
import { UNSTORED } from '../runner/progress/units.js';
import { rememberAsOwn } from '../subjects/program/check-reproduction.js';
import {
  CHECK_DEFAULTS,
  type CheckSettings,
  type RealFileSystems,
} from '../subjects/program/check-settings.js';
import { EXAMPLE_NAMES, exampleCommands } from '../subjects/program/examples.js';
import type { Once } from '../subjects/program/model-search.js';
import { runCheck } from '../subjects/program/run-check.js';
import { withTemporaryFolder } from '../subjects/program/temporary-folder.js';
import { UsageError } from '../usage-error.js';
import { EXIT } from './command.js';
import { fileSystemsOf, LINUX_OPTION } from './kernel-command.js';
import { type LongWork, longCommand, type Session } from './long-work.js';
import {
  AUDIT_OPTION,
  listOf,
  numberOption,
  quantityOption,
  STOP_OPTION,
  textOption,
  wholeFlag,
} from './options.js';
import { writeCheckReport } from './report-command.js';

const OPTIONS = {
  setup: textOption('Shell command that fills a new folder; what it leaves counts as durable'),
  run: textOption('Shell command to crash-test; it runs once in that folder, under strace'),
  verify: textOption('Shell command that runs in each crash state, and exits with 0 if that is consistent'),
  example: textOption(`In place of the three commands: one of ${EXAMPLE_NAMES.join(', ')}`),
  model: textOption(`Any of ${modelNames().join(', ')}, with commas; or all`, 'posix'),
  kernel: textOption(
    `In place of a model, a real kernel in a virtual machine with any of ${REAL_FILE_SYSTEMS.join(', ')}; or all`,
  ),
  ...LINUX_OPTION,
  runs: numberOption(
    'With --kernel: runs of the program, each with other commits and writeback',
    CHECK_DEFAULTS.runs,
  ),
  ignore: { ...textOption('Leave out the files that match this glob; may be repeated'), array: true },
  'deny-io-uring': {
    type: 'boolean',
    describe: 'Make io_uring fail in --run, so that it falls back on plain calls',
  },
  'max-states': numberOption('Most crash states for each model', CHECK_DEFAULTS.maxStates),
  nested: numberOption('Crash the verify command too, to this depth', 0),
  seed: numberOption('Fixes which states are sampled', CHECK_DEFAULTS.seed),
  'timeout-ms': quantityOption('Time limit of each command, such as 500 or 2min', CHECK_DEFAULTS.timeoutMs),
  'max-trace-bytes': quantityOption("Limit on strace's log, in which a byte of data takes four", '256MiB'),
  ...STOP_OPTION,
  ...AUDIT_OPTION,
  resume: {
    type: 'boolean',
    describe: 'Keep the record and each verdict in --out, and go on from those that are there',
  },
} as const;

type Input = Omit<CheckSettings, 'jobs'>;

/** A shard takes whole models and file systems. Each records the program for itself, and two records may differ. */
const work: LongWork<Input, CheckOutcome> = {
  async doShard({ models, real, ...input }, session, shard) {
    const own = dealtTo(shard, [...models, ...(real?.fileSystems ?? [])]);
    const fileSystems = real?.fileSystems.filter((name) => own.includes(name)) ?? [];
    const share = {
      models: models.filter((model) => own.includes(model)),
      real: real && { ...real, fileSystems },
    };
    const { results } = (await check({ ...input, ...share }, session)).summary;
    const verdicts = results.map((it) => `${labelOf(it)}: ${checkVerdictText(it)}.`);
    return {
      text: verdicts.join('\n') || 'It has no model: a shard of check takes whole models and file systems.',
      failed: results.some((it) => checkVerdict(it) !== 'held'),
    };
  },
  complete: check,
  async publish(outcome, folder) {
    // The results are safe before the report is tried, which `powercut report` can then make.
    folder.write(checkFileTexts(outcome, outcome.timings));
    await writeCheckReport(folder, outcome);
    return outcome.summary.results.every((it) => checkVerdict(it) === 'held') ? EXIT.held : EXIT.violation;
  },
};

async function check(input: Input, { jobs, showProgress, units, isMerge }: Session): Promise<CheckOutcome> {
  // Shards may be somebody else's, so a merge runs none of their commands.
  const refuse = (): never => {
    throw new UsageError('cannot merge: the shards lack a result; run them again');
  };
  const once: Once = async (key, missing) => (await units.once(key, isMerge ? refuse : missing)).value;
  const outcome = await withTemporaryFolder((scratch) =>
    runCheck({ ...input, jobs }, { scratch, showProgress, once: units === UNSTORED ? undefined : once }),
  );
  if (!isMerge) for (const failure of outcome.failures.values()) rememberAsOwn(failure);
  return outcome;
}

export const checkCommand = longCommand({
  usage: 'check',
  describe: 'Crash-test any program, unmodified',
  builder: (parser) =>
    parser
      .options(OPTIONS)
      .example('$0 check --example sqlite-full --model posix,ext4', 'See SQLite lose a commit')
      .example('$0 check --example sqlite-full --kernel ext4', 'See Linux agree, after powercut kernel fetch')
      .example(
        `$0 check --setup 'echo old > f' --run 'echo new > t && mv t f' --verify 'grep -qx -e old -e new f'`,
        'Find a missing fsync',
      )
      .epilogue(
        'In --verify, $POWERCUT_STDOUT names a file with what the program had printed before the crash.\n' +
          'The commands run with your rights, and in no sandbox.',
      ),
  inputOf: (flags): Input => {
    const { maxStates, seed, timeoutMs, maxTraceBytes } = CHECK_DEFAULTS;
    for (const flag of ['nested', 'audit-syncs'] as const)
      if (flags[flag] && flags.kernel !== undefined && flags.model === undefined)
        throw new UsageError(`--${flag} works under a model only; add --model`);
    return {
      commands: commandsOf(flags),
      models: flags.kernel !== undefined && flags.model === undefined ? [] : modelsOf(flags.model),
      seed: wholeFlag('seed', flags.seed ?? seed, 0, Number.MAX_SAFE_INTEGER),
      maxStates: wholeFlag('max-states', flags.maxStates ?? maxStates, 1),
      stopAtFirst: flags.stopAtFirst,
      auditSyncs: flags.auditSyncs,
      nested: wholeFlag('nested', flags.nested ?? 0, 0, 5),
      timeoutMs: parseWith(whole(1, 1e9, MILLISECONDS), flags.timeoutMs ?? timeoutMs, () => '--timeout-ms'),
      maxTraceBytes: parseWith(
        size(1024, 2 ** 32 - 8),
        flags.maxTraceBytes ?? maxTraceBytes,
        () => '--max-trace-bytes',
      ),
      real: realFileSystemsOf(flags),
    };
  },
  // The commands may have been fixed since, which nothing here could tell.
  resumes: (flags) => flags.resume === true,
  work,
});

type CommandFlags = Partial<Record<'setup' | 'run' | 'verify' | 'example', string>> & {
  ignore?: string[];
  denyIoUring?: boolean;
};

function commandsOf({
  setup,
  run,
  verify,
  example,
  ignore = [],
  denyIoUring = false,
}: CommandFlags): CheckCommands {
  try {
    ignoring(ignore);
  } catch (error) {
    throw new UsageError(`--ignore: ${(error as Error).message}`);
  }
  if (example !== undefined) {
    if ((setup ?? run ?? verify) !== undefined)
      throw new UsageError('--example brings its own --setup, --run and --verify');
    const commands = exampleCommands(example);
    return {
      ...commands,
      ignore: [...commands.ignore, ...ignore],
      denyIoUring: denyIoUring || commands.denyIoUring,
    };
  }
  // An empty command exits with 0, so an unset shell variable would pass every state.
  const given = (flag: string, text = ''): string => {
    if (text.trim() === '') throw new UsageError(`--${flag}: give a shell command, or try an --example`);
    return text;
  };
  return {
    setup: setup ?? null,
    run: given('run', run),
    verify: given('verify', verify),
    ignore,
    denyIoUring,
  };
}

function realFileSystemsOf(
  flags: Partial<Record<'kernel' | 'linux' | 'model', string> & Record<'runs' | 'maxTraceBytes', unknown>>,
): RealFileSystems | undefined {
  if (flags.kernel === undefined) {
    if ((flags.linux ?? flags.runs) === undefined) return undefined;
    throw new UsageError(
      `--${flags.linux === undefined ? 'runs' : 'linux'} goes with --kernel, such as --kernel ext4`,
    );
  }
  if (flags.model === undefined && flags.maxTraceBytes !== undefined)
    console.error('powercut: --max-trace-bytes has no effect, as --kernel takes no trace');
  return {
    fileSystems: fileSystemsOf(flags.kernel, '--kernel'),
    runs: wholeFlag('runs', flags.runs ?? CHECK_DEFAULTS.runs, 1, 1000),
    kernel: findKernel(flags.linux),
  };
}

function modelsOf(typed = 'posix'): PersistenceModel[] {
  const names = typed === 'all' ? modelNames() : (listOf(typed) as string[]);
  return [...new Set(names.map((name) => parseWith(modelName, name, () => '--model')))].map(modelNamed);
}
