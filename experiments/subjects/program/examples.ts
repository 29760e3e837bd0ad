import { fileURLToPath } from 'node:url';
import type { CheckCommands } from '../../../analysis/results/check-results.js';
import { shellWords } from '../../shell-words.js';
import { UsageError } from '../../usage-error.js';

interface Program {
  /** The words that start it. It takes `setup`, `run` or `verify`, and then the variant. */
  readonly words: readonly string[];
  readonly variants: readonly string[];
  readonly ignore?: readonly string[];
}

const source = (name: string): string =>
  fileURLToPath(new URL(`../../../../experiments/check/examples/${name}`, import.meta.url));
const compiled = (name: string): string =>
  fileURLToPath(new URL(`../../check/examples/${name}`, import.meta.url));

const PROGRAMS: Readonly<Record<string, Program>> = {
  rename: { words: ['sh', source('rename.sh')], variants: ['no-sync', 'file-sync', 'directory-sync'] },
  sqlite: { words: ['sh', source('sqlite.sh')], variants: ['off', 'full', 'extra'] },
  leveldb: {
    words: [process.execPath, source('leveldb.mjs')],
    variants: ['no-sync', 'sync'],
    ignore: ['LOG*'],
  },
  rocksdb: {
    words: ['sh', source('rocksdb.sh')],
    variants: ['wal-off', 'atomic-flush'],
    ignore: ['LOG*'],
  },
  engine: {
    words: [process.execPath, compiled('engine.js')],
    variants: ['wal', 'pasv', 'wal-off-unsafe'],
    ignore: ['LOCK*'],
  },
};

export const EXAMPLE_NAMES: readonly string[] = Object.entries(PROGRAMS).flatMap(([name, { variants }]) =>
  variants.map((variant) => `${name}-${variant}`),
);

export function exampleCommands(name: string): CheckCommands {
  if (!EXAMPLE_NAMES.includes(name))
    throw new UsageError(`--example: unknown example "${name}"; use one of ${EXAMPLE_NAMES.join(', ')}`);
  const dash = name.indexOf('-');
  const { words, ignore = [] } = PROGRAMS[name.slice(0, dash)];
  const command = (step: string): string => shellWords(...words, step, name.slice(dash + 1));
  return {
    setup: command('setup'),
    run: command('run'),
    verify: command('verify'),
    ignore,
    denyIoUring: words[0] === process.execPath,
  };
}
