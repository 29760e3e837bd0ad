import { existsSync, realpathSync } from 'node:fs';
import { RealFileSystem } from '../../faultfs/disk/real-file-system.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { readShardSet } from '../runner/progress/shard-set.js';
import { differenceOf, identify } from '../runner/progress/work-identity.js';
import { UsageError } from '../usage-error.js';
import { command } from './command.js';
import { LONG_COMMANDS } from './long-commands.js';
import { RESTART_OPTION, runLongWork } from './long-work.js';
import { jobsOf, MODULE_OPTION, OUTPUT_OPTIONS } from './options.js';

export const mergeCommand = command(
  'merge <dirs..>',
  'Join the shards of crash, run, check or paper into the results of the whole',
  (parser) =>
    parser
      .positional('dirs', {
        type: 'string',
        array: true,
        demandOption: true,
        describe: 'The folder of each shard',
      })
      .options({
        module: { ...MODULE_OPTION.module, describe: "The shards' modules, if they lie elsewhere now" },
        ...OUTPUT_OPTIONS,
        ...RESTART_OPTION,
      })
      .example('$0 merge shard-1 shard-2 --out results', 'Join what --shard 1/2 and --shard 2/2 made'),
  async ({ dirs: folders, module, out, jobs, restart }) => {
    const place = { out, jobs: jobsOf(jobs), restart };
    const { identity: stored, count, units } = readShardSet(new RealFileSystem(), folders);
    if (existsSync(out) && folders.some((folder) => realpathSync(folder) === realpathSync(out)))
      throw new UsageError(`--out: ${out} is one of the shards; name another folder`);
    const absent = module ? undefined : stored.modules.find((path) => !existsSync(path));
    if (absent !== undefined)
      throw new UsageError(
        `cannot merge: the shards' module ${absent} is not here; name each module with --module`,
      );
    await loadModules(module ?? stored.modules);
    const identity = identify(stored.command, stored.input);
    const difference = differenceOf(stored, identity);
    const load = LONG_COMMANDS.get(stored.command);
    if (difference !== undefined || load === undefined)
      throw new UsageError(
        `cannot merge here: ${folders[0]} was made by ${difference ?? 'an unknown command'}`,
      );
    const { work } = (await load()).spec;
    return runLongWork(work, { ...identity, merges: count }, { ...place, borrowed: units });
  },
);
