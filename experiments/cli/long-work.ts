/** Commands that resume, run in shards and merge. */

import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';
import { counted } from '../../analysis/wording.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { OutputFolder } from '../runner/output-folder.js';
import { hasCode } from '../runner/progress/durable-files.js';
import { ProgressStore, type StoreOptions } from '../runner/progress/progress-store.js';
import { parseShard, type Shard, shardText } from '../runner/progress/shard.js';
import { UNSTORED, type Units } from '../runner/progress/units.js';
import { identify, type WorkIdentity } from '../runner/progress/work-identity.js';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';
import { jobsOf, MODULE_OPTION, OUTPUT_OPTIONS, textOption } from './options.js';
import { Progress } from './progress.js';

export interface Session {
  readonly jobs: number;
  /** An existing folder on the disk of the output folder. */
  readonly scratch: string;
  /** Gets a function that tells, whenever it is called, how far the work has come. */
  readonly showProgress: (status: () => string) => void;
  readonly units: Units;
  readonly isMerge?: boolean;
}

/** Work that resumes after an interruption. */
export interface ResumableWork<Input, Outcome> {
  /** Asks for every unit. In a merge, those of the shards are finished already. */
  complete(input: Input, session: Session): Promise<Outcome>;
  /** Writes the results, prints them, and returns the exit code. The units are dropped afterwards. */
  publish(outcome: Outcome, folder: OutputFolder): Promise<number>;
}

/** Work that can also be done in shards. */
export interface LongWork<Input, Outcome> extends ResumableWork<Input, Outcome> {
  /** Does the units that fall to one shard. */
  doShard(input: Input, session: Session, shard: Shard): Promise<ShardOutcome>;
}

export interface ShardOutcome {
  /** What the shard saw, in a sentence. */
  readonly text: string;
  /** Whether that alone makes the exit code of the whole work 1. */
  readonly failed: boolean;
}

export interface Place extends StoreOptions {
  readonly out: string;
  readonly jobs: number;
}

/** Starts or resumes the work, a shard of it or the merge of its shards, as `identity` says. */
export function runLongWork<Input, Outcome>(
  work: ResumableWork<Input, Outcome> | LongWork<Input, Outcome>,
  identity: WorkIdentity,
  { out, jobs, ...storeOptions }: Place,
): Promise<number> {
  const { shard, merges } = identity;
  const input = identity.input as Input;
  const folder = OutputFolder.claim(out);
  return folder.withScratch(async (scratch) => {
    const store = new ProgressStore(folder.fs, out, identity, storeOptions);
    for (const path of store.damaged) console.error(`${path} is damaged, so its work is done again.`);
    if (store.resumed > 0) console.error(`Resuming: ${unitsText(store.resumed)} in ${out}.`);
    const progress = new Progress();
    const session = {
      jobs,
      scratch,
      showProgress: progress.follow,
      units: store,
      isMerge: merges !== undefined,
    };
    const keptText = (): string => `${unitsText(store.size)} kept in ${out}, and the same command resumes`;
    const onInterruption = (): void => {
      progress.end();
      console.error(`Stopped: ${keptText()}.`);
    };
    process.once('exit', onInterruption);
    try {
      if (shard !== undefined && 'doShard' in work) {
        const outcome = await work.doShard(input, session, shard).finally(() => progress.end());
        store.seal();
        return publishShard(folder, identity.command, shard, outcome);
      }
      const outcome = await work.complete(input, session).finally(() => progress.end());
      const exitCode = await work.publish(outcome, folder);
      store.remove();
      return exitCode;
    } catch (error) {
      if (hasCode(error, 'ENOSPC', 'EDQUOT')) error.message += `; ${keptText()} once there is room`;
      throw error;
    } finally {
      process.off('exit', onInterruption);
    }
  });
}

/** Does the work and keeps no progress. */
async function runOnce<Input, Outcome>(
  work: ResumableWork<Input, Outcome>,
  input: Input,
  { out, jobs }: Place,
): Promise<number> {
  const [folder, progress] = [OutputFolder.claim(out), new Progress()];
  const session = { jobs, scratch: tmpdir(), showProgress: progress.follow, units: UNSTORED };
  return work.publish(await work.complete(input, session).finally(() => progress.end()), folder);
}

/** A shard gets no summary.json, no report and no junit.xml: each could pass for the whole. */
function publishShard(folder: OutputFolder, command: string, shard: Shard, outcome: ShardOutcome): number {
  const text = [
    `PARTIAL: shard ${shardText(shard)} of powercut ${command} is finished, and is no result by itself.`,
    outcome.text,
    'For the results and the report, name the folder of every shard: powercut merge DIR... --out DIR',
  ].join('\n');
  folder.write(new Map([['PARTIAL.txt', `${text}\n`]]));
  console.log(`${text}\nShard: ${resolve(folder.path)}`);
  return outcome.failed ? EXIT.violation : EXIT.held;
}

function unitsText(count: number): string {
  return `${counted(count, 'finished unit')} of work`;
}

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
