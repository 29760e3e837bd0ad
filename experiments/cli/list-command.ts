import { printable } from '../../analysis/wording.js';
import type { PersistenceModel } from '../../faultfs/models/models.js';
import { PLANTED_BUGS } from '../bugs/planted-bugs.js';
import { BUILT_IN, experimentPath, readExperiment } from '../plan/experiment-file.js';
import {
  findScheme,
  findWorkload,
  type Kind,
  modelNamed,
  modelNames,
  moduleOf,
  schemeNames,
  workloadNames,
} from '../plan/modules/catalog.js';
import { loadModules } from '../plan/modules/load-modules.js';
import { FAULT_KINDS, type FaultKind } from '../plan/plan-schema.js';
import { command, EXIT } from './command.js';
import { MODULE_OPTION } from './options.js';

interface Listed {
  readonly name: string;
  readonly description: string;
  /** Missing for what is built in. */
  readonly module?: string;
}

const ENGINE_DESCRIPTION = "The bare engine's own calls, with no tables and no binlog";
const FAULTS: Readonly<Record<FaultKind, string>> = {
  eio: 'A call fails with an I/O error',
  enospc: 'The disk runs full',
  fsync: 'A sync fails, and may lose the bytes that it was to write',
  kill: 'The process dies, and the page cache stays',
  bitrot: 'A stored bit flips',
  'lost-file': 'A synced file is gone',
  misdirected: 'A sector lands on synced data elsewhere',
  stale: 'Where a model leaves garbage in a new block, it is the data of a deleted file',
  slow: 'Syncs and writes are delayed',
};

/** What `powercut list` shows, in its order. */
const LISTINGS = {
  schemes: () => listed('schemes', schemeNames(), describeScheme),
  workloads: () =>
    listed('workloads', workloadNames(), (name) => findWorkload(name)?.description ?? ENGINE_DESCRIPTION),
  models: () => listed('models', modelNames(), (name) => describeModel(modelNamed(name))),
  faults: () => FAULT_KINDS.map((name) => ({ name, description: FAULTS[name] })),
  experiments: () =>
    BUILT_IN.map((name) => ({ name, description: readExperiment(experimentPath(name)).name })),
  bugs: () => PLANTED_BUGS.map(({ name, planted }) => ({ name, description: planted })),
} satisfies Record<string, () => readonly Listed[] | Promise<readonly Listed[]>>;

function listed(kind: Kind, names: readonly string[], describe: (name: string) => string): Listed[] {
  return names.map((name) => ({ name, description: describe(name), module: moduleOf(kind, name) }));
}

/** One member speaks for a family such as `act-N`. */
function describeScheme(name: string): string {
  const member = name.replace(/N$/, '50');
  const description = findScheme(member)?.description ?? '';
  return member === name ? description : description.replace('50', 'N');
}

function describeModel(model: PersistenceModel): string {
  if (model.overall === 'all-survive') return 'Loses nothing that was written';
  if (model.overall === 'program-order') return 'Unsynced changes survive in program order, up to some point';
  return [
    {
      prefix: 'Appends keep a prefix',
      'size-after-block': 'Appends may leave holes',
      'size-with-any-block': 'Appends may leave holes',
      'size-apart': 'Appends may leave zeros',
      'size-first': 'Appends may leave zeros or garbage',
    }[model.appends],
    `overwrites land in ${model.overwrites === 'in-order' ? 'order' : 'any order'}`,
    `names in ${{ 'in-order': 'order', journal: 'order', 'log-tree': 'order until a sync', 'any-order': 'any order' }[model.directoryOperations]}`,
    {
      always: 'a rename brings the data',
      'when-replacing': 'a replacing rename brings the data',
      never: 'a rename may outrun the data',
    }[model.dataBeforeRename],
    ...(model.syncPersistsName ? [] : ["a file's sync does not persist its name"]),
  ].join('; ');
}

type Topic = keyof typeof LISTINGS;

const TOPICS = Object.keys(LISTINGS) as Topic[];
const COLUMNS = 110;

export const listCommand = command(
  'list [kind]',
  'Show the schemes, workloads, models, faults, experiments and planted bugs',
  (parser) =>
    parser
      .positional('kind', { choices: TOPICS, describe: 'Only these' })
      .options({
        ...MODULE_OPTION,
        json: { type: 'boolean', describe: 'Print JSON', conflicts: 'names' },
        names: { type: 'boolean', describe: 'Print the names alone, one a line' },
      })
      .example('$0 list', 'All that is built in')
      .example('$0 list schemes --module scheme.mjs', 'Your own too'),
  async (flags) => {
    await loadModules(flags.module);
    const lists = new Map<Topic, readonly Listed[]>();
    for (const topic of flags.kind === undefined ? TOPICS : [flags.kind])
      lists.set(topic, await LISTINGS[topic]());
    if (flags.json) console.log(JSON.stringify(Object.fromEntries(lists), null, 2));
    else if (flags.names) for (const { name } of [...lists.values()].flat()) console.log(name);
    else console.log([...lists].map(([topic, entries]) => section(topic, entries)).join('\n\n'));
    return EXIT.held;
  },
);

function section(topic: Topic, entries: readonly Listed[]): string {
  const width = Math.max(...entries.map(({ name }) => name.length)) + 4;
  const lines = entries.flatMap(({ name, description, module }) => {
    const text = printable(module === undefined ? description : `${description} (from ${module})`).trim();
    const pieces = text.match(new RegExp(`\\S.{0,${COLUMNS - width - 1}}(?= |$)|\\S+`, 'g')) ?? [''];
    return pieces.map((piece, at) => `${(at === 0 ? `  ${name}` : '').padEnd(width)}${piece}`.trimEnd());
  });
  return [`${topic}:`, ...lines].join('\n');
}
