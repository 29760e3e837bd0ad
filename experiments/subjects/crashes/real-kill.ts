import { spawnSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Failure, TimelineEntry } from '../../../analysis/results/results.js';
import { fingerprint, readImage } from '../../../faultfs/disk/disk-image.js';
import { RealFileSystem } from '../../../faultfs/disk/real-file-system.js';
import { type Expectation, Ledger } from '../../oracle/ledger.js';
import { failedVerdict, type Verdict } from '../../oracle/oracle.js';
import { loadedModules } from '../../plan/modules/load-modules.js';
import type { Plan } from '../../plan/plan-schema.js';
import { runSettings } from '../../plan/run-settings.js';
import { withScratchFolder } from '../host/real-disk.js';
import { StoreHost } from '../host/store-host.js';
import { kindsOf } from './cause.js';
import { transactionsAfterLoad } from './chosen-crashes.js';
import { failureRecord } from './failure-record.js';
import {
  changesDisk,
  expectationOf,
  type JournalEntry,
  readJournal,
  type VictimOrders,
} from './kill-journal.js';
import { type CheckedRecovery, checkRecovery, errorText, HUNG_VERDICT } from './recovery-check.js';
import { type RecordedRun, recordRun } from './run-recorder.js';
import type { RunReport } from './search-task.js';
import { notReusable, type State } from './state-checker.js';
import { note, RECENT_ENTRIES } from './timeline.js';
import { promisesOf } from './trace.js';
import { Watchdog } from './watchdog.js';

const VICTIM = fileURLToPath(new URL('./kill-victim.js', import.meta.url));
/** About as many calls as change the disk in a recovery. */
const CALLS_IN_RECOVERY = 20;

interface Kill extends CheckedRecovery {
  readonly recorded: RecordedRun;
  readonly journal: readonly JournalEntry[];
  readonly state: State;
}

/** Kills one child process on the real disk, recovers its files there, and judges them. */
export function killAndCheck(plan: Plan, run: number, scratch: string): RunReport {
  const startMs = performance.now();
  const killed = kill(plan, run, scratch);
  const { recorded, journal, state, verdict, cost } = killed;
  const { submitted } = state.expectation;
  const kinds = kindsOf(verdict);
  const cause = `${kinds[0]} after a SIGKILL`;
  const failed =
    kinds.length === 0
      ? undefined
      : { run, cause, kinds, transactions: submitted, failure: explainKill(plan, run, cause, killed) };
  const report = {
    fingerprint: fingerprint(state.image, promisesOf(state.expectation)),
    nested: false,
    rounds: kinds.length === 0 || kinds[0] === 'not-reusable' ? 1 : 0,
    failed,
  };
  return {
    run,
    costs: recorded.costs,
    strikes: [],
    delays: recorded.trace.host.delays,
    recoveries: cost === undefined ? [] : [{ ...cost, transactions: transactionsAfterLoad(state) }],
    phases: journal.flatMap((entry) => ('killedIn' in entry ? entry.killedIn : [])).slice(-1),
    ...{
      possiblePoints: 1,
      completePoints: 1,
      equivalentStates: 0,
      choicesTried: 1,
      choicesPossibleLog10: 0,
    },
    states: [report],
    milliseconds: performance.now() - startMs,
  };
}

function explainKill(plan: Plan, run: number, title: string, { journal, state, verdict }: Kill): Failure {
  let step = 0;
  const timeline = journal.flatMap((entry): TimelineEntry | [] => {
    if ('call' in entry) return { step: ++step, phase: entry.phase, text: entry.call, fate: 'kept' };
    if ('acknowledged' in entry) return note(`acknowledge transaction ${entry.acknowledged}`);
    return 'killedIn' in entry ? note('SIGKILL') : [];
  });
  const size = { transactions: state.expectation.submitted, lostEffects: 0 };
  const crash = `The process was killed on the real disk, after step ${step}.`;
  const story = {
    title,
    crash,
    shrunk: { from: size, to: size },
    models: [],
    timeline: timeline.slice(-RECENT_ENTRIES),
  };
  return failureRecord(story, verdict, { plan, run, stage: 'recovery', state });
}

function kill(plan: Plan, run: number, scratch: string): Kill {
  // The same run on the simulator tells how many calls there are to choose from.
  const recorded = recordRun(runSettings(plan, run));
  const random = recorded.settings.random.fork('kill');
  return withScratchFolder(scratch, (folder) => {
    const orders = { plan, run, directory: join(folder, 'store'), journal: join(folder, 'journal') };
    const killAmong = (calls: number, recoverOnly: boolean): Verdict | undefined =>
      runVictim({
        ...orders,
        nth: random.between(1, calls),
        when: random.pick(['before', 'after']),
        recoverOnly,
      });
    const verdict =
      killAmong(recorded.trace.calls.filter(changesDisk).length, false) ??
      (random.chance(1 / 3) ? killAmong(CALLS_IN_RECOVERY, true) : undefined);
    const journal = readJournal(orders.journal);
    const expectation = expectationOf(journal);
    const disk = new RealFileSystem();
    const files = disk.stat(orders.directory) === undefined ? [] : [...readImage(disk, orders.directory)];
    // The claims on a lock are named after a process.
    const image = new Map(files.filter(([path]) => !/(^|\/)LOCK\./.test(path)));
    return {
      recorded,
      journal,
      state: { image, expectation },
      ...(verdict === undefined ? checkOnDisk(recorded, orders.directory, expectation) : { verdict }),
    };
  });
}

/** What went wrong in the child before it could be killed, if anything. */
function runVictim(orders: VictimOrders): Verdict | undefined {
  const { plan, journal, directory, recoverOnly } = orders;
  appendFileSync(journal, '');
  const timeout = Math.min(2 ** 31 - 1, plan.timeoutMs * (2 + Math.ceil(plan.transactions / 100)));
  const { signal, error } = spawnSync(
    process.execPath,
    [VICTIM, JSON.stringify(orders), JSON.stringify(loadedModules())],
    {
      timeout,
      stdio: 'ignore',
    },
  );
  if (signal === 'SIGKILL') return undefined;
  const kind = recoverOnly ? 'open-failed' : 'run-failed';
  if ((error as NodeJS.ErrnoException)?.code === 'ETIMEDOUT') return failedVerdict(kind, 'the process hung');
  const last = readJournal(journal).at(-1);
  if (last !== undefined && 'failed' in last && !last.byMachine)
    return failedVerdict(kind, last.failed.replaceAll(`${directory}/`, ''));
  throw new Error(
    `the process to be killed ended by itself: ${last && 'failed' in last ? last.failed : (error?.message ?? signal)}`,
  );
}

function checkOnDisk(
  { settings, oracle }: RecordedRun,
  directory: string,
  expectation: Expectation,
): CheckedRecovery {
  const host = new StoreHost(settings, {
    disk: new RealFileSystem(),
    directory,
    random: settings.random.fork('after'),
  });
  const workOn = (ledger: Ledger): Verdict => {
    try {
      host.ledger = ledger;
      host.work(1, settings.plan.roundTransactions);
    } catch (error) {
      return failedVerdict('run-failed', `committing failed: ${errorText(error)}`, error);
    }
    host.abandon();
    return checkRecovery(host, oracle, ledger.expectation).verdict;
  };
  const checked = new Watchdog(settings.plan.timeoutMs).guardOnce(() => {
    const first = checkRecovery(host, oracle, expectation);
    return first.history === undefined
      ? first
      : { ...first, verdict: notReusable(workOn(new Ledger(first.history))) };
  });
  host.abandon();
  return checked ?? { verdict: HUNG_VERDICT };
}
