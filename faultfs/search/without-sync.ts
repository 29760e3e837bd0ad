/** A recording with one of its syncs taken away, for an audit. */
import type { Recording } from '../disk/operation.js';
import type { CrashPoint } from '../models/crash-point.js';
import type { PersistenceModel } from '../models/models.js';
import { PersistenceTracker } from '../models/persistence-tracker.js';

/** What is left unsynced for longer than this has had its chance to show. The end of the recording is tried too. */
const MOST_POINTS = 1000;

/** A note stands in its place, so that every step keeps its number. */
export function withoutSync(recording: Recording, step: number): Recording {
  return { ...recording, operations: recording.operations.with(step, { type: 'note', text: 'no sync' }) };
}

/** The points of such a recording at which something from before `step` is still unsynced. No other has a new state. */
export function pointsExposed(recording: Recording, model: PersistenceModel, step: number): CrashPoint[] {
  const tracker = new PersistenceTracker(recording, model);
  const end = recording.operations.length;
  const points: CrashPoint[] = [];
  for (let cut = step + 1; cut <= end; cut = points.length < MOST_POINTS || cut === end ? cut + 1 : end) {
    const point = tracker.pointAt(cut);
    if (!point.effects.some((effect) => effect.step < step)) break;
    points.push(point);
  }
  return points;
}
