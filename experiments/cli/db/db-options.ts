import type { Argv } from 'yargs';
import { textOption } from '../options.js';

export const FAMILY_OPTION = { ...textOption('Which column family'), default: 'default' } as const;

export function hexOption(describe = 'Print keys and values in hexadecimal') {
  return { type: 'boolean', nargs: 0, default: false, describe } as const;
}

export function word(describe: string) {
  return { type: 'string', demandOption: true, describe } as const;
}

export function withDirectory<Flags>(parser: Argv<Flags>) {
  return parser.positional('dir', word("An engine's folder, such as store/db"));
}

/** Without `nargs`, yargs would turn a lone dash into the empty string. */
export function withKey<Flags>(parser: Argv<Flags>) {
  // yargs takes a last word "help" for --help, and would report success without having written it.
  if (!process.argv.includes('--help')) parser.help(false);
  return withDirectory(parser)
    .positional('key', word('Taken as typed. For one that begins with a dash, use --hex'))
    .nargs('key', 1)
    .option('column-family', FAMILY_OPTION)
    .option('hex', hexOption('Keys and values are in hexadecimal, with or without 0x'));
}
