import type { Options } from 'yargs';

/** A command with it calls `loadModules(flags.module)` before it reads any name. */
export const MODULE_OPTION = {
  module: {
    type: 'string',
    array: true,
    requiresArg: true,
    describe: 'A JavaScript file with your own schemes, workloads or models; may be repeated',
  },
} as const satisfies Record<string, Options>;
