/** What a worker thread can be asked to do. Each task on the simulator gives the same answer on any thread. */

import type { Failure, Timing } from '../analysis/results.js';
import { huntUntilFailure } from './bugs/hunt.js';
import { withBug } from './bugs/planted-bugs.js';
import { killAndCheck } from './disk/real-kill.js';
import { timeRecoveries } from './disk/timed-recoveries.js';
import { explainFailure } from './failures/explain-failure.js';
import type { Plan } from './plan/plan-schema.js';
import type { FailedState, RunReport } from './search/run-report.js';
import { type SearchTask, searchRun } from './search/search-task.js';

export interface TaskContext {
  /** Its one element counts the states checked, over all threads. */
  readonly progress: Int32Array;
  /** A folder on the disk that real kills should use. */
  readonly scratch: string;
  readonly bug?: string;
}

export function search({ progress, bug, ...task }: SearchTask & TaskContext): RunReport {
  return withBug(bug, () => searchRun(task, () => void Atomics.add(progress, 0, 1)));
}

export function hunt({ plan, progress, bug }: { plan: Plan } & TaskContext): RunReport[] {
  return withBug(bug, () => huntUntilFailure(plan, () => void Atomics.add(progress, 0, 1)));
}

export function kill({ plan, run, scratch, progress }: { plan: Plan; run: number } & TaskContext): RunReport {
  const report = killAndCheck(plan, run, scratch);
  Atomics.add(progress, 0, 1);
  return report;
}

export function explain(task: { plan: Plan; failed: FailedState; effort: number } & TaskContext): Failure {
  const { plan, failed, effort, bug } = task;
  return withBug(bug, () => explainFailure(plan, failed, effort, bug));
}

export function time({ plans, scratch }: { plans: readonly Plan[] } & TaskContext): Timing[] {
  return timeRecoveries(plans, scratch);
}
