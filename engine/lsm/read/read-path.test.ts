import assert from 'node:assert/strict';
import { test } from 'node:test';
import { InterceptedFileSystem } from '../../../faultfs/disk/intercepted-file-system.js';
import { IoCounter } from '../../../faultfs/disk/io-counter.js';
import { SimulatedFileSystem } from '../../../faultfs/disk/simulated-file-system.js';
import {
  assertFails,
  externalFile,
  familyOf,
  levelsOf,
  open,
  scan,
  TINY,
  write,
} from '../database.fixture.js';
import type { Database } from '../database.js';
import { text, utf8 } from '../encoding/coding.js';
import { BYTEWISE, type Comparator } from '../encoding/comparator.js';
import { PROPERTY_NAMES } from '../properties.js';

/** Keys from 1000 on, with values of 100 bytes, in tables. */
function load(database: Database, count: number): void {
  for (let index = 0; index < count; index++)
    write(database, `${1000 + ((index * 7) % count)}=${'x'.repeat(100)}`);
  database.flush();
  database.waitForBackgroundWork();
}

function property(database: Database, name: string): number {
  return database.getIntProperty(familyOf(database), `rocksdb.${name}`) ?? assert.fail(name);
}

test('multiGet answers in the order asked, across families', () => {
  const database = open(new SimulatedFileSystem());
  write(database, 'a=1 b=2 other:a=3');
  const [first, other] = database.columnFamilies();
  const values = database.multiGet([other, first, first, other, first], ['a', 'b', 'a', 'b', 'b'].map(utf8));
  assert.deepEqual(
    values.map((value) => value && text(value)),
    ['3', '2', '1', undefined, '2'],
  );
  assertFails('invalid-argument', /2 keys/, () => database.multiGet([first], ['a', 'b'].map(utf8)));
});

test('a prefix seek keeps to its prefix, and reads no table whose filter lacks it', () => {
  const database = open(new SimulatedFileSystem(), { familyOptions: () => ({ prefixExtractor: 'fixed:2' }) });
  for (const changes of ['aa1=1 zz1=1', 'aa2=1 mm1=1 mm2=1 zz2=1']) {
    write(database, changes);
    database.flush();
  }
  const iterator = database.iterator(familyOf(database), { prefixSameAsStart: true });
  const keys: string[] = [];
  for (iterator.seek(utf8('mm')); iterator.valid; iterator.next()) keys.push(text(iterator.key()));
  assert.deepEqual([keys, database.statistics.bloomFilterPrefixUseful], [['mm1', 'mm2'], 1]);
  assert.deepEqual(scan(database, 'default', { prefixSameAsStart: true }), ['aa1=1', 'aa2=1']);
  const plain = open(new SimulatedFileSystem());
  assertFails('invalid-argument', /prefixExtractor/, () =>
    scan(plain, 'default', { prefixSameAsStart: true }),
  );
});

test('a custom comparator orders memtables, tables and bounds, and the data needs it ever after', () => {
  const shortFirst: Comparator = {
    name: 'test.ShortFirst',
    compare: (a, aStart, aEnd, b, bStart, bEnd) =>
      (aEnd - aStart - (bEnd - bStart)) / 8 || BYTEWISE.compare(a, aStart, aEnd, b, bStart, bEnd) / 1000,
  };
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => ({ ...TINY, comparator: shortFirst }) });
  for (let index = 0; index < 300; index++) write(database, `${(index * 7) % 300}=${index}`);
  const keys = scan(database, 'default', { lowerBound: utf8('8'), upperBound: utf8('200') }).map(
    Number.parseFloat,
  );
  assert.deepEqual(
    keys,
    Array.from({ length: 192 }, (_, index) => 8 + index),
  );
  const iterator = database.iterator(familyOf(database));
  for (const key of keys.map(String)) {
    iterator.seekForPrev(utf8(key));
    assert.deepEqual(
      [text(iterator.key()), iterator.value()],
      [key, database.get(familyOf(database), utf8(key))],
    );
  }
  database.close();
  assertFails('not-supported', /test\.ShortFirst/, () => open(fs));
});

test('a built-in comparator is found again without being named', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => ({ comparator: 'reverse-bytewise' }) });
  write(database, 'a=1 b=2');
  database.close();
  assert.deepEqual(scan(open(fs)), ['b=2', 'a=1']);
});

test('the file index spares a point read the binary search of each lower level', () => {
  let comparisons = 0;
  const comparator: Comparator = {
    ...BYTEWISE,
    compare: (...ranges) => ++comparisons && BYTEWISE.compare(...ranges),
  };
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => ({ comparator, numLevels: 5 }) });
  const files = Array.from({ length: 32 }, (_, index) =>
    externalFile(fs, `file-${index}`, [`${100 + 2 * index}=1`]),
  );
  for (let level = 0; level < 4; level++) database.ingestExternalFile(familyOf(database), files);
  assert.deepEqual(levelsOf(database), [0, 32, 32, 32, 32]);
  database.get(familyOf(database), utf8('131'));
  comparisons = 0;
  database.get(familyOf(database), utf8('131'));
  // Four searches in full would take 24.
  assert.ok(comparisons <= 13, `${comparisons} comparisons`);
});

test('approximate sizes follow the share of the keys, and take in memtables when asked', () => {
  const database = open(new SimulatedFileSystem(), { familyOptions: () => ({ blockSize: 512 }) });
  load(database, 400);
  write(database, '1100a=12345');
  const ranges = [
    ['0', '9'],
    ['1100', '1200'],
    ['5', '6'],
    ['9', '0'],
  ].map(([start, limit]) => ({ start: utf8(start), limit: utf8(limit) }));
  const [all, quarter, ...none] = database.getApproximateSizes(familyOf(database), ranges);
  assert.deepEqual([all, none], [property(database, 'live-sst-files-size'), [0, 0]]);
  assert.ok(Math.abs(quarter / all - 0.25) < 0.02);
  assert.deepEqual(
    database.getApproximateSizes(familyOf(database), [ranges[1]], { includeMemtables: true }),
    [quarter + 18],
  );
});

test('properties and amplification follow the data, and an iterator pins its version', () => {
  const database = open(new SimulatedFileSystem(), { familyOptions: () => ({ bloomBitsPerKey: 0 }) });
  const family = familyOf(database);
  load(database, 100);
  load(database, 100);
  write(database, '1001-');
  database.get(family, utf8('1050x'));
  const { readAmplification, writeAmplification, spaceAmplification } = database.statistics;
  assert.deepEqual([readAmplification, writeAmplification, spaceAmplification].map(Math.round), [2, 2, 2]);
  assert.deepEqual(
    ['estimate-num-keys', 'num-files-at-level0', 'num-deletes-active-mem-table'].map((name) =>
      property(database, name),
    ),
    [199, 2, 1],
  );
  const pinned = property(database, 'live-sst-files-size');
  database.iterator(family);
  database.compactRange(family);
  assert.deepEqual(
    [property(database, 'estimate-num-keys'), property(database, 'num-live-versions')],
    [99, 2],
  );
  assert.equal(
    property(database, 'total-sst-files-size'),
    pinned + property(database, 'live-sst-files-size'),
  );
  assert.ok(PROPERTY_NAMES.every((name) => database.getProperty(family, name) !== undefined));
  assert.equal(database.getProperty(family, 'rocksdb.constructor'), undefined);
});

test('with maxOpenFiles and cached index and filter blocks, open files and memory do not follow the data', () => {
  let [openFiles, mostOpen] = [0, 0];
  const fs = new (class extends SimulatedFileSystem {
    override openForReading(path: string) {
      const file = super.openForReading(path);
      mostOpen = Math.max(mostOpen, ++openFiles);
      return { size: file.size, read: file.read.bind(file), close: () => void openFiles-- };
    }
  })();
  const family = {
    writeBufferSize: 8000,
    targetFileSizeBase: 1000,
    blockSize: 256,
    cacheIndexAndFilterBlocks: true,
  };
  const database = open(fs, {
    options: { maxOpenFiles: 8, blockCache: { capacity: 4000 } },
    familyOptions: () => family,
  });
  load(database, 600);
  database.compactRange(familyOf(database));
  for (const row of scan(database)) assert.ok(database.get(familyOf(database), utf8(row.slice(0, 4))));
  assert.ok(levelsOf(database)[1] > 50 && mostOpen === 8, `${mostOpen} files were open`);
  assert.ok(property(database, 'block-cache-usage') <= 4000 && database.statistics.blockCacheHits > 0);
  assert.equal(property(database, 'estimate-table-readers-mem'), 0);
});

test('only level 0 pins its index and filter, and a scan can stay out of the cache', () => {
  const family = { cacheIndexAndFilterBlocks: true, pinL0FilterAndIndexBlocksInCache: true };
  const database = open(new SimulatedFileSystem(), { familyOptions: () => family });
  load(database, 100);
  scan(database, 'default', { fillCache: false });
  assert.ok(property(database, 'block-cache-pinned-usage') > 0);
  assert.equal(property(database, 'block-cache-usage'), property(database, 'block-cache-pinned-usage'));
  database.compactRange(familyOf(database));
  scan(database);
  assert.ok(
    property(database, 'block-cache-pinned-usage') === 0 && property(database, 'block-cache-usage') > 10_000,
  );
});

test('a seek that finds its very key reads no older table until the next move', () => {
  const counter = new IoCounter(({ path }) => path);
  const fs = new InterceptedFileSystem(new SimulatedFileSystem(), counter.intercept);
  const database = open(fs);
  for (const changes of ['a=1 b=1 c=1 d=1', 'b=2 d=2']) {
    write(database, changes);
    database.flush();
  }
  write(database, 'd=3');
  const iterator = database.iterator(familyOf(database));
  const here = () => (iterator.valid ? `${text(iterator.key())}=${text(iterator.value())}` : undefined);
  const before = counter.total('bytesRead');
  iterator.seek(utf8('d'));
  assert.equal(here(), 'd=3');
  assert.equal(counter.total('bytesRead'), before);
  iterator.prev();
  assert.equal(here(), 'c=1');
  iterator.seek(utf8('b'));
  const seen = [];
  for (; iterator.valid; iterator.next()) seen.push(here());
  assert.deepEqual(seen, ['b=2', 'c=1', 'd=3']);
  assert.ok(counter.total('bytesRead') > before);
});

test('a seek finds the newest of the sealed memtables that hold its key', () => {
  const database = open(new SimulatedFileSystem(), { familyOptions: () => TINY });
  for (const version of ['1', '2', '3']) write(database, `k=${version} pad${version}=${'x'.repeat(600)}`);
  write(database, 'z=1');
  assert.equal(property(database, 'num-immutable-mem-table'), 3);
  const iterator = database.iterator(familyOf(database));
  iterator.seek(utf8('k'));
  assert.equal(text(iterator.value()), '3');
});
