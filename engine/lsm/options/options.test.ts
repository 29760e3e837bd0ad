import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../../faultfs/random.js';
import { assertFails, familyOf, filesOf, open, scan, TestClock, write } from '../database.fixture.js';
import { text, utf8 } from '../encoding/coding.js';
import { randomDatabaseOptions, randomFamilyOptions } from '../random-options.fixture.js';
import { loadLatestOptions } from '../state/options-file.js';
import { StringAppendOperator, UInt64AddOperator } from './merge-operator.js';
import {
  COMPACTION_STYLES,
  DEFAULT_DATABASE_OPTIONS,
  DEFAULT_FAMILY_OPTIONS,
  resolveDatabaseOptions,
  resolveFamilyOptions,
} from './options.js';

const NO_OPTIONS = { familyOptions: undefined };

test('a bad option is refused by name, with its family', () => {
  const bad: Record<string, unknown>[] = [
    { writeBufferSize: 0 },
    { writeBufferSize: '64' },
    { maxWriteBufferNumber: 1.5 },
    { level0StopWritesTrigger: 3 },
    { numLevels: 1 },
    { maxBytesForLevelMultiplier: Number.NaN },
    { bloomBitsPerKey: -1 },
    { compression: 'zstd' },
    { mergeOperator: 'toString' },
    { writeBufferBytes: 5 },
    { compactionStyle: 'tiered' },
    { comparator: { name: 'NoCompare' } },
    { prefixExtractor: 'fixed:-1' },
    { minWriteBufferNumberToMerge: 2 },
    { compactionOptionsUniversal: { minMergeWidth: 1 } },
    { compactionOptionsFifo: { maxSize: 1 } },
    { compactionOptionsFifo: 5 },
  ];
  for (const options of bad) {
    const named = new RegExp(`^column family rows: .*${Object.keys(options)[0]}`);
    assertFails('invalid-argument', named, () => resolveFamilyOptions('rows', options));
  }
  assertFails('invalid-argument', /maxBackgroundFlushes .* not 0/, () =>
    resolveDatabaseOptions({ maxBackgroundFlushes: 0 }),
  );
  assert.equal(resolveFamilyOptions('rows', { blockSize: undefined }).blockSize, 4096);
});

test('counters carry between their halves, wrap at 2^64, and ignore operands of other lengths', () => {
  const bytesOf = (value: bigint) => new Uint8Array(BigUint64Array.of(value).buffer);
  const add = (base: bigint, operand: bigint) =>
    new UInt64AddOperator().fullMerge(utf8('k'), bytesOf(base), [bytesOf(operand), utf8('short')]);
  assert.deepEqual(add(2n ** 32n - 1n, 2n), bytesOf(2n ** 32n + 1n));
  assert.deepEqual(add(2n ** 64n - 1n, 3n), bytesOf(2n));
});

test('an open without options takes each built-in operator from the OPTIONS file', () => {
  const fs = new SimulatedFileSystem();
  const familyOptions = (name: string) =>
    name === 'piped' ? { mergeOperator: new StringAppendOperator('|') } : {};
  const database = open(fs, { familyOptions });
  write(database, 'piped:a+1 piped:a+2');
  database.close();
  assert.deepEqual(scan(open(fs, { ...NO_OPTIONS, options: { readOnly: true } }), 'piped'), ['a=1|2']);
  open(fs, NO_OPTIONS).close();
  const reopened = open(fs, NO_OPTIONS);
  write(reopened, 'piped:a+3');
  assert.deepEqual(scan(reopened, 'piped'), ['a=1|2|3']);
  assertFails('invalid-argument', /default has no merge operator/, () => write(reopened, 'a+1'));
});

test('the OPTIONS file is rewritten only when it changes, and given options win over a damaged one', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  write(database, 'a+1 a+2');
  database.close();
  const before = filesOf(fs, /^OPTIONS/);
  open(fs).close();
  assert.deepEqual(filesOf(fs, /^OPTIONS/), before);

  const intact = text(fs.readFile(`db/${before[0]}`));
  fs.createFile(`db/${before[0]}`).append(utf8(intact.replace('delimiter=,', 'delimiter=-')));
  const reopened = open(fs);
  write(reopened, 'a+3');
  assert.deepEqual(scan(reopened), ['a=1,2,3']);
  assert.deepEqual(
    filesOf(fs, /^OPTIONS/).map((name) => text(fs.readFile(`db/${name}`))),
    [intact],
  );
});

test('without its custom operator a family keeps its merges, and refuses to read them', () => {
  const fs = new SimulatedFileSystem();
  const mergeOperator = {
    name: 'Count',
    fullMerge: (_: unknown, __: unknown, all: readonly unknown[]) => utf8(`${all.length}`),
  };
  const settings = { familyOptions: () => ({ mergeOperator }) };
  const database = open(fs, settings);
  write(database, 'a+x a+y');
  database.close();
  const without = open(fs, NO_OPTIONS);
  assertFails('not-supported', /no merge operator/, () => without.get(familyOf(without), utf8('a')));
  without.close();
  assert.match(text(fs.readFile(`db/${filesOf(fs, /^OPTIONS/)}`)), /merge_operator=Count\n/);
  assert.deepEqual(scan(open(fs, settings)), ['a=2']);
});

test('every listed option is checked', () => {
  for (const name in DEFAULT_DATABASE_OPTIONS) {
    assertFails('invalid-argument', new RegExp(name), () => resolveDatabaseOptions({ [name]: 'nonsense' }));
  }
  for (const name in DEFAULT_FAMILY_OPTIONS) {
    assertFails('invalid-argument', new RegExp(name), () =>
      resolveFamilyOptions('rows', { [name]: 'nonsense' }),
    );
  }
});

test('the OPTIONS file gives back the options of each family', () => {
  const random = new Random('stored options');
  const plain = (options: object) => JSON.parse(JSON.stringify({ ...options, blockCache: undefined }));
  for (let round = 0; round < 20; round++) {
    const fs = new SimulatedFileSystem();
    const options = { ...randomDatabaseOptions(random), walSizeLimitMB: round };
    const families = new Map(
      ['default', 'odd: #name'].map((name) => [
        name,
        {
          ...randomFamilyOptions(random, random.pick(COMPACTION_STYLES)),
          comparator: random.pick(['bytewise', 'reverse-bytewise'] as const),
          compactionFilter: random.pick([undefined, 'remove-empty-value'] as const),
          valueTtl: random.pick([undefined, 7]),
        },
      ]),
    );
    familyOf(
      open(fs, { clock: new TestClock(), options, familyOptions: (name) => families.get(name) ?? {} }),
      'odd: #name',
    );
    const stored = loadLatestOptions(fs, 'db');
    assert.deepEqual(plain(resolveDatabaseOptions(stored.options)), plain(resolveDatabaseOptions(options)));
    for (const [name, given] of families) {
      assert.deepEqual(
        plain(resolveFamilyOptions(name, stored.familyOptions(name))),
        plain(resolveFamilyOptions(name, given)),
      );
    }
  }
});

test("a colon as the delimiter, which is ldb's own, is escaped in the OPTIONS file and read back", () => {
  const fs = new SimulatedFileSystem();
  open(fs, { familyOptions: () => ({ mergeOperator: new StringAppendOperator(':') }) }).close();
  const name = fs.list('db').find((each) => each.startsWith('OPTIONS-'));
  assert.ok(text(fs.readFile(`db/${name}`)).includes('delimiter=\\:;'));
  const database = open(fs, NO_OPTIONS);
  const [family] = database.columnFamilies();
  for (const operand of ['a', 'b']) database.merge(family, utf8('key'), utf8(operand));
  assert.equal(text(database.get(family, utf8('key'))), 'a:b');
});
