import { fingerprint } from '../disk/disk-image.js';
import { describeOperation, type Operation, type Recording } from '../disk/operation.js';
import { fewChoices } from '../models/choices.js';
import { type Choice, type CrashPoint, NOTHING_LOST } from '../models/crash-point.js';
import type { Effect, Fill } from '../models/effect.js';
import { MODELS } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';

/** `kept` was not durable, and survived all the same. `failed` is a failed writeback, or what it hit. */
export type Fate = 'durable' | 'kept' | 'lost' | 'torn' | 'failed' | 'note';

export interface OperationFate {
  /** Its index in the recording. */
  readonly step: number;
  readonly text: string;
  readonly fate: Fate;
}

const ENUMERATION_LIMIT = 2000;

/** Brings back lost effects for as long as the state still `fails`. No single one of the rest can return. */
export function shrinkChoice(point: CrashPoint, choice: Choice, fails: (choice: Choice) => boolean): Choice {
  const steps = shrinkSteps(point, choice);
  let step = steps.next();
  while (!step.done) step = steps.next(fails(step.value));
  return step.value;
}

/** `shrinkChoice` for a caller that must wait for its verdicts: it yields each candidate, and is told whether that fails. */
export function* shrinkSteps(point: CrashPoint, choice: Choice): Generator<Choice, Choice, boolean> {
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
  return best.fill === 'garbage' && (yield plain) ? yield* shrinkSteps(point, plain) : best;
}

/**
 * The models that are shown to allow the same files at the same cut. Where a model has too many choices
 * to try, only those that lose or keep the same bytes and names are tried.
 */
export function modelsAllowing(recording: Recording, point: CrashPoint, choice: Choice): string[] {
  const wanted = fingerprint(point.image(choice));
  const lost = choice.lost.map((index) => point.effects[index]);
  const lostSet = new Set(lost);
  const kept = point.effects.filter((effect) => !lostSet.has(effect));
  return MODELS.filter((model) => {
    const other = new PersistenceTracker(recording, model).pointAt(point.cut);
    const matches = (candidate: Choice): boolean => fingerprint(other.image(candidate)) === wanted;
    return (
      matches(other.losing(overlapsAny(lost), choice.fill)) ||
      matches(other.keeping(overlapsAny(kept), choice.fill)) ||
      (fewChoices(other, ENUMERATION_LIMIT) ?? []).some(matches)
    );
  }).map((model) => model.name);
}

function overlapsAny(effects: readonly Effect[]): (effect: Effect) => boolean {
  const byStep = new Map<number, Effect[]>();
  for (const effect of effects) {
    if (byStep.get(effect.step)?.push(effect) === undefined) byStep.set(effect.step, [effect]);
  }
  return (effect) => byStep.get(effect.step)?.some((other) => overlap(effect, other)) ?? false;
}

function overlap(one: Effect, other: Effect): boolean {
  if (one.range === undefined || other.range === undefined) return true;
  const sameAspect =
    (one.size !== undefined && other.size !== undefined) ||
    (one.data !== undefined && other.data !== undefined);
  return sameAspect && one.range.start < other.range.end && other.range.start < one.range.end;
}

/** What the crash did to each operation before it. */
export function operationFates(recording: Recording, point: CrashPoint, choice: Choice): OperationFate[] {
  const lost = new Set(choice.lost);
  const outcomes = new Map<number, { lost: Effect[]; kept: Effect[] }>();
  for (const [index, effect] of point.effects.entries()) {
    const outcome = outcomes.get(effect.step) ?? { lost: [], kept: [] };
    outcomes.set(effect.step, outcome);
    outcome[lost.has(index) ? 'lost' : 'kept'].push(effect);
  }
  const operations = recording.operations.slice(0, point.cut);
  const failed = stepsHitByFailedSyncs(operations);
  return operations.map((operation, step): OperationFate => {
    const text = describeOperation(operation);
    const outcome = outcomes.get(step);
    if (operation.type === 'note') return { step, text, fate: 'note' };
    if (['lose', 'revert', 'evict'].includes(operation.type)) return { step, text, fate: 'failed' };
    if (failed.has(step)) return { step, text: `${text} (its writeback fails)`, fate: 'failed' };
    if (outcome === undefined) return { step, text, fate: 'durable' };
    if (outcome.lost.length === 0) return { step, text, fate: 'kept' };
    if (choice.fill === 'garbage' && outcome.lost.some(({ reused }) => reused !== undefined))
      return { step, text: `${text} (a block that it freed holds other data)`, fate: 'lost' };
    const cutAt = outcome.lost.find((effect) => effect.size !== undefined)?.range?.start;
    const shows = (effect: Effect): boolean =>
      (effect.range?.start ?? 0) < (cutAt ?? Number.POSITIVE_INFINITY);
    if (!outcome.kept.some(shows)) return { step, text, fate: 'lost' };
    const holes = outcome.lost.filter(shows);
    const details = [
      ...(holes.length === 0 ? [] : [describeHoles(holes, outcome.kept, cutAt, choice.fill)]),
      ...(cutAt === undefined ? [] : [`the file ends at ${cutAt}`]),
    ];
    return { step, text: `${text} (${details.join('; ')})`, fate: 'torn' };
  });
}

/** Names the span from the first to the last sector of a write that did not land, and what shows there. */
function describeHoles(holes: Effect[], kept: Effect[], cutAt: number | undefined, fill: Fill): string {
  const start = holes[0].range?.start ?? 0;
  const end = Math.min(holes.at(-1)?.range?.end ?? 0, cutAt ?? Number.POSITIVE_INFINITY);
  const oldEnd = kept.find((effect) => effect.size !== undefined)?.range?.start ?? end;
  const left = [...(start < oldEnd ? ['old bytes'] : []), ...(end > oldEnd ? [fill] : [])];
  return `${left.join(' and ')} between ${start} and ${end}`;
}

/** A later sync that succeeds must not make these look durable. */
function stepsHitByFailedSyncs(operations: readonly Operation[]): Set<number> {
  const hit = new Set<number>();
  for (const [failedAt, failure] of operations.entries()) {
    if (failure.type !== 'lose' && failure.type !== 'revert') continue;
    for (let step = failedAt - 1; step >= 0; step--) {
      const earlier = operations[step];
      if (earlier.type === 'note' || earlier.inode !== failure.inode) continue;
      if (earlier.type === 'sync') break;
      if (earlier.type === 'truncate' && failure.type === 'revert') hit.add(step);
      if (earlier.type !== 'write') continue;
      const end = earlier.offset + earlier.bytes.length;
      if (failure.type === 'revert' || (earlier.offset < failure.end && failure.start < end)) hit.add(step);
    }
  }
  return hit;
}
