import { isDeepStrictEqual } from 'node:util';
import type { Timing } from '../../analysis/results.js';
import { writeImage } from '../../faultfs/disk-image.js';
import { FileSystemError } from '../../faultfs/file-system.js';
import { RealFileSystem } from '../../faultfs/real-file-system.js';
import { StoreHost } from '../driver/store-host.js';
import { kindsOf } from '../failures/cause.js';
import type { Plan } from '../plan/plan-schema.js';
import { runSettings } from '../plan/run-settings.js';
import { checkRecovery } from '../search/recovery-check.js';
import { type RecordedRun, recordRun } from '../search/run-recorder.js';
import { candidateCuts } from '../search/scripted-crashes.js';
import { type State, StateChecker, stateAfter } from '../search/state-checker.js';
import { withScratchFolder } from './scratch-folder.js';

const REPETITIONS = 3;

interface Subject {
  readonly result: number;
  readonly recorded: RecordedRun;
  /** Its place among its plan's crashes, and how many transactions after the load it follows. */
  readonly place: number;
  readonly transactions: number;
  readonly state: State;
}

/**
 * Crashes each plan's run after evenly spaced transactions, losing all that was unsynced, and times the
 * recovery of those files on the real disk. The schemes take turns, after one round that only warms up.
 */
export function timeRecoveries(plans: readonly Plan[], scratch: string): Timing[] {
  const subjects = plans.flatMap(subjectsOf).sort((one, other) => one.place - other.place);
  const timings: Timing[] = [];
  for (let repetition = 0; repetition <= REPETITIONS; repetition++) {
    for (const subject of subjects) {
      const { result, transactions } = subject;
      const milliseconds = timeRecovery(subject, scratch);
      if (repetition === 0 || milliseconds === undefined) continue;
      timings.push({
        result,
        scheme: plans[result].scheme,
        measure: 'recovery',
        medium: 'disk',
        transactions,
        milliseconds,
      });
    }
  }
  return timings.sort((one, other) => one.result - other.result);
}

function subjectsOf(plan: Plan, result: number): Subject[] {
  if (plan.timedRecoveries === 0) return [];
  const recorded = recordRun(runSettings(plan, 0));
  const { trace } = recorded;
  const cuts = candidateCuts(trace, { transaction: 1 });
  const count = Math.min(plan.timedRecoveries, cuts.length);
  return Array.from({ length: count }, (_, place) => {
    // Mid-way in each stretch, so that round numbers do not land on the flush points of act-N.
    const transactions = Math.ceil(((place + 0.5) * cuts.length) / count);
    const [point] = trace.pointsAt([cuts[transactions - 1]]);
    const state = stateAfter({ during: 'run', trace, point, choice: point.losing(() => true) });
    return { result, recorded, place, transactions, state };
  });
}

/** Undefined if the store does not open, which the search reports. */
function timeRecovery(
  { recorded: { settings, oracle }, state }: Subject,
  scratch: string,
): number | undefined {
  return withScratchFolder(scratch, (directory) => {
    const disk = new RealFileSystem();
    writeImage(state.image, disk, directory);
    const host = new StoreHost(settings, { disk, directory, random: settings.random.fork('timing') });
    const { verdict, cost, error } = checkRecovery(host, oracle, state.expectation);
    host.abandon();
    const simulated = new StateChecker(settings, oracle).judge(state)?.verdict;
    if (isDeepStrictEqual(kindsOf(verdict), simulated === undefined ? [] : kindsOf(simulated)))
      return cost?.milliseconds;
    if (error instanceof FileSystemError) throw error;
    throw new Error(`the real disk and the simulator disagree on a recovery under ${settings.plan.scheme}`);
  });
}
