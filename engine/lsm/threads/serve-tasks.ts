import { getPriority, setPriority } from 'node:os';
import { workerData } from 'node:worker_threads';
import type { FileSystem } from '../../../faultfs/disk/file-system.js';
import { plainError, type Reply, type Request, sendReply, TaskState, type WorkerSetup } from './messages.js';
import { taskSteps } from './task-steps.js';

const COMPACTION_NICENESS = 4;
const MAX_NICENESS = 19;

/** What a worker uses for one task. */
export interface WorkerDisk {
  /** It must show the same files as the database's. */
  readonly fs: FileSystem;
  /** Asked when the task has ended, in whatever way. The scheduler's `onReport` gets a clone of the answer. */
  report?(): unknown;
}

/** The whole of a worker's program. `diskFor` is called for each task, with the scheduler's `data`. */
export function serveTasks<Data>(diskFor: (data: Data) => WorkerDisk): void {
  const { kind, port, signals, data } = workerData as WorkerSetup;
  if (kind === 'compaction') lowerPriority();
  port.on('message', (request: Request) => {
    if (Atomics.compareExchange(request.state, 0, TaskState.sent, TaskState.begun) !== TaskState.sent) return;
    const disk = diskFor(data as Data);
    const outcome = carryOut(disk.fs, request);
    sendReply(port, signals, { ...outcome, report: disk.report?.() });
  });
}

function carryOut(fs: FileSystem, { task, state }: Request): Reply {
  try {
    const steps: Iterator<void, Reply['result']> = taskSteps(fs, task);
    while (Atomics.load(state, 0) !== TaskState.cancelled) {
      const step = steps.next();
      if (step.done) return { result: step.value };
    }
    steps.return?.();
    return {};
  } catch (error) {
    return { error: plainError(error) };
  }
}

/** Only on Linux is a priority that of one thread. Elsewhere this would slow the whole process. */
function lowerPriority(): void {
  if (process.platform !== 'linux') return;
  try {
    setPriority(Math.min(MAX_NICENESS, getPriority() + COMPACTION_NICENESS));
  } catch {
    // A sandbox may forbid it, and the work is the same without.
  }
}
