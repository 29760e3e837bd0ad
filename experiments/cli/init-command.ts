import { lstatSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../usage-error.js';
import { command, EXIT } from './command.js';

const STARTER = new URL('../../../experiments/cli/starter/', import.meta.url);
const FILES = [
  { name: 'experiment.yaml', source: new URL('experiment.yaml', STARTER) },
  { name: 'scheme.mjs', source: new URL('scheme.mjs', STARTER) },
  {
    name: 'experiment.schema.json',
    source: new URL('../../../docs/experiment.schema.json', import.meta.url),
  },
];
const REFUSALS: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOTDIR: 'not a folder',
  EEXIST: 'not a folder',
};

export const initCommand = command(
  'init [dir]',
  'Write a commented experiment and a working scheme to start from',
  (parser) =>
    parser
      .positional('dir', { type: 'string', default: '.', describe: 'The folder; it is made if need be' })
      .example('$0 init mine', 'Then: $0 run mine/experiment.yaml'),
  ({ dir }) => {
    if (dir === '') throw new UsageError('the name of the folder is empty');
    try {
      writeStarter(dir);
    } catch (error) {
      const refusal = REFUSALS[(error as NodeJS.ErrnoException).code ?? ''];
      throw refusal === undefined ? error : new UsageError(`${dir}: ${refusal}`);
    }
    console.log(`Wrote ${FILES.map(({ name }) => join(dir, name)).join(', ')}`);
    console.log(`Next${dir === '.' ? '' : ', in that folder'}: powercut run experiment.yaml`);
    return EXIT.held;
  },
);

/** All the files or, if one of the names is taken, none. */
function writeStarter(dir: string): void {
  mkdirSync(dir, { recursive: true });
  const taken = FILES.find(({ name }) => lstatSync(join(dir, name), { throwIfNoEntry: false }));
  if (taken !== undefined)
    throw new UsageError(
      `${join(dir, taken.name)} exists already; init overwrites nothing, so name another folder`,
    );
  for (const { name, source } of FILES) writeFileSync(join(dir, name), readFileSync(source), { flag: 'wx' });
}
