/** Shrinks failed states, and groups them by what they must lose to fail. */

import { printableName } from '../disk/file-name.js';
import type { Recording } from '../disk/operation.js';
import { type Choice, type CrashPoint, NOTHING_LOST } from '../models/crash-point.js';
import type { Crash, Inquiry, Symptom, Verdicts } from './subject.js';

export interface FailedCrash<Failure extends Symptom = Symptom> extends Crash {
  readonly failure: Failure;
}

export interface Cause<Failure extends Symptom> {
  /** As `lossesOf` gives them. Undefined if the example was not shrunk: then nothing is known to be at fault. */
  readonly losses: readonly string[] | undefined;
  states: number;
  readonly found: FailedCrash<Failure>;
  readonly example: FailedCrash<Failure>;
}

const MOST_CAUSES_SHRUNK = 6;

/**
 * The largest group first. To shrink each state would take too long, so one joins the first cause that has its
 * symptom, and whose operations it lost too. Those that the budget does not reach are grouped by symptom alone.
 */
export function* causesOf<Failure extends Symptom>(
  verdicts: Verdicts<Failure>,
  failed: readonly FailedCrash<Failure>[],
  points: readonly CrashPoint[],
): Inquiry<Cause<Failure>[], Failure> {
  const { recording } = verdicts.subject;
  const causes: Cause<Failure>[] = [];
  const inOrder = failed.toSorted(
    (one, other) => one.point.cut - other.point.cut || one.choice.lost.length - other.choice.lost.length,
  );
  for (const found of inOrder) {
    const lost = new Set(lossesOf(recording, found, found.choice.lost));
    const alike = causes.filter(({ example }) => example.failure.symptom === found.failure.symptom);
    let cause = alike.find(({ losses }) => losses?.length && losses.every((loss) => lost.has(loss)));
    const lossless = alike.find(({ losses }) => losses?.length === 0);
    if (
      cause === undefined &&
      lossless &&
      (yield* failsAlike(verdicts, found, { ...found, choice: NOTHING_LOST }))
    )
      cause = lossless;
    if (cause === undefined) {
      const hasRoom = causes.filter(({ losses }) => losses !== undefined).length < MOST_CAUSES_SHRUNK;
      const shrunk = hasRoom ? yield* shrink(verdicts, found, points) : undefined;
      const losses = shrunk && lossesOf(recording, shrunk, firstLosses(shrunk));
      cause = alike.find((other) => JSON.stringify(other.losses) === JSON.stringify(losses));
      if (cause === undefined) {
        cause = { losses, states: 0, found, example: shrunk ?? found };
        causes.push(cause);
      }
    }
    cause.states++;
  }
  return causes.sort(
    (one, other) => Number(!one.losses) - Number(!other.losses) || other.states - one.states,
  );
}

/** Such as "lost rename t, write t", to follow "a crash that". */
export function lossText(losses: readonly string[]): string {
  return `lost ${losses.join(', ') || 'nothing on disk'}`;
}

/** The kinds of operation that these effects belong to, each with its file. Numbers in names do not tell files apart. */
export function lossesOf(recording: Recording, { point }: Crash, indexes: readonly number[]): string[] {
  const losses = [...new Set(indexes.map((index) => point.effects[index].step))].flatMap((step) => {
    const operation = recording.operations[step];
    return operation.type === 'note'
      ? []
      : `${operation.type} ${printableName(operation.path.replace(/\d+/g, 'N'))}`;
  });
  return [...new Set(losses)].sort();
}

/** The lost effects that the model would have let survive, as all that they require did. */
export function firstLosses({ point, choice }: Crash): number[] {
  const lost = new Set(choice.lost);
  return choice.lost.filter((index) => !point.requirements[index].some((other) => lost.has(other)));
}

/** The same effects lost at another point of the same recording, as far as they are unsynced there. */
export function sameLossAt(point: CrashPoint, { point: original, choice }: Crash): Crash {
  const ids = new Set(choice.lost.map((index) => original.effects[index].id));
  return { point, choice: point.losing(({ id }) => ids.has(id), choice.fill) };
}

/** The failure of `crash`, if it has the symptom of `found`. */
export function* failsAlike<Failure extends Symptom>(
  verdicts: Verdicts<Failure>,
  found: FailedCrash<Failure>,
  crash: Crash,
): Inquiry<Failure | undefined, Failure> {
  const failure = yield* verdicts.of(crash);
  return failure !== 'unknown' && failure?.symptom === found.failure.symptom ? failure : undefined;
}

/**
 * As few lost effects, and then as early a crash among `points`, as still give the same symptom. Undefined for a hang,
 * and if the budget ran out before any state was known to need all that it lost.
 */
export function* shrink<Failure extends Symptom>(
  verdicts: Verdicts<Failure>,
  found: FailedCrash<Failure>,
  points: readonly CrashPoint[],
): Inquiry<FailedCrash<Failure> | undefined, Failure> {
  let smallest: FailedCrash<Failure> | undefined;
  for (let best = found; !found.failure.hung && best.point !== smallest?.point; ) {
    const { point } = best;
    const steps = fewerLosses(point, best.choice);
    for (let step = steps.next(); !step.done; ) {
      const failure = yield* verdicts.of({ point, choice: step.value });
      if (failure === 'unknown') return smallest;
      const isAlike = failure?.symptom === found.failure.symptom;
      if (isAlike) best = { point, choice: step.value, failure };
      step = steps.next(isAlike);
    }
    smallest = best;
    // The strides double until one goes too far, and then halve.
    for (
      let at = points.indexOf(point), stride = 1, grows = true;
      stride > 0;
      stride = grows ? 2 * stride : stride >> 1
    ) {
      const earlier = stride <= at ? sameLossAt(points[at - stride], best) : undefined;
      const failure = earlier && (yield* failsAlike(verdicts, found, earlier));
      if (earlier && failure) [best, at] = [{ ...earlier, failure }, at - stride];
      else grows = false;
    }
  }
  return smallest;
}

/** Brings back lost effects, until no single one of the rest can return. It yields each candidate, and is told whether that fails. */
export function* fewerLosses(point: CrashPoint, choice: Choice): Generator<Choice, Choice, boolean> {
  if (choice.lost.length === 0 || (yield NOTHING_LOST)) return NOTHING_LOST;
  let best = choice;
  for (let width = Math.ceil(best.lost.length / 2); ; ) {
    const before = best;
    for (let start = 0; start < best.lost.length; ) {
      const stillLost = new Set(best.lost.toSpliced(start, width));
      const candidate = point.keeping((_, index) => !stillLost.has(index), best.fill);
      if (yield candidate) best = candidate;
      else start += width;
    }
    if (width === 1 && best === before) break;
    width = Math.ceil(width / 2);
  }
  const plain = point.choice(best.lost, 'zeros');
  return best.fill === 'garbage' && (yield plain) ? yield* fewerLosses(point, plain) : best;
}
