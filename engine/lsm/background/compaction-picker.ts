import { nowSeconds } from '../clock.js';
import type { CompactionStyle } from '../options/options.js';
import type { EngineParts } from '../state/engine-parts.js';
import type { Family } from '../state/family.js';
import type { Compaction, FamilyShape } from './compaction.js';
import { pickFifo } from './fifo-picker.js';
import { pickLeveled } from './leveled-picker.js';
import { pickUniversal } from './universal-picker.js';

const PICKERS: Readonly<Record<CompactionStyle, (shape: FamilyShape) => Compaction | undefined>> = {
  level: pickLeveled,
  universal: pickUniversal,
  fifo: pickFifo,
};

export function shapeOf({ clock, snapshots }: EngineParts, family: Family): FamilyShape {
  const { comparator, options, version } = family;
  return {
    comparator,
    options,
    levels: version.levels,
    nowSeconds: options.ttl > 0 ? nowSeconds(clock) : undefined,
    newestSnapshot: snapshots.newest,
  };
}

/** The compaction that the family's style calls for now, if any. */
export function pickCompaction(parts: EngineParts, family: Family): Compaction | undefined {
  return PICKERS[family.options.compactionStyle](shapeOf(parts, family));
}
