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
  try {
    await loadSameModules(modules);
    // biome-ignore lint/performance/noDynamicNamespaceImportAccess: the module is the table of tasks.
    return { value: await tasks[name](input) };
  } catch (error) {
    if (error instanceof UsageError) return { usageError: error.message };
    throw error;
  }
}
