import { checkVerdict } from '../../analysis/report/check/check-blocks.js';
import { type CheckCommands, checkFileTexts } from '../../analysis/results/check-results.js';
import { findKernel } from '../../faultfs/kernel/parts.js';
import { REAL_FILE_SYSTEMS } from '../../faultfs/kernel/rig.js';
import type { PersistenceModel } from '../../faultfs/models/models.js';
import { ignoring } from '../../faultfs/record/ignore.js';
import { modelName } from '../plan/catalog-names.js';
import { parseWith } from '../plan/document/parse-with.js';
import { MILLISECONDS } from '../plan/document/quantity.js';
import { size, whole } from '../plan/document/typed-values.js';
import { modelNamed, modelNames } from '../plan/modules/catalog.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { OutputFolder } from '../runner/output-folder.js';
import {
  CHECK_DEFAULTS,
  type CheckSettings,
  type RealFileSystems,
} from '../subjects/program/check-settings.js';
import { EXAMPLE_NAMES, exampleCommands } from '../subjects/program/examples.js';
import { rememberAsOwn } from '../subjects/program/own-failures.js';
import { runCheck } from '../subjects/program/run-check.js';
import { withTemporaryFolder } from '../subjects/program/temporary-folder.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import { fileSystemsOf, LINUX_OPTION } from './kernel-command.js';
import {
  jobsOf,
  listOf,
  MODULE_OPTION,
  numberOption,
  OUTPUT_OPTIONS,
  quantityOption,
  STOP_OPTION,
  textOption,
  wholeFlag,
} from './options.js';
import { Progress } from './progress.js';
import { writeCheckReport } from './write-reports.js';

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
  seed: numberOption('Fixes which states are sampled', CHECK_DEFAULTS.seed),
  'timeout-ms': quantityOption('Time limit of each command, such as 500 or 2min', CHECK_DEFAULTS.timeoutMs),
  'max-trace-bytes': quantityOption("Limit on strace's log, in which a byte of data takes four", '256MiB'),
  ...STOP_OPTION,
  ...OUTPUT_OPTIONS,
  jobs: numberOption('Verify commands that run at once; the results do not depend on it', 'one a core'),
  ...MODULE_OPTION,
} as const;

export const checkCommand = command(
  'check',
  'Crash-test any program, unmodified',
  (parser) =>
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
  async (flags) => {
    await loadModules(flags.module);
    const { maxStates, seed, timeoutMs, maxTraceBytes } = CHECK_DEFAULTS;
    const settings: CheckSettings = {
      commands: commandsOf(flags),
      models: flags.kernel !== undefined && flags.model === undefined ? [] : modelsOf(flags.model),
      seed: wholeFlag('seed', flags.seed ?? seed, 0, Number.MAX_SAFE_INTEGER),
      maxStates: wholeFlag('max-states', flags.maxStates ?? maxStates, 1),
      stopAtFirst: flags.stopAtFirst,
      jobs: jobsOf(flags.jobs),
      timeoutMs: parseWith(whole(1, 1e9, MILLISECONDS), flags.timeoutMs ?? timeoutMs, () => '--timeout-ms'),
      maxTraceBytes: parseWith(
        size(1024, 2 ** 32 - 8),
        flags.maxTraceBytes ?? maxTraceBytes,
        () => '--max-trace-bytes',
      ),
      real: realFileSystemsOf(flags),
    };
    const folder = OutputFolder.claim(flags.out);
    const progress = new Progress();
    const outcome = await withTemporaryFolder((scratch) =>
      runCheck(settings, scratch, (status) => progress.follow(status)),
    ).finally(() => progress.end());
    // The results are safe before the report is tried, which `powercut report` can then make.
    folder.write(checkFileTexts(outcome, outcome.timings));
    for (const failure of outcome.failures.values()) rememberAsOwn(failure);
    await writeCheckReport(folder, outcome);
    return outcome.summary.results.every((it) => checkVerdict(it) === 'held') ? EXIT.held : EXIT.violation;
  },
);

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
