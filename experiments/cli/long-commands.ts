import type { LongCommand } from './long-work.js';

/** Those that `submit` sends to a cluster, and whose shards `merge` joins. */
export const LONG_COMMANDS: ReadonlyMap<string, () => Promise<LongCommand>> = new Map([
  ['run', async () => (await import('./experiment-commands.js')).runCommand],
  ['crash', async () => (await import('./experiment-commands.js')).crashCommand],
  ['check', async () => (await import('./check-command.js')).checkCommand],
  ['paper', async () => (await import('./paper-command.js')).paperCommand],
]);
