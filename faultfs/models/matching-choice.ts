/** Decides whether a model allows given files, without trying the many choices of their sectors. */

import type { DiskImage, ImageFile } from '../disk/disk-image.js';
import type { Choice, CrashPoint } from './crash-point.js';
import type { Effect, Fill } from './effect.js';

/**
 * A choice that leaves these names and bytes, if there is one. It tries every choice of the changes to names, so it
 * suits short programs only. Reused blocks match any bytes.
 */
export function choiceLeaving(point: CrashPoint, wanted: DiskImage): Choice | undefined {
  const fills: readonly Fill[] = point.mayShowFill ? ['zeros', 'garbage'] : ['zeros'];
  for (const lostNames of choicesOfNames(point, 0, new Set())) {
    for (const fill of fills) {
      const choice = narrowed(point, wanted, new Set(lostNames), fill);
      if (choice !== undefined) return choice;
    }
  }
  return undefined;
}

function* choicesOfNames(
  point: CrashPoint,
  from: number,
  lost: ReadonlySet<number>,
): Generator<ReadonlySet<number>> {
  const next = point.effects.findIndex(
    (effect, index) => index >= from && effect.names && !lost.has(effect.id),
  );
  if (next < 0) {
    yield lost;
    return;
  }
  yield* choicesOfNames(point, next + 1, lost);
  const choice = point.losing(({ id }, index) => index === next || lost.has(id));
  yield* choicesOfNames(point, next + 1, new Set(choice.lost.map((index) => point.effects[index].id)));
}

/** Starts from all that may be kept. The last effect on a byte or size that is wrong cannot be in any match. */
function narrowed(point: CrashPoint, wanted: DiskImage, lost: Set<number>, fill: Fill): Choice | undefined {
  for (;;) {
    const choice = point.losing(({ id }) => lost.has(id), fill);
    const image = point.image(choice);
    const kindOf = (entry: unknown): string => (entry === 'directory' ? entry : typeof entry);
    if (
      image.size !== wanted.size ||
      [...image].some(([path, it]) => kindOf(it) !== kindOf(wanted.get(path)))
    )
      return undefined;
    const before = lost.size;
    for (const [path, inode] of point.inodes(choice)) {
      const found = (image.get(path) as ImageFile).bytes;
      const right = Uint8Array.from((wanted.get(path) as ImageFile).bytes);
      for (const { reused } of choice.lost.map((index) => point.effects[index])) {
        if (reused?.inode === inode && found.length === right.length && reused.start < right.length)
          right.set(found.subarray(reused.start, reused.end), reused.start);
      }
      if (Buffer.compare(found, right) === 0) continue;
      const culprit = culpritAmong(point.survivorsOf(inode, choice), found, right, choice.fill);
      if (culprit === undefined || !point.effects.includes(culprit)) return undefined;
      lost.add(culprit.id);
    }
    if (lost.size === before) return choice;
  }
}

function culpritAmong(
  effects: readonly Effect[],
  found: Uint8Array,
  right: Uint8Array,
  fill: Fill,
): Effect | undefined {
  if (found.length !== right.length) {
    const isTooLong = found.length > right.length;
    return effects.findLast(
      ({ size = 0, retains }) => retains !== undefined || (isTooLong && size > right.length),
    );
  }
  const at = found.findIndex((byte, offset) => byte !== right[offset]);
  return effects.findLast(({ range, data, garbles, retains = Number.POSITIVE_INFINITY }) => {
    const writes = data !== undefined || (garbles && fill === 'garbage');
    return retains <= at || (writes && range !== undefined && range.start <= at && at < range.end);
  });
}
