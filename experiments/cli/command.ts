import type { ArgumentsCamelCase, Argv, CommandModule } from 'yargs';

/** A command whose handler returns the exit code. */
export function command<Flags>(
  usage: string,
  describe: string,
  builder: (parser: Argv) => Argv<Flags>,
  run: (flags: ArgumentsCamelCase<Flags>) => number | Promise<number>,
): CommandModule<object, Flags> {
  return {
    command: usage,
    describe,
    builder,
    handler: async (flags) => {
      process.exitCode = await run(flags);
    },
  };
}

export const EXIT = { held: 0, violation: 1, badInput: 2, failed: 3 } as const;
