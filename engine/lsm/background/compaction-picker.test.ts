import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BYTEWISE } from '../encoding/comparator.js';
import { type ColumnFamilyOptions, resolveFamilyOptions } from '../options/options.js';
import { sliceKeys } from '../scheduling/subcompactions.js';
import { levelTargets, pendingCompactionBytes } from '../version/level-targets.js';
import { type Level, Version } from '../version/version.js';
import type { Compaction, FamilyShape } from './compaction.js';
import { pickFifo } from './fifo-picker.js';
import { pickLeveled } from './leveled-picker.js';
import { tableSpanning as table } from './tables.fixture.js';
import { pickUniversal } from './universal-picker.js';

const OPTIONS = { level0FileNumCompactionTrigger: 2, maxBytesForLevelBase: 200, numLevels: 4 };

function shape(given: Partial<ColumnFamilyOptions>, ...levels: Level[]): FamilyShape {
  const options = resolveFamilyOptions('rows', { ...OPTIONS, ...given });
  const newTables = levels.flatMap((tables, level) => tables.map((each) => ({ level, table: each })));
  const version = Version.empty(BYTEWISE, options.numLevels).with({ familyId: 0, newTables });
  return { comparator: BYTEWISE, options, levels: version.levels, nowSeconds: 100, newestSnapshot: 0 };
}

/** The level that is picked, and the numbers of the upper and the lower tables. */
function pick(...levels: Level[]): unknown {
  const picked = pickLeveled(shape({}, ...levels));
  return (
    picked && [
      picked.inputs[0].level,
      ...picked.inputs.map(({ tables }) => tables.map((each) => each.number)),
    ]
  );
}

/** Such as `merge 9,8 to 1`. */
function summary(picked: Compaction | undefined): string | undefined {
  const numbers = picked?.inputs.flatMap(({ tables }) => tables.map((each) => each.number));
  return picked && `${picked.action} ${numbers} to ${picked.outputLevel}`;
}

/** Overlapping tables of these sizes, newest first, numbered from 9 down. */
function sized(...sizes: number[]): Level {
  return sizes.map((size, index) => table(9 - index, 'a', 'z', size));
}

test('nothing is due just below the limits, and the last level has none', () => {
  const tables = [1, 199, 1999, 1e9].map((size, index) => [table(index, 'a', 'z', size)]);
  assert.equal(pick(...tables), undefined);
  assert.deepEqual(pick([], [], [table(1, 'a', 'z', 2000)]), [2, [1], []]);
});

test('level 0 goes down whole, with all that lies in its range', () => {
  const below = [
    table(1, 'a', 'a', 1),
    table(2, 'b', 'c', 1),
    table(3, 'e', 'e', 1),
    table(4, 'h', 'i', 1),
    table(5, 'j', 'k', 1),
  ];
  assert.deepEqual(pick([table(8, 'c', 'd'), table(9, 'g', 'h')], below), [0, [9, 8], [2, 3, 4]]);
});

test('the fullest level gives up the table that overlaps least', () => {
  const levelZero = [table(8, 'a', 'z'), table(9, 'a', 'z')];
  const levelOne = [table(5, 'a', 'c'), table(6, 'd', 'f'), table(7, 'g', 'i')];
  const levelTwo = [table(1, 'a', 'b', 300), table(2, 'e', 'e', 50), table(3, 'h', 'i', 300)];
  assert.deepEqual(pick(levelZero, levelOne, levelTwo), [1, [6], [2]]);
});

test('tables that share a user key move together', () => {
  assert.deepEqual(pick([], [table(3, 'a', 'c'), table(2, 'c', 'e'), table(1, 'e', 'g')]), [
    1,
    [3, 2, 1],
    [],
  ]);
});

test('level 0 is also due by its size', () => {
  assert.deepEqual(pick(sized(200)), [0, [9], []]);
});

test('tables move unread only if they overlap nothing, keep their compression, and burden no later merge', () => {
  const apart = [table(8, 'a', 'b'), table(9, 'c', 'd')];
  const leveled = (options: Partial<ColumnFamilyOptions>, ...levels: Level[]) =>
    summary(pickLeveled(shape(options, ...levels)));
  assert.equal(leveled({}, apart), 'move 9,8 to 1');
  assert.equal(leveled({}, sized(1, 1)), 'merge 9,8 to 1');
  assert.equal(leveled({}, apart, [table(1, 'd', 'e')]), 'merge 9,8,1 to 1');
  assert.equal(leveled({ bottommostCompression: 'zlib' }, apart), 'merge 9,8 to 1');
  assert.equal(leveled({ targetFileSizeBase: 4 }, apart, [], [table(1, 'a', 'a', 100)]), 'move 9,8 to 1');
  assert.equal(leveled({ targetFileSizeBase: 4 }, apart, [], [table(1, 'a', 'a', 101)]), 'merge 9,8 to 1');
});

test('dynamic level bytes fill the last level first, and open the one above as it grows', () => {
  const dynamic = { levelCompactionDynamicLevelBytes: true };
  const targets = (lastLevelBytes: number) => {
    const { options, levels } = shape(dynamic, [], [], [], sized(lastLevelBytes));
    const { baseLevel, maxBytes } = levelTargets(options, levels);
    return [baseLevel, maxBytes(2)];
  };
  assert.equal(summary(pickLeveled(shape(dynamic, sized(1, 1)))), 'merge 9,8 to 3');
  assert.deepEqual([200, 201, 2000, 9000].map(targets), [
    [3, 200],
    [2, 200],
    [2, 200],
    [1, 900],
  ]);
});

test('pending bytes count what each level must hand down, and what that meets', () => {
  const { options, levels } = shape({}, sized(50, 50), [table(2, 'a', 'z', 200)], [table(1, 'a', 'z', 600)]);
  assert.equal(pendingCompactionBytes(options, levels), 100 + 200 + 100 * (1 + 600 / 300));
});

test('universal compaction goes by space amplification, then by size ratio, then by the count of runs', () => {
  const universal = (compactionOptionsUniversal: object, ...levels: Level[]) =>
    summary(
      pickUniversal(shape({ level0FileNumCompactionTrigger: 3, compactionOptionsUniversal }, ...levels)),
    );
  assert.equal(universal({}, sized(900, 1)), undefined);
  assert.equal(universal({}, sized(10, 190, 100)), 'merge 9,8,7 to 3');
  assert.equal(universal({}, sized(100, 101, 900)), 'merge 9,8 to 0');
  assert.equal(universal({}, sized(100, 102, 900)), undefined);
  assert.equal(universal({}, sized(1, 50, 50), [], [], [table(1, 'a', 'z', 900)]), 'merge 8,7 to 2');
  assert.equal(universal({ maxMergeWidth: 2 }, sized(5, 5, 5, 900)), 'merge 9,8 to 0');
  assert.equal(universal({ minMergeWidth: 3 }, sized(5, 5, 50, 900)), undefined);
  assert.equal(universal({}, sized(1, 10, 100, 1000, 10_000)), 'merge 9,8,7 to 0');
});

test('FIFO deletes the oldest tables down to its size, but none that a snapshot sees', () => {
  const fifo = (maxTableFilesSize: number, newestSnapshot = 0) =>
    summary(
      pickFifo({
        ...shape({ compactionOptionsFifo: { maxTableFilesSize } }, sized(10, 10, 10)),
        newestSnapshot,
      }),
    );
  assert.deepEqual(
    [fifo(30), fifo(29), fifo(19), fifo(19, 7)],
    [undefined, 'delete 7 to 0', 'delete 8,7 to 0', undefined],
  );
  const merging = { compactionOptionsFifo: { allowCompaction: true }, writeBufferSize: 100 };
  assert.equal(summary(pickFifo(shape(merging, sized(10, 10, 10, 90)))), 'merge 9,8,7 to 0');
  assert.equal(pickFifo(shape(merging, sized(200, 200))), undefined);
});

test('past its ttl a table is deleted under FIFO, and otherwise sinks to the deepest data', () => {
  const born = (number: number, oldestAncestorTime: number) => [
    { ...table(number, 'a', 'z', 1), oldestAncestorTime },
  ];
  const options = { ttl: 10, level0FileNumCompactionTrigger: 9 };
  assert.equal(summary(pickFifo(shape(options, [...born(9, 90), ...born(8, 89)]))), 'delete 8 to 0');
  assert.equal(summary(pickLeveled(shape(options, born(9, 90), born(8, 89), born(7, 1)))), 'merge 8,7 to 2');
  assert.equal(pickLeveled(shape(options, born(9, 90), [], born(7, 1))), undefined);
  assert.equal(summary(pickUniversal(shape(options, born(9, 89), [], born(7, 1)))), 'merge 9,7 to 3');
  assert.equal(pickUniversal(shape(options, born(9, 90), [], born(7, 1))), undefined);
});

test('subcompactions cover all keys without overlap, and none is smaller than a table', () => {
  const tables = [table(1, 'a', 'b'), table(2, 'c', 'd'), table(3, 'e', 'f'), table(4, 'g', 'h')];
  const slices = (most: number, targetFileSize: number) =>
    sliceKeys(BYTEWISE, tables, most, targetFileSize).map(({ begin = [], end = [] }) =>
      String.fromCharCode(...begin, 45, ...end),
    );
  assert.deepEqual(slices(4, 1), ['-c', 'c-e', 'e-g', 'g-']);
  assert.deepEqual(slices(4, 200), ['-e', 'e-']);
  assert.deepEqual(slices(1, 1), ['-']);
});
