import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { DiskImage } from '../../faultfs/disk/disk-image.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { withChangedFile } from '../../faultfs/faults/bit-rot.js';
import { Random } from '../../faultfs/random.js';
import {
  assertFails,
  familyOf,
  filesOf,
  open,
  scan,
  scanAll,
  seededScheduler,
  TestClock,
  TINY,
  write,
} from './database.fixture.js';
import { ByteWriter, utf8, writeFixed32 } from './encoding/coding.js';
import { crc32c, maskCrc } from './encoding/crc32c.js';
import { EngineError } from './errors.js';
import { LogReader } from './log/log-reader.js';
import { LogWriter } from './log/log-writer.js';
import { WAL_RECOVERY_MODES, type WalRecoveryMode } from './options/options.js';
import { Scenario } from './scenario.fixture.js';

/** Tables at several levels, and WALs that are closed and one that is not. */
function filled(): { fs: SimulatedFileSystem; scenario: Scenario } {
  const fs = new SimulatedFileSystem();
  const scenario = new Scenario(5, { keyCount: 40, rarePercent: 2 });
  const database = open(fs, {
    clock: new TestClock(),
    scheduler: seededScheduler(1, 3),
    familyOptions: () => TINY,
  });
  for (let step = 0; step < 70; step++) scenario.advance(database, fs);
  database.close();
  assert.ok(filesOf(fs, /\.log$/).length > 1);
  return { fs, scenario };
}

function flipBit(random: Random, bytes: Uint8Array): Uint8Array {
  const copy = bytes.slice();
  copy[random.below(copy.length)] ^= 1 << random.below(8);
  return copy;
}

function damage(random: Random, bytes: Uint8Array): Uint8Array {
  const at = random.below(bytes.length);
  const kind = random.below(4);
  if (kind === 0) return flipBit(random, bytes);
  const copy = bytes.slice();
  const stretch = copy.subarray(at, at + random.between(1, 60));
  if (kind === 1) stretch.set(random.bytes(stretch.length));
  else stretch.fill(kind === 2 ? 0 : 0xff);
  return copy;
}

function reopened(image: DiskImage, walRecoveryMode?: WalRecoveryMode) {
  return open(new SimulatedFileSystem(image), { familyOptions: undefined, options: { walRecoveryMode } });
}

function assertNames(error: unknown, name: string): void {
  if (!(error instanceof EngineError)) throw error;
  assert.equal(error.code, 'corruption', error.message);
  assert.ok(error.message.includes(name), `${error.message} does not name ${name}`);
}

test('damage to a WAL or the MANIFEST gives all rows, an earlier state that is reported, or names the file', () => {
  const { fs, scenario } = filled();
  const random = new Random('log damage');
  const names = filesOf(fs, /\.log$|^MANIFEST/);
  const seen = { refused: 0, reported: 0 };
  for (let round = 0; round < 300; round++) {
    const name = random.pick(names);
    const image = withChangedFile(fs.image(), `db/${name}`, (bytes) => damage(random, bytes));
    try {
      const database = reopened(image, random.pick(WAL_RECOVERY_MODES.slice(0, 3)));
      const { walDamage, manifestDamage } = database.recovery;
      const isReported = (walDamage ?? manifestDamage)?.path === `db/${name}`;
      scenario.check(database, isReported ? [] : [scenario.latest]);
      if (isReported) seen.reported++;
    } catch (error) {
      assertNames(error, name);
      seen.refused++;
    }
  }
  assert.ok(seen.refused > 100 && seen.reported > 10, JSON.stringify(seen));
});

test('a flipped bit in any other file gives right answers, or names the file', () => {
  const { fs, scenario } = filled();
  const random = new Random('flips');
  const names = [
    ...filesOf(fs, /\.sst$/),
    ...filesOf(fs, /^(CURRENT|OPTIONS)/).flatMap((name) => [name, name, name]),
  ];
  let refused = 0;
  for (let round = 0; round < 250; round++) {
    const name = random.pick(names);
    try {
      const image = withChangedFile(fs.image(), `db/${name}`, (bytes) => flipBit(random, bytes));
      scenario.check(reopened(image), [scenario.latest]);
    } catch (error) {
      assertNames(error, name);
      refused++;
    }
  }
  assert.ok(refused > 120);
});

test('records that are garbled under a sound checksum give rows or a typed error', () => {
  const { fs } = filled();
  const random = new Random('garbled');
  const names = filesOf(fs, /\.log$|^MANIFEST/);
  let refused = 0;
  for (let round = 0; round < 250; round++) {
    const path = `db/${random.pick(names)}`;
    const garbled = new SimulatedFileSystem(fs.image());
    const reader = new LogReader(fs.readFile(path));
    const records: Uint8Array[] = [];
    for (let record = reader.next(); record !== undefined; record = reader.next()) records.push(record);
    const index = random.below(records.length);
    new LogWriter(garbled.createFile(path)).append(...records.with(index, damage(random, records[index])));
    try {
      scanAll(open(garbled, { familyOptions: undefined }));
    } catch (error) {
      if (!(error instanceof EngineError)) throw error;
      refused++;
    }
  }
  assert.ok(refused > 60);
});

test('each recovery mode forgives what RocksDB does', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  for (const change of ['a=1', 'b=2', `c=${'.'.repeat(40_000)}`, 'd=4']) write(database, change);
  database.close();
  const path = `db/${filesOf(fs, /\.log$/)[0]}`;
  const outcomes = (change: (bytes: Uint8Array) => Uint8Array) =>
    WAL_RECOVERY_MODES.map((mode) => {
      try {
        return scan(reopened(withChangedFile(fs.image(), path, change), mode))
          .map((row) => row[0])
          .join('');
      } catch (error) {
        assertNames(error, path);
        return 'refused';
      }
    });
  const flipped = (at: number) => (bytes: Uint8Array) => bytes.with(at, (bytes.at(at) ?? 0) ^ 1);
  assert.deepEqual(
    outcomes((bytes) => bytes),
    ['abcd', 'abcd', 'abcd', 'abcd'],
  );
  assert.deepEqual(
    outcomes((bytes) => bytes.slice(0, -2)),
    ['abc', 'refused', 'abc', 'abc'],
  );
  assert.deepEqual(
    outcomes((bytes) => bytes.slice(0, 35_000)),
    ['ab', 'refused', 'ab', 'ab'],
  );
  assert.deepEqual(outcomes(flipped(-1)), ['refused', 'refused', 'abc', 'abc']);
  assert.deepEqual(outcomes(flipped(40)), ['refused', 'refused', 'a', 'ad']);
  assert.deepEqual(outcomes(flipped(35_000)), ['refused', 'refused', 'ab', 'ab']);
});

test('a recycled WAL is refused by name, and does not pass for a torn one', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs);
  write(database, 'a=1');
  database.close();
  const record = new ByteWriter();
  record.bytes(Uint8Array.of(0, 0, 0, 0, 2, 0, 5, 1, 0, 0, 0, 7, 7));
  writeFixed32(record.buffer, 0, maskCrc(crc32c(record.buffer, 6, record.length)));
  fs.createFile(`db/${filesOf(fs, /\.log$/)[0]}`).append(record.view());
  assertFails('not-supported', /recycled WAL/, () => open(fs));
});

test('without paranoidChecks a missing table fails only those who read it', () => {
  const fs = new SimulatedFileSystem();
  const first = open(fs);
  write(first, 'a=1 other:b=2');
  first.flush();
  first.close();
  const [name] = filesOf(fs, /\.sst$/);
  fs.unlink(`db/${name}`);
  assertFails('corruption', new RegExp(name), () => open(fs));
  const database = open(fs, { options: { paranoidChecks: false } });
  assert.deepEqual(scan(database, 'other'), ['b=2']);
  assertFails('corruption', new RegExp(name), () => database.get(familyOf(database), utf8('a')));
});

test('paranoidFileChecks keeps a table that was written wrongly from replacing its WAL', () => {
  const fs = new SimulatedFileSystem();
  const spoil = (event: string) => {
    if (event === 'table-written') fs.openForWriting(`db/${filesOf(fs, /\.sst$/)[0]}`).writeAt(3, utf8('x'));
  };
  const database = open(fs, {
    observer: { event: spoil },
    familyOptions: () => ({ paranoidFileChecks: true }),
  });
  write(database, 'a=1');
  assertFails('corruption', /\.sst/, () => database.flush());
  database.close();
  assert.deepEqual(scan(open(fs)), ['a=1']);
});

test('verifyChecksum finds damage that the block cache hides', () => {
  const fs = new SimulatedFileSystem();
  const database = open(fs, { familyOptions: () => ({ compression: 'zlib' }) });
  write(database, `a=${'x'.repeat(200)}`);
  database.flush();
  database.verifyChecksum();
  scan(database);
  fs.openForWriting(`db/${filesOf(fs, /\.sst$/)[0]}`).writeAt(3, utf8('!'));
  assert.equal(scan(database).length, 1);
  assertFails('corruption', /\.sst/, () => database.verifyChecksum());
});
