import * as tasks from './tasks.js';
import { UsageError } from './usage-error.js';

/** The entry of a worker thread. An error loses its class between threads, so bad input is sent as a value. */
export default function work({ name, input }: { name: keyof typeof tasks; input: never }) {
  try {
    // biome-ignore lint/performance/noDynamicNamespaceImportAccess: the module is the table of tasks.
    return { value: tasks[name](input) };
  } catch (error) {
    if (error instanceof UsageError) return { usageError: error.message };
    throw error;
  }
}
