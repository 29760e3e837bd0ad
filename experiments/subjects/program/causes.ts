import { printableName } from '../../../faultfs/disk/file-name.js';
import type { Recording } from '../../../faultfs/disk/operation.js';
import { type CrashPoint, NOTHING_LOST } from '../../../faultfs/models/crash-point.js';
import { shrinkSteps } from '../../../faultfs/search/explanation.js';
import type { FailedCrash, ModelSearch } from './model-search.js';
import type { Crash, StateJudge } from './state-judge.js';

export interface Cause {
  readonly title: string;
  states: number;
  /** Missing for the states past the limit on causes. */
  readonly example?: { readonly found: FailedCrash; readonly shrunk: FailedCrash };
}

const MOST_CAUSES_SHRUNK = 6;
/** Shrinkings that end at a cause which is known already count too. */
const MOST_SHRINKINGS = 3 * MOST_CAUSES_SHRUNK;
/** States that one shrinking may check. */
const EFFORT = 600;

/**
 * Groups failed states, the largest group first. To shrink each would take many runs of the verify command,
 * so a state joins the first cause that ends the command in the same way, and whose operations it lost too.
 */
export async function causesOf(judge: StateJudge, { failed, points }: ModelSearch): Promise<Cause[]> {
  const { recording } = judge.record;
  const causes = new Map<string, Cause>();
  const known: { cause: Cause; message: string; losses: readonly string[] }[] = [];
  const causeNamed = (title: string, example?: Cause['example']): Cause =>
    causes.get(title) ?? (causes.set(title, { title, states: 0, example }).get(title) as Cause);
  const inOrder = failed.toSorted(
    (one, other) => one.point.cut - other.point.cut || one.choice.lost.length - other.choice.lost.length,
  );
  for (const found of inOrder) {
    const { kind, message } = found.rejection;
    if (kind === 'verify-hung') {
      causeNamed(`${message} after a crash`, { found, shrunk: found }).states++;
      continue;
    }
    const needsNoLoss = async (): Promise<boolean> =>
      (await judge.judge({ point: found.point, choice: NOTHING_LOST }))?.message === message;
    const lost = new Set(lossesOf(recording, found, found.choice.lost));
    const alike = known.filter((it) => it.message === message);
    let cause = alike.find(
      ({ losses }) => losses.length > 0 && losses.every((loss) => lost.has(loss)),
    )?.cause;
    const lossless = alike.find(({ losses }) => losses.length === 0);
    if (cause === undefined && lossless !== undefined && (await needsNoLoss())) cause = lossless.cause;
    if (cause === undefined && causes.size < MOST_CAUSES_SHRUNK && known.length < MOST_SHRINKINGS) {
      const shrunk = await shrink(judge, found, points);
      const losses = lossesOf(recording, shrunk, firstLosses(shrunk));
      const title = `${message} after a crash that lost ${losses.join(', ') || 'nothing on disk'}`;
      cause = causeNamed(title, { found, shrunk });
      known.push({ cause, message, losses });
    }
    (cause ?? causeNamed('further failed states, which were not shrunk')).states++;
  }
  return [...causes.values()].sort(
    (one, other) => Number(!one.example) - Number(!other.example) || other.states - one.states,
  );
}

/** The lost effects that the model would have let survive, as all that they require did. */
export function firstLosses({ point, choice }: Crash): number[] {
  const lost = new Set(choice.lost);
  return choice.lost.filter((index) => !point.requirements[index].some((other) => lost.has(other)));
}

/** The same effects lost at another point of the same record, as far as they are unsynced there. */
export function sameLossAt(point: CrashPoint, { point: original, choice }: Crash): Crash {
  const ids = new Set(choice.lost.map((index) => original.effects[index].id));
  return { point, choice: point.losing(({ id }) => ids.has(id), choice.fill) };
}

function lossesOf(recording: Recording, { point }: Crash, indexes: readonly number[]): string[] {
  const losses = [...new Set(indexes.map((index) => point.effects[index].step))].flatMap((step) => {
    const operation = recording.operations[step];
    if (operation.type === 'note') return [];
    return `${operation.type} ${printableName(operation.path.replace(/\d+/g, 'N'))}`;
  });
  return [...new Set(losses)].sort();
}

/** As few lost effects, and then as early a crash, as still end the verify command in the same way. */
async function shrink(
  judge: StateJudge,
  found: FailedCrash,
  points: readonly CrashPoint[],
): Promise<FailedCrash> {
  let best = found;
  let effort = EFFORT;
  const improves = async (crash: Crash): Promise<boolean> => {
    const rejection = await judge.judge(crash);
    effort = rejection?.kind === 'verify-hung' ? 0 : effort - 1;
    if (rejection?.message !== found.rejection.message) return false;
    best = { ...crash, rejection };
    return true;
  };
  for (let cut = Number.POSITIVE_INFINITY; best.point.cut < cut; ) {
    const { point, choice } = best;
    cut = point.cut;
    const steps = shrinkSteps(point, choice);
    for (let step = steps.next(); !step.done && effort > 0; )
      step = steps.next(await improves({ point, choice: step.value }));
    // The strides double until one goes too far, and then halve.
    for (let at = points.indexOf(point), stride = 1, grows = true; stride > 0 && effort > 0; ) {
      const isEarlier = stride <= at && (await improves(sameLossAt(points[at - stride], best)));
      if (isEarlier) at -= stride;
      else grows = false;
      stride = grows ? 2 * stride : stride >> 1;
    }
  }
  return best;
}
