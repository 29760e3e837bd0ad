import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { loadModules } from '../plan/modules/load-modules.js';
import { parseShard, type Shard } from '../runner/progress/shard.js';
import { identify } from '../runner/progress/work-identity.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import { type LongWork, runLongWork, runOnce } from './long-work.js';
import { jobsOf, MODULE_OPTION, OUTPUT_OPTIONS, textOption } from './options.js';

export const RESTART_OPTION = {
  restart: { type: 'boolean', describe: 'Drop the unfinished work or the shard that the folder holds' },
} as const;

const LONG_OPTIONS = {
  ...MODULE_OPTION,
  ...OUTPUT_OPTIONS,
  shard: textOption('I/N: do only part I of N, for powercut merge'),
  ...RESTART_OPTION,
} as const;

export interface LongCommandSpec<Flags, Input, Outcome> {
  readonly usage: string;
  readonly describe: string;
  /** Adds all but `--module`, `--out`, `--jobs`, `--shard` and `--restart`. */
  readonly builder: (parser: Argv) => Argv<Flags>;
  /** Checks the flags, and returns all that decides the results, as plain data. It changes nothing: `submit` calls it too. */
  inputOf(flags: ArgumentsCamelCase<Flags>): Input | Promise<Input>;
  /** What `--dry-run` prints, if the builder offers that flag. */
  preview?(input: Input, shard: Shard | undefined): string;
  /** Whether work that is not sharded keeps its progress. It does if this is left out. */
  resumes?(flags: Flags): boolean;
  readonly work: LongWork<Input, Outcome>;
}

export interface LongCommand extends CommandModule {
  readonly spec: LongCommandSpec<unknown, unknown, unknown>;
}

/** A command that resumes and takes `--shard`. With a line in long-commands.ts, `merge` and `submit` know it. */
export function longCommand<Flags, Input, Outcome>(
  spec: LongCommandSpec<Flags, Input, Outcome>,
): LongCommand {
  const [name] = spec.usage.split(' ');
  const builder = (parser: Argv) => (spec.builder(parser) as Argv).options(LONG_OPTIONS);
  const module = command(spec.usage, spec.describe, builder, async (flags) => {
    await loadModules(flags.module);
    const input = await spec.inputOf(flags as unknown as ArgumentsCamelCase<Flags>);
    const shard = flags.shard === undefined ? undefined : parseShard(flags.shard);
    if (shard !== undefined && flags.stopAtFirst)
      throw new UsageError('--stop-at-first cannot go with --shard, as no shard knows what the others find');
    const place = { out: flags.out, jobs: jobsOf(flags.jobs), restart: flags.restart };
    if (flags.dryRun && spec.preview) {
      console.log(spec.preview(input, shard).trimEnd());
      return EXIT.held;
    }
    if (shard === undefined && spec.resumes?.(flags as Flags) === false)
      return runOnce(spec.work, input, place);
    return runLongWork(spec.work, { ...identify(name, input), shard }, place);
  });
  return { ...module, spec } as LongCommand;
}
