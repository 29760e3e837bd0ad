import { type LoadedModule, loadSameModules } from './extensions/load-modules.js';
import * as tasks from './tasks.js';
import { UsageError } from './usage-error.js';

interface Order {
  readonly name: keyof typeof tasks;
  readonly input: never;
  readonly modules: readonly LoadedModule[];
}

/** The entry of a worker thread. An error loses its class between threads, so bad input is sent as a value. */
export default async function work({ name, input, modules }: Order) {
  const { exit } = process;
  try {
    if (modules.length > 0) process.exit = refuseExit;
    await loadSameModules(modules);
    // biome-ignore lint/performance/noDynamicNamespaceImportAccess: the module is the table of tasks.
    return { value: await tasks[name](input) };
  } catch (error) {
    if (error instanceof UsageError) return { usageError: error.message };
    throw error;
  } finally {
    process.exit = exit;
  }
}

/** The pool would wait for good on a thread that a user's code has ended. */
function refuseExit(): never {
  throw new Error('process.exit was called');
}
