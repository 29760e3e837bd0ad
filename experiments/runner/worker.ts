/** A worker thread, and what it can be asked to do. Each task on the simulator gives the same answer on any thread. */

import { type LoadedModule, loadSameModules } from '../plan/modules/load-modules.js';
import type { Plan } from '../plan/plan-schema.js';
import { explainFailure } from '../subjects/crashes/explain-failure.js';
import { killAndCheck } from '../subjects/crashes/real-kill.js';
import { type FailedState, type SearchTask, searchRun } from '../subjects/crashes/search-task.js';
import { timeRecoveries } from '../subjects/crashes/timed-recoveries.js';
import { UsageError } from '../usage-error.js';

export interface TaskContext {
  /** Counts a state as checked. */
  onState(): void;
  /** A folder on the disk that real kills should use. */
  readonly scratch: string;
}

export type Tasks = Readonly<Record<string, (input: never, context: TaskContext) => unknown>>;

export interface Order {
  readonly name: string;
  readonly input: unknown;
  readonly modules: readonly LoadedModule[];
  readonly scratch: string;
  /** Its one element counts the states checked, over all threads. */
  readonly progress: Int32Array;
}

export const TASKS = {
  search: (task: SearchTask, { onState }) => searchRun(task, onState),
  kill({ plan, run }: { plan: Plan; run: number }, { scratch, onState }) {
    const report = killAndCheck(plan, run, scratch);
    onState();
    return report;
  },
  explain: (task: { plan: Plan; failed: FailedState; effort: number; bug?: string }) =>
    explainFailure(task.plan, task.failed, task.effort, task.bug),
  time: (plans: readonly Plan[], { scratch }) => timeRecoveries(plans, scratch),
} satisfies Tasks;

/** The entry of a thread that does these tasks. An error loses its class between threads, so bad input is sent as a value. */
export function serving(tasks: Tasks) {
  return async ({ name, input, modules, scratch, progress }: Order) => {
    const { exit } = process;
    try {
      if (modules.length > 0) process.exit = refuseExit;
      await loadSameModules(modules);
      return {
        value: tasks[name](input as never, { scratch, onState: () => void Atomics.add(progress, 0, 1) }),
      };
    } catch (error) {
      if (error instanceof UsageError) return { usageError: error.message };
      throw error;
    } finally {
      process.exit = exit;
    }
  };
}

export default serving(TASKS);

/** The pool would wait for good on a thread that a user's code has ended. */
function refuseExit(): never {
  throw new Error('process.exit was called');
}
