/**
 * The one crash search. Whatever is tested is a subject: a recording, and a way to judge the files that a crash leaves.
 * state-search.ts picks the states and has them judged, causes.ts shrinks and groups those that fail, and
 * missing-sync.ts and explanation.ts say what to do about them. None of them knows a database or a program.
 *
 * A store is judged at once and a program by a command that takes its time. So each step is an inquiry, which yields
 * the states that it wants judged, and `answer` or `answerLater` runs it.
 */

import { type DiskImage, fingerprint } from '../disk/disk-image.js';
import type { Recording } from '../disk/operation.js';
import type { Choice, CrashPoint } from '../models/crash-point.js';
import type { PersistenceModel } from '../models/models.js';

export interface Subject {
  readonly recording: Recording;
  readonly model: PersistenceModel;
  /** Stands for what had been promised by a cut. States with equal files and equal promises are judged alike. */
  promisesAt(cut: number): string;
}

export interface Crash {
  readonly point: CrashPoint;
  readonly choice: Choice;
}

/** Files to judge by the promises at a cut of the subject's recording. */
export interface Question {
  readonly image: DiskImage;
  readonly cut: number;
}

/** How a state fails. */
export interface Symptom {
  /** Equal for two states that fail in the same way. */
  readonly symptom: string;
  readonly hung?: boolean;
}

export type Inquiry<Outcome, Failure extends Symptom = Symptom> = Generator<
  Question,
  Outcome,
  Failure | undefined
>;

export function answer<Q, A, Outcome>(inquiry: Generator<Q, Outcome, A>, judge: (question: Q) => A): Outcome {
  let step = inquiry.next();
  while (!step.done) step = inquiry.next(judge(step.value));
  return step.value;
}

export async function answerLater<Q, A, Outcome>(
  inquiry: Generator<Q, Outcome, A>,
  judge: (question: Q) => Promise<A>,
): Promise<Outcome> {
  let step = inquiry.next();
  while (!step.done) step = inquiry.next(await judge(step.value));
  return step.value;
}

/** The verdicts on a subject's states so far, and how many more states may be judged to explain its failures. */
export class Verdicts<Failure extends Symptom> {
  readonly subject: Subject;
  budget: number;
  readonly #known: Map<string, Failure | undefined>;

  /** `known` is by fingerprint. Subjects that differ in their model alone may share it. */
  constructor(subject: Subject, budget: number, known = new Map<string, Failure | undefined>()) {
    this.subject = subject;
    this.budget = budget;
    this.#known = known;
  }

  /** Asks only about a state that is new, and gives `unknown` for it once the budget is spent. `cut` may name other promises. */
  *of({ point, choice }: Crash, cut = point.cut): Inquiry<Failure | undefined | 'unknown', Failure> {
    const image = point.image(choice);
    const key = fingerprint(image, this.subject.promisesAt(cut));
    if (this.#known.has(key)) return this.#known.get(key);
    if (this.budget <= 0) return 'unknown';
    const failure = yield { image, cut };
    // Each hang costs a whole time limit.
    this.budget = failure?.hung ? 0 : this.budget - 1;
    this.#known.set(key, failure);
    return failure;
  }
}
