import { existsSync, realpathSync } from 'node:fs';
import { RealFileSystem } from '../../faultfs/real-file-system.js';
import { differenceOf, identify } from '../progress-store/work-identity.js';
import { readShardSet } from '../shards/shard-set.js';
import { UsageError } from '../usage-error.js';
import { command } from './command.js';
import { RESTART_OPTION } from './long-command.js';
import { LONG_COMMANDS } from './long-commands.js';
import { runLongWork } from './long-work.js';
import { jobsOf, OUTPUT_OPTIONS } from './options.js';

export const mergeCommand = command(
  'merge',
  'Join the shards of crash, run or paper into the results of the whole',
  (parser) =>
    parser
      .usage('$0 merge DIR... --out DIR\n\nJoin the shards in these folders into the results of the whole')
      // Of a declared list of positionals, yargs would keep only the last, as it does of a repeated flag.
      .parserConfiguration({ 'duplicate-arguments-array': false, 'parse-positional-numbers': false })
      .strict(false)
      .strictOptions()
      .options({ ...OUTPUT_OPTIONS, ...RESTART_OPTION })
      .example('$0 merge shard-1 shard-2 --out results', 'Join what --shard 1/2 and --shard 2/2 made'),
  async ({ _: words, out, jobs, restart }) => {
    const folders = words.slice(1).map(String);
    if (folders.length === 0) throw new UsageError('name the folders of the shards: merge DIR... --out DIR');
    const place = { out, jobs: jobsOf(jobs), restart };
    const { identity: stored, count, units } = readShardSet(new RealFileSystem(), folders);
    if (existsSync(out) && folders.some((folder) => realpathSync(folder) === realpathSync(out)))
      throw new UsageError(`--out: ${out} is one of the shards; name another folder`);
    const absent = stored.modules?.find((path) => !existsSync(path));
    if (absent !== undefined) throw new UsageError(`cannot merge: the shards' module ${absent} is not here`);
    const identity = identify(stored.command, stored);
    const difference = differenceOf(stored, identity);
    const load = LONG_COMMANDS.get(stored.command);
    if (difference !== undefined || load === undefined) {
      throw new UsageError(
        `cannot merge: ${folders[0]} was made by ${difference ?? 'an unknown command'} than what is here`,
      );
    }
    const { work } = (await load()).spec;
    return runLongWork(work, { ...identity, merges: count }, { ...place, borrowed: units });
  },
);
