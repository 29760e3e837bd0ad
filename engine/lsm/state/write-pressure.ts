import type { ResolvedFamilyOptions } from '../options/options.js';
import { pendingCompactionBytes } from '../version/level-targets.js';
import type { Level } from '../version/version.js';

/** How far flush and compaction lag. `behind` slows only writes of low priority. */
export const Pressure = { none: 0, behind: 1, delayed: 2, stopped: 3 } as const;
export type Pressure = (typeof Pressure)[keyof typeof Pressure];

export function memtablePressure(options: ResolvedFamilyOptions, sealedCount: number): Pressure {
  const { maxWriteBufferNumber: most, minWriteBufferNumberToMerge } = options;
  if (sealedCount >= most) return Pressure.stopped;
  const isNearlyOut = most > 3 && sealedCount === most - 1 && sealedCount > minWriteBufferNumberToMerge;
  return isNearlyOut ? Pressure.delayed : Pressure.none;
}

export function compactionPressure(options: ResolvedFamilyOptions, levels: readonly Level[]): Pressure {
  if (options.disableAutoCompactions || options.compactionStyle === 'fifo') return Pressure.none;
  let runs = levels[0].length;
  if (options.compactionStyle === 'universal') {
    runs += levels.filter((tables, level) => level > 0 && tables.length > 0).length;
  }
  const pending = pendingCompactionBytes(options, levels);
  const exceeds = (limit: number) => limit > 0 && pending >= limit;
  const trigger = options.level0FileNumCompactionTrigger;
  const slowdown = Math.max(trigger, options.level0SlowdownWritesTrigger);
  const soft = options.softPendingCompactionBytesLimit;
  if (runs >= options.level0StopWritesTrigger || exceeds(options.hardPendingCompactionBytesLimit)) {
    return Pressure.stopped;
  }
  if (runs >= slowdown || exceeds(soft)) return Pressure.delayed;
  const behind = Math.min(2 * trigger, trigger + Math.floor((slowdown - trigger) / 4));
  return runs >= behind || exceeds(soft / 4) ? Pressure.behind : Pressure.none;
}
