import { isDeepStrictEqual } from 'node:util';
import type { Timing, ViolationKind } from '../../../analysis/results/results.js';
import { writeImage } from '../../../faultfs/disk/disk-image.js';
import { FileSystemError } from '../../../faultfs/disk/file-system.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { withScratchFolder } from '../host/real-disk.js';
import { StoreHost } from '../host/store-host.js';
import { kindsOf } from './cause.js';
import { evenCrashes, type MeasuredCrash } from './chosen-crashes.js';
import { checkRecovery } from './recovery-check.js';
import { type RecordedRun, recordRun } from './run-recorder.js';
import { StateChecker } from './state-checker.js';
import { Watchdog } from './watchdog.js';

const REPETITIONS = 3;

interface TimedCrash extends MeasuredCrash {
  readonly result: number;
  readonly recorded: RecordedRun;
  /** Among its plan's crashes. */
  readonly place: number;
  /** The checks that its recovery breaks on the simulator. */
  readonly kinds: readonly ViolationKind[];
}

/**
 * Crashes each plan's run after evenly spaced transactions, losing all that was unsynced, and times the
 * recovery of those files on the real disk. The schemes take turns, after one round that only warms up.
 */
export function timeRecoveries(plans: readonly Plan[], scratch: string): Timing[] {
  const crashes = plans.flatMap(crashesOf).sort((one, other) => one.place - other.place);
  const timings: Timing[] = [];
  for (let repetition = 0; repetition <= REPETITIONS; repetition++) {
    for (const crash of crashes) {
      const { result, transactions } = crash;
      const milliseconds = timeRecovery(crash, scratch);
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

/** A recovery that hangs on the simulator, as the search reports, is not tried on the disk. */
function crashesOf(plan: Plan, result: number): TimedCrash[] {
  if (plan.timedRecoveries === 0) return [];
  const recorded = recordRun(runSettings(plan, 0));
  const checker = new StateChecker(recorded.settings, recorded.oracle);
  return evenCrashes(recorded.trace, plan.timedRecoveries).flatMap((crash, place) => {
    const finding = checker.judge(crash.state);
    return finding?.hung
      ? []
      : { ...crash, result, recorded, place, kinds: finding ? kindsOf(finding.verdict) : [] };
  });
}

/** Undefined if the store does not open. */
function timeRecovery(
  { recorded: { settings, oracle }, state, kinds }: TimedCrash,
  scratch: string,
): number | undefined {
  return withScratchFolder(scratch, (directory) => {
    const disk = new RealFileSystem();
    writeImage(state.image, disk, directory);
    const host = new StoreHost(settings, { disk, directory, random: settings.random.fork('timing') });
    const checked = new Watchdog(settings.plan.timeoutMs).guardOnce(() =>
      checkRecovery(host, oracle, state.expectation),
    );
    host.abandon();
    if (checked !== undefined && isDeepStrictEqual(kindsOf(checked.verdict), kinds))
      return checked.cost?.milliseconds;
    if (checked?.error instanceof FileSystemError) throw checked.error;
    throw new Error(`the real disk and the simulator disagree on a recovery under ${settings.plan.scheme}`);
  });
}
