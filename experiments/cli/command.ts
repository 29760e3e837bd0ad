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
