import { fingerprint } from '../disk-image.js';
import { MODELS } from '../models.js';
import { describeOperation, type Recording } from '../operation.js';
import { fewChoices } from './choices.js';
import { type Choice, type CrashPoint, NOTHING_LOST } from './crash-point.js';
import type { Effect } from './effect.js';
import { PersistenceTracker } from './persistence-tracker.js';

/** `kept` was not durable, and survived all the same. */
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
  if (choice.lost.length === 0 || fails(NOTHING_LOST)) return NOTHING_LOST;
  let best = choice;
  for (let width = Math.ceil(best.lost.length / 2); ; ) {
    const before = best;
    for (let start = 0; start < best.lost.length; ) {
      const stillLost = new Set(best.lost.toSpliced(start, width));
      const candidate = point.keeping((_, index) => !stillLost.has(index), best.fill);
      if (fails(candidate)) best = candidate;
      else start += width;
    }
    if (width === 1 && best === before) break;
    width = Math.ceil(width / 2);
  }
  const plain = point.choice(best.lost, 'zeros');
  return best.fill === 'garbage' && fails(plain) ? plain : best;
}

/**
 * The models that are shown to allow the same files at the same cut. Where a model has too many choices
 * to try, only the one that loses the same bytes and names is tried.
 */
export function modelsAllowing(recording: Recording, point: CrashPoint, choice: Choice): string[] {
  const wanted = fingerprint(point.image(choice));
  const lost = choice.lost.map((index) => point.effects[index]);
  return MODELS.filter((model) => {
    const other = new PersistenceTracker(recording, model).pointAt(point.cut);
    const matches = (candidate: Choice): boolean => fingerprint(other.image(candidate)) === wanted;
    const alike = other.losing((effect) => lost.some((gone) => overlap(effect, gone)), choice.fill);
    return matches(alike) || (fewChoices(other, ENUMERATION_LIMIT) ?? []).some(matches);
  }).map((model) => model.name);
}

function overlap(one: Effect, other: Effect): boolean {
  if (one.step !== other.step) return false;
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
  return recording.operations.slice(0, point.cut).map((operation, step): OperationFate => {
    const text = describeOperation(operation);
    const outcome = outcomes.get(step);
    if (operation.type === 'note') return { step, text, fate: 'note' };
    if (['lose', 'revert', 'evict'].includes(operation.type)) return { step, text, fate: 'failed' };
    if (outcome === undefined) return { step, text, fate: 'durable' };
    if (outcome.lost.length === 0) return { step, text, fate: 'kept' };
    const { start, end } = { start: outcome.lost[0].range?.start, end: outcome.lost.at(-1)?.range?.end };
    const cutAt = outcome.lost.find((effect) => effect.size !== undefined)?.range?.start;
    const nothingShows = operation.type !== 'write' || cutAt === operation.offset;
    if (outcome.kept.length === 0 || nothingShows) return { step, text, fate: 'lost' };
    const holes = outcome.lost.some(
      (effect) => (effect.range?.start ?? 0) < (cutAt ?? Number.POSITIVE_INFINITY),
    );
    const left = outcome.lost[0].appended ? choice.fill : 'old bytes';
    const details = [
      ...(holes ? [`${left} between ${start} and ${cutAt ?? end}`] : []),
      ...(cutAt === undefined ? [] : [`the file ends at ${cutAt}`]),
    ];
    return { step, text: `${text} (${details.join('; ')})`, fate: 'torn' };
  });
}
