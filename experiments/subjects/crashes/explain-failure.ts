import type { Failure, FailureSize, TimelineEntry } from '../../../analysis/results/results.js';
import { NOTHING_LOST } from '../../../faultfs/models/crash-point.js';
import { modelsAllowing } from '../../../faultfs/search/explanation.js';
import type { Verdict } from '../../oracle/oracle.js';
import type { Plan } from '../../plan/plan-schema.js';
import { shrinkLastCrash } from './cause.js';
import type { Damage } from './damage.js';
import type { Reproduction } from './failure-record.js';
import { failureRecord } from './failure-record.js';
import type { FailedState } from './run-report.js';
import { shrinkFailure, type Witness } from './shrinker.js';
import { type Crash, stateAfter } from './state-checker.js';
import { note, timelineOf } from './timeline.js';

interface Account {
  readonly crashes: readonly Crash[];
  readonly verdict: Verdict;
  readonly stage: Reproduction['stage'];
  readonly state: Reproduction['state'];
}

/** Shrinks a failed state and writes down all that somebody needs to fix it. */
export function explainFailure(plan: Plan, failed: FailedState, effort: number, bug?: string): Failure {
  const { original, smallest } = shrinkFailure(plan, failed, effort);
  const { crashes, verdict, stage, state } = accountOf(smallest);
  const first = original.crashed;
  const from = sizeOf(original, first === undefined ? [] : [first.crash, ...first.finding.laterCrashes]);
  const allowing = crashes.map(({ trace, point, choice }) => modelsAllowing(trace.recording, point, choice));
  const story = {
    title: failed.cause,
    crash: stage === 'run' ? 'No power cut was needed.' : crashes.map(describeCrash).join(' '),
    shrunk: { from, to: sizeOf(smallest, crashes) },
    models: allowing.reduce((models, others) => models.filter((model) => others.includes(model))),
    timeline: crashes.flatMap((crash, at) => [
      ...timelineOf(crash),
      note(stage === 'run' ? 'THE CHECK FAILS' : 'POWER CUT'),
      ...damageEntries(at === 0 ? smallest.crashed?.state.damage : undefined),
    ]),
  };
  return failureRecord(story, verdict, { plan: smallest.plan, run: smallest.run, bug, stage, state });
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
  if (damage?.bit === undefined) return [];
  return [
    { ...note(`fault: bit ${damage.bit} of byte ${damage.offset} of ${damage.path} flips`), fate: 'failed' },
  ];
}
