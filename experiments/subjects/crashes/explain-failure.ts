import type { Failure, FailureSize, TimelineEntry } from '../../../analysis/results/results.js';
import { describeOperation } from '../../../faultfs/disk/operation.js';
import { NOTHING_LOST } from '../../../faultfs/models/crash-point.js';
import { firstLosses } from '../../../faultfs/search/causes.js';
import { modelsAllowing, modelsFailing } from '../../../faultfs/search/explanation.js';
import { missingSync, noAdvice } from '../../../faultfs/search/missing-sync.js';
import { answer, type Inquiry, Verdicts } from '../../../faultfs/search/subject.js';
import type { Verdict } from '../../oracle/oracle.js';
import type { Plan } from '../../plan/plan-schema.js';
import { STACK_FRAMES, sourceOf } from './call-sites.js';
import { kindsOf, shrinkLastCrash } from './cause.js';
import type { Damage } from './damage.js';
import { failureRecord, type Reproduction } from './failure-record.js';
import { accountOfRecovery } from './recovery-account.js';
import type { FailedState } from './search-task.js';
import { shrinkFailure, type Witness } from './shrinker.js';
import { type Crash, notReusable, stateAfter } from './state-checker.js';
import { note, timelineOf } from './timeline.js';
import { Trace } from './trace.js';

const MOST_OPERATIONS_NAMED = 6;

interface Account {
  readonly crashes: readonly Crash[];
  readonly verdict: Verdict;
  readonly stage: Reproduction['stage'];
  readonly state: Reproduction['state'];
  /** Whether the last crash needs all that it lost. */
  readonly isShrunk?: boolean;
}

/** Shrinks a failed state and writes down all that somebody needs to fix it. */
export function explainFailure(plan: Plan, failed: FailedState, effort: number, bug?: string): Failure {
  const { original, smallest } = withStacks(() => shrinkFailure(plan, failed, effort));
  const { crashes, verdict, stage, state, isShrunk } = withStacks(() => accountOf(smallest));
  const { settings } = smallest.search.recorded;
  const { models: ofCause, ...blame } = isShrunk
    ? blameOf(smallest, crashes[crashes.length - 1], verdict, effort)
    : { models: undefined };
  const first = original.crashed;
  const from = sizeOf(original, first === undefined ? [] : [first.crash, ...first.finding.laterCrashes]);
  const allowing = crashes.map(({ trace, point, choice }) => modelsAllowing(trace.recording, point, choice));
  const story = {
    title: failed.cause,
    crash: stage === 'run' ? 'No power cut was needed.' : crashes.map(describeCrash).join(' '),
    shrunk: { from, to: sizeOf(smallest, crashes) },
    models: allowing
      .with(-1, [...(ofCause ?? allowing[allowing.length - 1])])
      .reduce((models, others) => models.filter((model) => others.includes(model))),
    ...blame,
    recovery:
      stage === 'run' || smallest.crashed?.finding.hung
        ? undefined
        : accountOfRecovery(settings, state.image),
    timeline: crashes.flatMap((crash, at) => [
      ...timelineOf(crash),
      note(stage === 'run' ? 'THE CHECK FAILS' : 'POWER CUT'),
      ...damageEntries(at === 0 ? smallest.crashed?.state.damage : undefined),
    ]),
  };
  return failureRecord(story, verdict, { plan: smallest.plan, run: smallest.run, bug, stage, state });
}

function withStacks<T>(work: () => T): T {
  const { stackTraceLimit } = Error;
  [Trace.keepsStacks, Error.stackTraceLimit] = [true, STACK_FRAMES];
  try {
    return work();
  } finally {
    [Trace.keepsStacks, Error.stackTraceLimit] = [false, stackTraceLimit];
  }
}

function blameOf(
  { search }: Witness,
  crash: Crash,
  verdict: Verdict,
  effort: number,
): Pick<Failure, 'models' | 'atFault' | 'suggestion' | 'reasoning'> {
  const { trace, point, during } = crash;
  const symptomOf = (found: Verdict): string =>
    kindsOf(during === 'more work' ? notReusable(found) : found)[0];
  const ask = <T>(inquiry: Inquiry<T>): T =>
    answer(inquiry, ({ image, cut }) => {
      const finding = search.checker.judge({ image, expectation: trace.moments[cut].expectation });
      return finding && { symptom: symptomOf(finding.verdict), hung: finding.hung };
    });
  const verdicts = new Verdicts(trace, effort);
  const steps = [...new Set(firstLosses(crash).map((index) => point.effects[index].step))];
  const atFault = steps.slice(0, MOST_OPERATIONS_NAMED).map((step) => {
    const source = sourceOf(trace.calls.find(({ before, after }) => before <= step && step < after)?.stack);
    return `step ${step + 1}, ${describeOperation(trace.recording.operations[step])}${source ? `, by ${source}` : ''}`;
  });
  const models = ask(modelsFailing(verdicts, { ...crash, failure: { symptom: symptomOf(verdict) } }));
  const advice =
    steps.length > 0
      ? ask(missingSync(verdicts, crash))
      : noAdvice('No sync can help, as nothing on the disk was lost. Look at what recovery did.');
  return { models, atFault, ...advice };
}

function accountOf({ search, crashed }: Witness): Account {
  const { trace, failure } = search.recorded;
  if (crashed === undefined) {
    const crash = search.crashAt(trace.pointsAt([trace.cut])[0], NOTHING_LOST);
    const state = { image: trace.disk.image(), expectation: trace.expectation };
    return { crashes: [crash], verdict: failure as Verdict, stage: 'run', state };
  }
  const { crash, state, finding } = crashed;
  const asFound = {
    crashes: [crash, ...finding.laterCrashes],
    verdict: finding.verdict,
    stage: 'recovery',
    state,
  } as const;
  const shrunk = finding.hung || state.damage ? undefined : shrinkLastCrash(search.checker, crash, finding);
  if (shrunk === undefined) return asFound;
  return {
    crashes: asFound.crashes.with(-1, shrunk.crash),
    verdict: shrunk.verdict,
    stage: shrunk.crash.during === 'more work' ? 'more work' : 'recovery',
    state: stateAfter(shrunk.crash),
    isShrunk: true,
  };
}

function sizeOf({ transactions }: Witness, crashes: readonly Crash[]): FailureSize {
  return { transactions, lostEffects: crashes.reduce((sum, { choice }) => sum + choice.lost.length, 0) };
}

function describeCrash({ during, trace, point }: Crash): string {
  const where = `after step ${point.cut} (${trace.moments[point.cut].phase})`;
  if (during === 'run') return `The power failed ${where}.`;
  return during === 'recovery'
    ? `It failed again in the recovery, ${where}.`
    : `The store recovered and worked on, until it failed again ${where}.`;
}

function damageEntries(damage: Damage | undefined): TimelineEntry[] {
  if (damage?.kind === undefined) return [];
  const { kind, path, offset, bit } = damage;
  const texts = {
    bitrot: `bit ${bit} of byte ${offset} of ${path} flips`,
    'lost-file': `${path} is lost`,
    misdirected: `another sector lands at byte ${offset} of ${path}`,
  };
  return [{ ...note(`fault: ${texts[kind]}`), fate: 'failed' }];
}
