import type { Recording } from '../../../faultfs/disk/operation.js';
import type { CrashPoint } from '../../../faultfs/models/crash-point.js';
import type { PersistenceModel } from '../../../faultfs/models/models.js';
import { PersistenceTracker } from '../../../faultfs/models/persistence-tracker.js';
import type { Random } from '../../../faultfs/random.js';

/** A search holds each unsynced effect once for each point, at about 200 bytes. */
const MOST_EFFECTS_HELD = 2_000_000;
/** What a point costs by itself, in effects. */
const WEIGHT_OF_A_POINT = 20;
/** A low lot stays in the sample. Points after a rename, a sync or a print tell more than those after a write. */
const LOT_OF_OTHERS = 1 / 16;

/**
 * The crash points from cut `from` to cut `to`. Where they would not fit in memory, a seeded sample of them,
 * which always holds the last.
 */
export function crashPoints(
  recording: Recording,
  model: PersistenceModel,
  random: Random,
  { from = 0, to = recording.operations.length, mostEffects = MOST_EFFECTS_HELD } = {},
): CrashPoint[] {
  const tracker = new PersistenceTracker(recording, model);
  const weightOf = (point: CrashPoint): number => WEIGHT_OF_A_POINT + point.effects.length;
  let kept: { point: CrashPoint; lot: number }[] = [];
  let [share, weight] = [1, 0];
  for (let cut = from; cut < to; cut++) {
    const lot = random.fraction() * (recording.operations[cut - 1]?.type === 'write' ? 1 : LOT_OF_OTHERS);
    if (lot >= share) continue;
    const point = tracker.pointAt(cut);
    kept.push({ point, lot });
    for (weight += weightOf(point); weight > mostEffects; ) {
      share *= 0.75;
      kept = kept.filter((it) => it.lot < share);
      weight = kept.reduce((sum, it) => sum + weightOf(it.point), 0);
    }
  }
  return [...kept.map(({ point }) => point), tracker.pointAt(to)];
}
