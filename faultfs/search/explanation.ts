import { fingerprint } from '../disk/disk-image.js';
import { describeOperation, type Operation, type Recording } from '../disk/operation.js';
import { fewChoices } from '../models/choices.js';
import type { Choice, CrashPoint } from '../models/crash-point.js';
import type { Effect, Fill } from '../models/effect.js';
import { MODELS } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';
import { type FailedCrash, failsAlike, firstLosses, lossesOf } from './causes.js';
import type { Inquiry, Symptom, Verdicts } from './subject.js';

/** `kept` was not durable, and survived all the same. `failed` is a failed writeback, or what it hit. */
export type Fate = 'durable' | 'kept' | 'lost' | 'torn' | 'failed' | 'note';

export interface OperationFate {
  /** Its index in the recording. */
  readonly step: number;
  readonly text: string;
  readonly fate: Fate;
}

const ENUMERATION_LIMIT = 2000;

/** Other ways to lose the same operations that are tried under each model. */
const MOST_VARIANTS = 6;

/**
 * The built-in models under which the cause of a shrunk failure fails: those that allow its state, and those under
 * which the same crash has the same symptom when it loses no other kinds of operation.
 */
export function* modelsFailing<Failure extends Symptom>(
  verdicts: Verdicts<Failure>,
  failed: FailedCrash<Failure>,
): Inquiry<string[], Failure> {
  const { recording } = verdicts.subject;
  const names = modelsAllowing(recording, failed.point, failed.choice);
  const steps = new Set(firstLosses(failed).map((index) => failed.point.effects[index].step));
  const losses = new Set(lossesOf(recording, failed, failed.choice.lost));
  for (const model of MODELS.filter(({ name }) => !names.includes(name))) {
    const point = new PersistenceTracker(recording, model).pointAt(failed.point.cut);
    const culprits = point.effects.filter(({ step }) => steps.has(step));
    const variants = [
      culprits,
      culprits.filter(({ size }) => size === undefined),
      ...culprits.toReversed().map((it) => [it]),
    ]
      .slice(0, MOST_VARIANTS)
      .map((lost) => ({ point, choice: point.losing((effect) => lost.includes(effect), failed.choice.fill) }))
      .filter(
        (crash) =>
          crash.choice.lost.length > 0 &&
          lossesOf(recording, crash, crash.choice.lost).every((loss) => losses.has(loss)),
      );
    for (const crash of variants) {
      if (!(yield* failsAlike(verdicts, failed, crash))) continue;
      names.push(model.name);
      break;
    }
  }
  return MODELS.map(({ name }) => name).filter((name) => names.includes(name));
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
