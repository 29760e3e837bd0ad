import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { CommandModule } from 'yargs';
import { agreementText } from '../../analysis/report/kernel-agreement.js';
import { agreementOf } from '../../faultfs/kernel/agreement.js';
import {
  generatedPrograms,
  litmusPrograms,
  type PlannedProgram,
  runCampaign,
  THOROUGH_RUNS,
} from '../../faultfs/kernel/campaign.js';
import { type Observations, observationsText, parseObservations } from '../../faultfs/kernel/observations.js';
import { DEFAULT_SERIES, fetchParts, findKernel, findTool, seriesOf } from '../../faultfs/kernel/parts.js';
import { REAL_FILE_SYSTEMS } from '../../faultfs/kernel/rig.js';
import { recordScript } from '../../faultfs/models/script.js';
import { parseWith } from '../plan/document/parse-with.js';
import { oneOf } from '../plan/document/typed-values.js';
import { modelNamed } from '../plan/modules/catalog.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { modelName } from '../plan/plan-schema.js';
import { OutputFolder } from '../runner/output-folder.js';
import { withTemporaryFolder } from '../subjects/program/temporary-folder.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import {
  jobsOf,
  listOf,
  MODULE_OPTION,
  numberOption,
  OUTPUT_OPTIONS,
  textOption,
  wholeFlag,
} from './options.js';
import { Progress } from './progress.js';

const USUAL_SETS = ['litmus', 'short', 'seeded'] as const;
const PROGRAM_SETS = [...USUAL_SETS, 'names'] as const;
const SEEDED_PROGRAMS = 200;
const SUFFIX = '.jsonl';

export const LINUX_OPTION = {
  linux: textOption('A fetched series, such as 6.1, or the path of a vmlinuz', 'the newest fetched'),
} as const;

export function fileSystemsOf(typed: string, flag: string): string[] {
  const names = typed === 'all' ? REAL_FILE_SYSTEMS : (listOf(typed) as string[]);
  return [
    ...new Set(names.map((name) => parseWith(oneOf('file system', REAL_FILE_SYSTEMS), name, () => flag))),
  ];
}

const fetchCommand = command(
  'fetch',
  "Unpack Debian's kernel, and QEMU and the mkfs programs if they are missing, into your cache; needs no root",
  (parser) => parser.options({ linux: textOption('A series, such as 6.1', DEFAULT_SERIES) }),
  (flags) => {
    const kernel = fetchParts(flags.linux, console.error);
    findTool('gcc');
    console.log(`Linux ${kernel.release} is ready: ${kernel.image}`);
    return EXIT.held;
  },
);

const observeCommand = command(
  'observe',
  'Crash small programs on real file systems, and hold the models against what is left',
  (parser) =>
    parser
      .options({
        'file-system': textOption(`Any of ${REAL_FILE_SYSTEMS.join(', ')}, with commas`, 'all'),
        ...LINUX_OPTION,
        programs: textOption(`Any of ${PROGRAM_SETS.join(', ')}, with commas`, USUAL_SETS.join(',')),
        seeded: numberOption('How many seeded programs', SEEDED_PROGRAMS),
        program: textOption('In their place, a program of your own, such as "append f b100; sync f"'),
        disk: textOption('What that program starts from, such as "d/ f=a100"', 'an empty folder'),
        runs: numberOption(
          'Runs of each program, each under another schedule',
          `${THOROUGH_RUNS}, or 3 if generated`,
        ),
        seed: numberOption('Fixes the seeded programs and the schedules', 1),
        'no-barriers': {
          type: 'boolean',
          describe: 'The control: the kernel never flushes the disk, which must show forbidden states',
        },
        ...OUTPUT_OPTIONS,
        jobs: numberOption('Virtual machines at once', 'one a core'),
      })
      .example('$0 kernel observe --file-system xfs --programs litmus', 'Two minutes of XFS')
      .example('$0 kernel observe --disk f=a100 --program "append f b100"', 'See what an append can leave'),
  async (flags) => {
    const fileSystems = fileSystemsOf(flags.fileSystem ?? 'all', '--file-system');
    const seed = wholeFlag('seed', flags.seed ?? 1, 0, 1e9);
    const programs = programsOf(flags, seed);
    const common = { programs, seed, barriers: !flags.noBarriers, jobs: jobsOf(flags.jobs) };
    const kernel = findKernel(flags.linux);
    const folder = OutputFolder.claim(flags.out);
    const progress = new Progress();
    const observed: Observations[] = [];
    for (const fileSystem of fileSystems) {
      let done = 0;
      progress.follow(() => `${done} of ${programs.length} programs on ${fileSystem}`);
      const observations = await withTemporaryFolder((scratch) =>
        runCampaign({ ...common, kernel, fileSystem }, scratch, () => done++),
      ).finally(() => progress.end());
      const name = `${fileSystem}-${seriesOf(kernel.release)}${flags.noBarriers ? '-no-barriers' : ''}${SUFFIX}`;
      // Those of other file systems and kernels stay.
      folder.write(new Map([[name, observationsText(observations)]]), () => false);
      observed.push(observations);
    }
    return printAgreement(observed, { listsAll: flags.program !== undefined });
  },
);

const compareCommand = command(
  'compare <observations..>',
  'Hold the models against observations that were kept',
  (parser) =>
    parser
      .positional('observations', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: 'Files or folders that kernel observe wrote',
      })
      .options({
        model: textOption('The model to hold against them', "each file system's own"),
        ...MODULE_OPTION,
      })
      .example('$0 kernel compare results/kernel', 'The table of docs/kernels.md'),
  async (flags) => {
    await loadModules(flags.module);
    const model = flags.model === undefined ? undefined : parseWith(modelName, flags.model, () => '--model');
    return printAgreement(flags.observations.flatMap(readObservations), { model });
  },
);

export const kernelCommand: CommandModule = {
  command: 'kernel',
  describe: 'Hold the persistence models against real kernels, in a virtual machine',
  builder: (parser) =>
    parser
      .command(fetchCommand)
      .command(observeCommand)
      .command(compareCommand)
      .demandCommand(1, 'name a command of kernel; see powercut kernel --help')
      .example('$0 kernel fetch', 'Get what check --kernel and kernel observe need'),
  handler: () => {},
};

type ProgramFlags = Partial<
  Record<'programs' | 'program' | 'disk', string> & Record<'seeded' | 'runs', unknown>
>;

function programsOf(
  { programs, seeded, program, disk, runs: typedRuns }: ProgramFlags,
  seed: number,
): PlannedProgram[] {
  const runs = typedRuns === undefined ? undefined : wholeFlag('runs', typedRuns, 1, 1000);
  if (program !== undefined) {
    if ((programs ?? seeded) !== undefined)
      throw new UsageError('--program takes the place of --programs and --seeded');
    const script = { disk: disk ?? '', program };
    try {
      if (recordScript(script).cuts.length === 1) throw new RangeError('it has no step');
    } catch (error) {
      throw new UsageError(`--program cannot run on its --disk: ${(error as Error).message}`);
    }
    return [{ ...script, group: 'given', runs: runs ?? THOROUGH_RUNS }];
  }
  if (disk !== undefined) throw new UsageError('--disk goes with --program');
  const sets = (listOf(programs) ?? USUAL_SETS).map((name) =>
    parseWith(oneOf('set of programs', PROGRAM_SETS), name, () => '--programs'),
  );
  if (seeded !== undefined && !sets.includes('seeded'))
    throw new UsageError('--seeded: add seeded to --programs');
  const count = sets.includes('seeded') ? wholeFlag('seeded', seeded ?? SEEDED_PROGRAMS, 1, 100_000) : 0;
  return [
    ...(sets.includes('litmus') ? litmusPrograms(runs) : []),
    ...generatedPrograms(sets, count, seed, runs),
  ];
}

function readObservations(path: string): Observations[] {
  if (!existsSync(path)) throw new UsageError(`${path}: no such file or folder`);
  if (!statSync(path).isDirectory()) return [parseObservations(readFileSync(path, 'utf8'), path)];
  const names = readdirSync(path).filter((name) => name.endsWith(SUFFIX));
  if (names.length === 0) throw new UsageError(`${path} holds no ${SUFFIX} file of kernel observe`);
  return names.sort().flatMap((name) => readObservations(join(path, name)));
}

function printAgreement(observed: readonly Observations[], { model = '', listsAll = false }): number {
  const rows = observed.map((it) => agreementOf(it, modelNamed(model || it.fileSystem)));
  console.log(agreementText(rows, listsAll));
  // A control that shows nothing forbidden would mean that the rig cannot see a fault.
  return rows.every(({ barriers, forbidden }) => barriers === (forbidden === 0)) ? EXIT.held : EXIT.violation;
}
