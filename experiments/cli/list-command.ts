import { printable } from '../../analysis/printable.js';
import { LISTINGS, type Listed } from '../extensions/listings.js';
import { loadModules } from '../extensions/load-modules.js';
import { command } from './command.js';
import { EXIT } from './exit-codes.js';
import { MODULE_OPTION } from './module-option.js';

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
