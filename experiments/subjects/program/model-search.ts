/** A traced program as a subject of the search, under one model. */

import type { CheckResult, Rejection } from '../../../analysis/results/check-results.js';
import { shareOut } from '../../../faultfs/jobs.js';
import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { Random } from '../../../faultfs/random.js';
import type { FailedCrash } from '../../../faultfs/search/causes.js';
import { pointFigures, search } from '../../../faultfs/search/search.js';
import {
  type CrashState,
  crashPoints,
  DEFAULT_LIMITS,
  StateSearch,
} from '../../../faultfs/search/state-search.js';
import {
  answerLater,
  type Crash,
  type Inquiry,
  type Question,
  type Subject,
  type Symptom,
} from '../../../faultfs/search/subject.js';
import type { CheckSettings } from './check-settings.js';
import type { RecordedProgram } from './record-program.js';
import type { ProgramState, Verifier } from './verifier.js';

export type Rejected = Symptom & { readonly rejection: Rejection };

export interface ModelSearch {
  readonly subject: Subject;
  readonly points: readonly CrashPoint[];
  readonly failed: readonly FailedCrash<Rejected>[];
  readonly passed: readonly Crash[];
  readonly result: Omit<CheckResult, 'causes'>;
}

/** Each costs the whole time limit. */
export const MOST_HANGS = 3;
/** The jobs wait for each other at the end of a batch. */
const BATCH_PER_JOB = 32;

/** Does work under a key, unless an earlier start has kept its value. */
export type Once = <Value>(key: string, work: () => Promise<Value>) => Promise<Value>;

/** What all the records of a check share. */
export interface Judging {
  readonly verifier: Pick<Verifier, 'judge' | 'jobs'>;
  /** By fingerprint. */
  readonly known: Map<string, Rejected | undefined>;
  readonly once?: Once;
  readonly onState?: () => void;
}

/** Judges the states of one record. One that comes again, under another model or in an explanation, is not run again. */
export class ProgramJudge {
  readonly program: RecordedProgram;
  readonly judging: Judging;

  constructor(program: RecordedProgram, judging: Judging) {
    this.program = program;
    this.judging = judging;
  }

  stateOf({ image, cut }: Question): ProgramState {
    const { output, printedBytes, folder } = this.program;
    return { image, printed: output.subarray(0, printedBytes[cut]), recordedIn: folder };
  }

  readonly judge = async (question: Question): Promise<Rejected | undefined> => {
    const rejection = await this.judging.verifier.judge(this.stateOf(question));
    return rejection && { symptom: rejection.message, hung: rejection.kind === 'verify-hung', rejection };
  };

  ask<T>(inquiry: Inquiry<T, Rejected>): Promise<T> {
    return answerLater(inquiry, this.judge);
  }

  /** It leaves out the `known` states, and adds its own to them. The outcome is the same for any number of jobs. */
  async search(
    model: PersistenceModel,
    { seed, maxStates, stopAtFirst }: Pick<CheckSettings, 'seed' | 'maxStates' | 'stopAtFirst'>,
    known = new Set<string>(),
    points = crashPoints(this.program.recording, model, new Random(seed, 'points')),
  ): Promise<ModelSearch> {
    const { recording, printedBytes } = this.program;
    const subject = { recording, model, promisesAt: (cut: number) => `${printedBytes[cut]}` };
    // The kinds of operation take turns, so that a limit does not leave out the one rename among many writes.
    const kindBefore = (cut: number): string => recording.operations[cut - 1]?.type ?? '';
    const start = (): StateSearch =>
      new StateSearch(points, subject.promisesAt, DEFAULT_LIMITS, new Random(seed, 'search'), [kindBefore]);
    const newEnd = (): ((failure?: Rejected) => boolean) => {
      let hangs = 0;
      return (failure) =>
        failure !== undefined && (stopAtFirst === true || (failure.hung === true && ++hangs >= MOST_HANGS));
    };
    const plan = {
      start,
      maxStates,
      known,
      batch: BATCH_PER_JOB * this.judging.verifier.jobs,
      endsWith: newEnd(),
    };
    const endsInAnyOrder = newEnd();
    const { judged, coverage, truncated } = await answerLater(search(plan), (states) =>
      this.#judgeEach(states, endsInAnyOrder),
    );

    const failed = judged.flatMap(({ point, choice, outcome: failure }) =>
      failure ? { point, choice, failure } : [],
    );
    const hung = failed.filter(({ failure }) => failure.hung).length;
    const possiblePoints = recording.operations.length + 1;
    const { coveredCuts, completePoints, choicesTried, choicesPossibleLog10 } = coverage;
    const ending = stopAtFirst ? 'first-failure' : 'hangs';
    const result = {
      model: model.name,
      seed,
      crashPoints: coveredCuts.length,
      states: judged.length,
      violations: failed.length,
      violationKinds: { 'verify-failed': failed.length - hung, 'verify-hung': hung },
      truncated:
        truncated === 'ended'
          ? ending
          : (truncated ?? (points.length < possiblePoints ? 'record-size' : null)),
      coverage: {
        ...pointFigures(possiblePoints, coveredCuts.length, completePoints),
        choicesTried,
        choicesPossibleLog10,
      },
    } as const;
    // Only what one job would have judged too is kept, as the budget for explanations does not pay for that.
    for (const { fingerprint, outcome } of judged) {
      this.judging.known.set(fingerprint, outcome);
      known.add(fingerprint);
    }
    return { subject, points, failed, passed: judged.filter(({ outcome }) => !outcome), result };
  }

  /** The jobs take the states in order, so all before the one that ends the search are judged. */
  #judgeEach(states: readonly CrashState[], ends: (failure?: Rejected) => boolean) {
    const { verifier, known, once = (_key, work) => work(), onState } = this.judging;
    let hasEnded = false;
    const judge = async ({
      image,
      point: { cut },
      fingerprint,
    }: CrashState): Promise<Rejected | undefined> => {
      const failure = known.has(fingerprint)
        ? known.get(fingerprint)
        : await once(`state ${fingerprint}`, () => this.judge({ image, cut }));
      hasEnded = ends(failure) || hasEnded;
      onState?.();
      return failure;
    };
    return shareOut([...Array(verifier.jobs)], states, judge, () => hasEnded);
  }
}
