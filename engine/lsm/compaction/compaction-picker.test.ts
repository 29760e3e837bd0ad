import assert from 'node:assert/strict';
import { test } from 'node:test';
import { BYTEWISE } from '../encoding/comparator.js';
import { DEFAULT_FAMILY_OPTIONS } from '../options.js';
import { type Level, Version } from '../version/version.js';
import { CompactionPicker } from './compaction-picker.js';
import { tableSpanning as table } from './tables.fixture.js';

const OPTIONS = { ...DEFAULT_FAMILY_OPTIONS, level0FileNumCompactionTrigger: 2, maxBytesForLevelBase: 200 };

/** The level that is picked, and the numbers of the upper and the lower tables. There are four levels. */
function pick(...levels: Level[]): unknown {
  const newTables = levels.flatMap((tables, level) => tables.map((each) => ({ level, table: each })));
  const version = Version.empty(BYTEWISE, 4).with({ familyId: 0, newTables });
  const picked = new CompactionPicker(BYTEWISE, OPTIONS, version).pick();
  return (
    picked && [
      picked.level,
      ...[picked.upper, picked.lower].map((tables) => tables.map((each) => each.number)),
    ]
  );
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
