/** How every command line is read. */

import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';

// biome-ignore lint/suspicious/noConfusingVoidType: a handler need not return.
type Status = number | void;

/** A command whose handler returns the exit code, or nothing for 0. */
export function command<Flags>(
  usage: string,
  describe: string,
  builder: (parser: Argv) => Argv<Flags>,
  run: (flags: ArgumentsCamelCase<Flags>) => Status | Promise<Status>,
): CommandModule<object, Flags> {
  return {
    command: usage,
    describe,
    builder,
    handler: async (flags) => {
      process.exitCode = (await run(flags)) ?? EXIT.held;
    },
  };
}

export const EXIT = { held: 0, violation: 1, badInput: 2, failed: 3 } as const;

export const PARSER_CONFIGURATION = {
  'parse-numbers': false,
  'greedy-arrays': false,
  'dot-notation': false,
  'boolean-negation': false,
};

/** Of a flag that stands twice the last counts, unless the flag is declared as an array. */
export function keepLastValues(parser: object, flags: Record<string, unknown>): void {
  const { array } = (parser as { getOptions(): { array: string[] } }).getOptions();
  const plain = (name: string): string => name.replaceAll('-', '').toLowerCase();
  const lists = ['_', '--', ...array].map(plain);
  for (const [name, value] of Object.entries(flags)) {
    if (Array.isArray(value) && !lists.includes(plain(name))) flags[name] = value.at(-1);
  }
}
