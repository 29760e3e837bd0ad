/** A traced program as a subject of the search, under one model. */

import type { CheckResult, Rejection } from '../../../analysis/results/check-results.js';
import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { Random } from '../../../faultfs/random.js';
import type { Trace } from '../../../faultfs/record/trace.js';
import type { FailedCrash } from '../../../faultfs/search/causes.js';
import { search } from '../../../faultfs/search/search.js';
import {
  type CrashState,
  crashPoints,
  DEFAULT_LIMITS,
  StateSearch,
} from '../../../faultfs/search/state-search.js';
import {
  answerLater,
  type Inquiry,
  type Question,
  type Subject,
  type Symptom,
} from '../../../faultfs/search/subject.js';
import type { CheckSettings } from './check-settings.js';
import type { ProgramState, Verifier } from './verifier.js';

export type Rejected = Symptom & { readonly rejection: Rejection };

export interface ModelSearch {
  readonly subject: Subject;
  readonly points: readonly CrashPoint[];
  readonly failed: readonly FailedCrash<Rejected>[];
  readonly result: Omit<CheckResult, 'causes'>;
}

/** Each costs the whole time limit. */
export const MOST_HANGS = 3;
/** The jobs wait for each other at the end of a batch. */
const BATCH_PER_JOB = 32;

/** Judges the states of one record. One that comes again, under another model or in an explanation, is not run again. */
export class ProgramJudge {
  /** By fingerprint. */
  readonly known = new Map<string, Rejected | undefined>();
  readonly #record: Pick<Trace, 'recording' | 'output' | 'printedBytes'>;
  readonly #verifier: Pick<Verifier, 'judge' | 'jobs'>;

  constructor(
    record: Pick<Trace, 'recording' | 'output' | 'printedBytes'>,
    verifier: Pick<Verifier, 'judge' | 'jobs'>,
  ) {
    this.#record = record;
    this.#verifier = verifier;
  }

  stateOf({ image, cut }: Question): ProgramState {
    return { image, printed: this.#record.output.subarray(0, this.#record.printedBytes[cut]) };
  }

  readonly judge = async (question: Question): Promise<Rejected | undefined> => {
    const rejection = await this.#verifier.judge(this.stateOf(question));
    return rejection && { symptom: rejection.message, hung: rejection.kind === 'verify-hung', rejection };
  };

  ask<T>(inquiry: Inquiry<T, Rejected>): Promise<T> {
    return answerLater(inquiry, this.judge);
  }

  /** The outcome is the same for any number of jobs. */
  async search(
    model: PersistenceModel,
    { seed, maxStates, stopAtFirst }: Pick<CheckSettings, 'seed' | 'maxStates' | 'stopAtFirst'>,
    onState = (): void => {},
  ): Promise<ModelSearch> {
    const { recording, printedBytes } = this.#record;
    const subject = { recording, model, promisesAt: (cut: number) => `${printedBytes[cut]}` };
    const points = crashPoints(recording, model, new Random(seed, 'points'));
    // The kinds of operation take turns, so that a limit does not leave out the one rename among many writes.
    const kindBefore = (cut: number): string => recording.operations[cut - 1]?.type ?? '';
    const start = (): StateSearch =>
      new StateSearch(points, subject.promisesAt, DEFAULT_LIMITS, new Random(seed, 'search'), kindBefore);
    const newEnd = (): ((failure?: Rejected) => boolean) => {
      let hangs = 0;
      return (failure) =>
        failure !== undefined && (stopAtFirst === true || (failure.hung === true && ++hangs >= MOST_HANGS));
    };
    const plan = { start, maxStates, batch: BATCH_PER_JOB * this.#verifier.jobs, endsWith: newEnd() };
    const endsInAnyOrder = newEnd();
    const { judged, coverage, truncated } = await answerLater(search(plan), (states) =>
      this.#judgeEach(states, endsInAnyOrder, onState),
    );

    const failed = judged.flatMap(({ point, choice, outcome: failure }) =>
      failure ? { point, choice, failure } : [],
    );
    const hung = failed.filter(({ failure }) => failure.hung).length;
    const possiblePoints = recording.operations.length + 1;
    const { coveredCuts, exhaustivePoints, choicesTried } = coverage;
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
        possiblePoints,
        exhaustivePoints,
        sampledPoints: coveredCuts.length - exhaustivePoints,
        choicesTried,
        // Rounded, since the last digits of a logarithm may differ from one machine to another.
        choicesPossibleLog10: Number(coverage.choicesPossibleLog10.toFixed(6)),
      },
    } as const;
    // Only what one job would have judged too is kept, as the budget for explanations does not pay for that.
    for (const { fingerprint, outcome } of judged) this.known.set(fingerprint, outcome);
    return { subject, points, failed, result };
  }

  /** The jobs take the states in order, so all before the one that ends the search are judged. */
  async #judgeEach(
    states: readonly CrashState[],
    ends: (failure?: Rejected) => boolean,
    onState: () => void,
  ): Promise<(Rejected | undefined)[]> {
    const outcomes: (Rejected | undefined)[] = [];
    let [taken, hasEnded] = [0, false];
    const work = async (): Promise<void> => {
      while (taken < states.length && !hasEnded) {
        const at = taken++;
        const { image, point, fingerprint } = states[at];
        outcomes[at] = this.known.has(fingerprint)
          ? this.known.get(fingerprint)
          : await this.judge({ image, cut: point.cut });
        hasEnded = ends(outcomes[at]) || hasEnded;
        onState();
      }
    };
    await Promise.all(Array.from({ length: this.#verifier.jobs }, work));
    return outcomes;
  }
}
