/** What else goes on while a program runs. On a quiet machine nothing reaches the disk for seconds, which hides most states. */

import { BLOCK_BYTES } from '../models/models.js';
import type { Random } from '../random.js';
import type { Rig } from './rig.js';

/** What happens between two calls of the program. */
export interface Interference {
  /** Of the program's files: all their blocks, or one of each. */
  readonly writeback?: 'all' | 'last block' | 'first block' | 'some block';
  readonly awaitsWriteback?: boolean;
  readonly afterwards?: 'commit' | 'sync of a neighbour';
}

export interface Schedule {
  /** For a reader, such as "a slow disk, and a commit after each call". */
  readonly description: string;
  /** Whether the disk takes its time over the next write. */
  isSlow(): boolean;
  /** `isLast` after the program's last call. */
  next(isLast: boolean): Interference;
}

/** An open file of the program. */
export interface OpenFile {
  readonly file: number;
  readonly size: number;
}

/** Long enough for an emulated kernel to start a commit while the data is still on its way. */
export const SLOW_MS = 12;
const SYNC_FILE_RANGE = { start: 2, startAndAwait: 7 } as const;
const COMMIT: Interference = { afterwards: 'commit' };

const FIXED: readonly [description: string, isSlow: boolean, between: Interference, last?: Interference][] = [
  ['a slow disk, and a commit only after the last call', true, {}, COMMIT],
  ['a slow disk, and writeback begun and a commit after each call', true, { writeback: 'all', ...COMMIT }],
  ['a commit after each call, and no writeback', false, COMMIT],
  ['writeback after each call, and no commit', false, { writeback: 'all', awaitsWriteback: true }],
  [
    "writeback of each file's last block and a commit, after the last call",
    false,
    {},
    { writeback: 'last block', awaitsWriteback: true, ...COMMIT },
  ],
  [
    'writeback and then a commit after each call',
    false,
    { writeback: 'all', awaitsWriteback: true, ...COMMIT },
  ],
];
export const FIXED_SCHEDULES = FIXED.length;

/** The first few are fixed, and the others are drawn. */
export function scheduleNumber(number: number, random: Random): Schedule {
  if (number < FIXED.length) {
    const [description, isSlow, between, last = between] = FIXED[number];
    return { description, isSlow: () => isSlow, next: (isLast) => (isLast ? last : between) };
  }
  const [slowShare, busyShare] = [random.pick([0, 0.5, 1]), random.pick([0.3, 0.6, 1])];
  const latencies = random.fork('latencies');
  const disk = { 0: 'a fast', 0.5: 'an uneven', 1: 'a slow' }[slowShare];
  return {
    description: `${disk} disk, with writeback and commits at random`,
    isSlow: () => latencies.chance(slowShare),
    next: (isLast) =>
      !isLast && !random.chance(busyShare)
        ? {}
        : {
            writeback: random.pick([
              undefined,
              undefined,
              'all',
              'all',
              'last block',
              'first block',
              'some block',
            ]),
            awaitsWriteback: random.chance(0.5),
            afterwards: random.pick([undefined, 'commit', 'commit', 'sync of a neighbour']),
          },
  };
}

export async function interfere(
  rig: Rig,
  { writeback, awaitsWriteback, afterwards }: Interference,
  files: readonly OpenFile[],
  random: Random,
): Promise<void> {
  for (const { file, size } of writeback === undefined ? [] : files) {
    const blocks = Math.ceil(size / BLOCK_BYTES);
    if (blocks === 0) continue;
    const block =
      writeback === 'last block' ? blocks - 1 : writeback === 'some block' ? random.below(blocks) : 0;
    const [length, flags] = [
      writeback === 'all' ? 0 : BLOCK_BYTES,
      awaitsWriteback ? SYNC_FILE_RANGE.startAndAwait : SYNC_FILE_RANGE.start,
    ];
    await rig.guest.call('sync_file_range', file, block * BLOCK_BYTES, length, flags);
  }
  if (afterwards === 'commit') await rig.commit();
  if (afterwards === 'sync of a neighbour') await rig.syncNeighbour();
}
