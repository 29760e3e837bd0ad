import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { type FileSystem, FileSystemError } from '../../faultfs/disk/file-system.js';
import { InterceptedFileSystem } from '../../faultfs/disk/intercepted-file-system.js';
import { FaultInjector, ProcessDeath } from '../../faultfs/faults/fault-injector.js';
import { Random } from '../../faultfs/random.js';
import { type CrashTest, type CrashTestResult, crashTest } from '../../faultfs/search/crash-test.js';
import { AtomicFlush } from './background/atomic-flush.js';
import {
  externalFile,
  familyOf,
  open,
  scan,
  scanAll,
  seededScheduler,
  TestClock,
  TINY,
  write,
} from './database.fixture.js';
import type { Database } from './database.js';
import { EngineError } from './errors.js';
import { crashAfterFault, FAULTS } from './faults.fixture.js';
import type { ColumnFamilyOptions, DatabaseOptions } from './options/options.js';
import { Scenario } from './scenario.fixture.js';
import { WalArchive } from './state/wal-archive.js';
import type { Statistics } from './statistics.js';
import { ManifestWriter } from './version/manifest-writer.js';
import { Ingestion } from './write/ingestion.js';

interface Setup {
  readonly options?: Partial<DatabaseOptions>;
  readonly family?: Partial<ColumnFamilyOptions>;
  readonly disableWAL?: boolean;
  /** What the run must have done, or it would prove nothing. */
  readonly reaches: keyof Statistics;
}

const SETUPS = {
  'leveled compaction with trivial moves': { family: { maxBytesForLevelBase: 900 }, reaches: 'trivialMoves' },
  'dynamic levels with subcompactions': {
    options: { maxSubcompactions: 3, maxBackgroundCompactions: 2 },
    family: {
      levelCompactionDynamicLevelBytes: true,
      targetFileSizeBase: 100,
      bottommostCompression: 'snappy',
    },
    reaches: 'subcompactions',
  },
  'universal compaction': {
    family: { compactionStyle: 'universal', compression: 'lz4' },
    reaches: 'compactions',
  },
  'FIFO with merges': {
    family: {
      compactionStyle: 'fifo',
      compactionOptionsFifo: { allowCompaction: true },
      writeBufferSize: 2000,
    },
    reaches: 'compactions',
  },
  'merged vector memtables under a small WAL limit': {
    options: { maxTotalWalSize: 500 },
    family: { memtableFactory: 'vector', minWriteBufferNumberToMerge: 2, writeBufferSize: 120 },
    reaches: 'flushes',
  },
  'MANIFEST roll-over': { options: { maxManifestFileSize: 500 }, reaches: 'manifestRollOvers' },
  'atomic flush with a WAL': { options: { atomicFlush: true }, reaches: 'flushes' },
  'atomic flush without a WAL': { options: { atomicFlush: true }, disableWAL: true, reaches: 'flushes' },
} satisfies Record<string, Setup>;

function openWith(
  fs: FileSystem,
  { options, family }: Omit<Setup, 'reaches'>,
  seed = 1,
  clock = new TestClock(),
): Database {
  return open(fs, {
    clock,
    scheduler: seededScheduler(seed, 3),
    options: { maxBackgroundFlushes: 3, ...options },
    familyOptions: () => ({ ...TINY, writeBufferSize: 250, ...family }),
  });
}

/** Writes, ingestions, drops and manual compactions, over two lives: so the crashes also hit a recovery. */
function crashScenario(setup: Setup, maxStates: number, seed = 1): CrashTestResult {
  const scenario = new Scenario(seed, { keyCount: 30, rarePercent: 4, disableWAL: setup.disableWAL });
  let reached = 0;
  const result = crashTest({
    maxStates,
    run(fs, acknowledge) {
      for (let life = 0; life < 2; life++) {
        const database = openWith(fs, setup, seed);
        acknowledge(scenario.latest);
        for (let step = 0; step < 20; step++)
          if (scenario.advance(database, fs)) acknowledge(scenario.latest);
        reached += database.statistics[setup.reaches];
        if (setup.disableWAL) database.close();
        else database.abandon();
      }
    },
    check: (fs, acknowledged) => void scenario.check(openWith(fs, setup), acknowledged),
  });
  assert.ok(reached > 0, `the run had no ${setup.reaches}`);
  return result;
}

function assertHolds(result: CrashTestResult, leastStates: number): void {
  assert.equal(result.failure?.message, undefined);
  assert.ok(result.states >= leastStates, `only ${result.states} states`);
}

for (const [index, [name, setup]] of Object.entries(SETUPS).entries()) {
  test(`${name}: every crash state is a prefix that holds all that was promised`, () => {
    assertHolds(crashScenario(setup, 160, index + 1), 150);
  });
}

test('after a fault in any of these, a reopen recovers a state that a later crash cannot take back', () => {
  const setups: Setup[] = Object.values(SETUPS);
  let strikes = 0;
  for (let seed = 0; seed < 48; seed++) {
    const chosen = setups[Math.floor(seed / FAULTS.length)];
    const setup = {
      ...chosen,
      options: { walSizeLimitMB: seed % 2, maxManifestFileSize: 400, ...chosen.options },
    };
    const scenario = new Scenario(seed, { keyCount: 30, rarePercent: 8, disableWAL: setup.disableWAL });
    const random = new Random('fault', seed);
    const { fault, matches } = FAULTS[seed % FAULTS.length];
    const nth = random.between(10, fault.kind === 'eio' || fault.kind === 'kill' ? 200 : 45);
    const injector = new FaultInjector(
      [{ fault, matches: (call) => call.path.includes('db') && matches(call), nth }],
      random,
      () => strikes++,
    );
    const failure = crashAfterFault({
      maxStates: 10,
      run(fs, acknowledge) {
        const promised: string[] = [];
        untilFailure(new InterceptedFileSystem(fs, injector.intercept), setup, (database, faulty) => {
          if (scenario.advance(database, faulty) && promised.push(scenario.latest))
            acknowledge(scenario.latest);
        });
        acknowledge(String(scenario.check(openWith(fs, setup), promised)));
      },
      check: (fs, acknowledged) => void scenario.check(openWith(fs, setup), acknowledged),
    });
    assert.equal(failure, undefined, `seed ${seed}`);
  }
  assert.ok(strikes >= 40, `only ${strikes} faults struck`);
});

function untilFailure(
  fs: FileSystem,
  setup: Setup,
  step: (database: Database, fs: FileSystem) => void,
): void {
  let database: Database | undefined;
  try {
    database = openWith(fs, setup);
    for (let count = 0; count < 25; count++) step(database, fs);
  } catch (error) {
    const cause = error instanceof EngineError && error.code === 'read-only' ? error.cause : error;
    if (!(cause instanceof FileSystemError || cause instanceof ProcessDeath)) throw error;
    if (database !== undefined && cause instanceof FileSystemError) assert.equal(database.failure, cause);
  }
  database?.abandon();
}

/** Writes the keys 100, 101, ... over two lives, one a second, and promises those that it syncs. */
function counting(
  setup: Omit<Setup, 'reaches'>,
  syncs: (index: number) => boolean,
  check: (database: Database, promised: number) => void,
): CrashTest {
  const clock = new TestClock();
  return {
    maxStates: 200,
    run(fs, acknowledge) {
      for (let life = 0, index = 0; life < 2; life++) {
        const database = openWith(fs, setup, 1, clock);
        for (const end = index + 14; index < end; index++) {
          clock.seconds++;
          write(database, `${100 + index}=${'v'.repeat(50)}`, { sync: syncs(index) });
          if (syncs(index)) acknowledge(String(index + 1));
        }
        database.abandon();
      }
    },
    check: (fs, acknowledged) => check(openWith(fs, setup, 1, clock), Number(acknowledged.at(-1) ?? 0)),
  };
}

function assertConsecutive(numbers: readonly number[]): void {
  assert.deepEqual(
    numbers,
    numbers.map((_, index) => numbers[0] + index),
    'there is a hole',
  );
}

const EXPIRING: Record<string, Partial<ColumnFamilyOptions>> = {
  'FIFO by size': { compactionStyle: 'fifo', compactionOptionsFifo: { maxTableFilesSize: 2500 } },
  'FIFO by age': { compactionStyle: 'fifo', ttl: 8 },
  valueTtl: {
    valueTtl: 8,
    level0FileNumCompactionTrigger: 1,
    compactionStyle: 'universal',
    compactionOptionsUniversal: { maxSizeAmplificationPercent: 0 },
  },
};

for (const [name, family] of Object.entries(EXPIRING)) {
  test(`${name} only ever takes the oldest data, whenever the power fails`, () => {
    let expired = 0;
    const scenario = counting(
      { family },
      () => true,
      (database, promised) => {
        const keys = scan(database).map((row) => Number(row.slice(0, 3)) - 100);
        assert.ok(scan(database).every((row) => row.length === 54));
        assertConsecutive(keys);
        assert.ok((keys.at(-1) ?? -1) + 1 >= promised, 'an acknowledged write is lost');
        assert.ok((keys[0] ?? 0) <= Math.max(0, promised - 5), 'a young write is gone');
        expired = Math.max(expired, keys[0] ?? 0);
      },
    );
    assertHolds(crashTest(scenario), 150);
    assert.ok(expired > 5);
  });
}

function crashArchive(options: Partial<DatabaseOptions>, keepsAll: boolean): CrashTestResult {
  return crashTest(
    counting(
      { options },
      (index) => index % 5 === 0,
      (database, promised) => {
        const sequences = Array.from(database.getUpdatesSince(0), (update) => update.sequence);
        assertConsecutive(sequences);
        assert.equal(scan(database).length, database.lastSequence);
        assert.ok(database.lastSequence >= promised);
        assert.equal(sequences.at(-1) ?? 0, database.lastSequence, 'the updates end elsewhere than the data');
        if (keepsAll) assert.equal(sequences.length, database.lastSequence, 'the archive lost a WAL');
      },
    ),
  );
}

test('the archive holds exactly the recovered writes, and loses only its oldest to a purge', () => {
  assertHolds(crashArchive({ walSizeLimitMB: 1 }, true), 200);
  assertHolds(crashArchive({ walSizeLimitMB: 0.001, walTtlSeconds: 100 }, false), 200);
});

function crashIngestion(moveFiles: boolean): CrashTestResult {
  const states = ['', 'other:x=1', 'default:a=1 default:b=2 other:x=1'];
  return crashTest({
    setup: (fs) => void familyOf(open(fs), 'other'),
    run(fs, acknowledge) {
      const database = open(fs);
      write(database, 'other:x=1');
      // Copies that their writer never synced.
      for (const [name, change] of [
        ['one', 'a=1'],
        ['two', 'b=2'],
      ]) {
        fs.createFile(name).append(fs.readFile(externalFile(fs, `${name}.original`, [change])));
      }
      database.ingestExternalFile(familyOf(database), ['one', 'two'], { moveFiles });
      acknowledge('ingested');
    },
    check(fs, acknowledged) {
      if (acknowledged.length > 0) fs.createFile('one').close();
      assert.ok(states.indexOf(scanAll(open(fs)).join(' ')) >= 2 * acknowledged.length);
    },
  });
}

test('ingested files arrive together, after all earlier writes, and no longer depend on their sources', () => {
  for (const moveFiles of [false, true]) assertHolds(crashIngestion(moveFiles), 10);
});

test('in every recovery mode, a crash leaves what the mode promises', () => {
  for (const walRecoveryMode of [
    'tolerate-corrupted-tail-records',
    'absolute-consistency',
    'skip-any-corrupted-records',
  ] as const) {
    let refusals = 0;
    const scenario = counting(
      { options: { walRecoveryMode } },
      (index) => index % 2 === 0,
      (database, promised) => {
        const keys = scan(database).map((row) => Number(row.slice(0, 3)));
        assertConsecutive([99, ...keys]);
        assert.ok(keys.length >= promised);
      },
    );
    const check: CrashTest['check'] = (fs, acknowledged) => {
      try {
        scenario.check(fs, acknowledged);
      } catch (error) {
        if (!(error instanceof EngineError && /\.log is damaged.*walRecoveryMode/.test(error.message)))
          throw error;
        refusals++;
      }
    };
    assertHolds(crashTest({ ...scenario, check, maxStates: 120 }), 100);
    if (walRecoveryMode === 'absolute-consistency') assert.ok(refusals > 0);
    if (walRecoveryMode === 'skip-any-corrupted-records') assert.equal(refusals, 0);
  }
});

/** No other sync of the directory comes between the last one and this roll-over. */
function crashRollOver(): CrashTestResult {
  return crashTest({
    setup: (fs) => void write(open(fs), 'a=1 other:b=2'),
    run(fs, acknowledge) {
      const database = open(fs, { options: { maxManifestFileSize: 1 } });
      database.dropColumnFamily(familyOf(database, 'other'));
      acknowledge('dropped');
    },
    check(fs, acknowledged) {
      const state = scanAll(open(fs)).join(' ');
      assert.ok(['default:a=1 other:b=2', 'default:a=1'].indexOf(state) >= acknowledged.length);
    },
  });
}

test('a roll-over leaves one MANIFEST or the other in effect, and the edit after it whole or absent', () => {
  assertHolds(crashRollOver(), 10);
});

const nothing = () => {};

/** Each takes one precaution away, and runs the test that must notice. */
const OMISSIONS: Record<string, (context: TestContext) => CrashTestResult> = {
  "the sync of a rolled-over MANIFEST's name": ({ mock }) => {
    mock.method(ManifestWriter.prototype, 'syncName', nothing);
    return crashRollOver();
  },
  'all families in an atomic flush': ({ mock }) => {
    mock.method(AtomicFlush.prototype, 'chooseFamilies', (_all: unknown, asked: unknown) => asked);
    return crashScenario(SETUPS['atomic flush without a WAL'], 100);
  },
  "the sync of the archive's names": ({ mock }) => {
    mock.method(WalArchive.prototype, 'syncNames', nothing);
    return crashArchive({ walSizeLimitMB: 1 }, true);
  },
  "the sync of ingested tables' names": ({ mock }) => {
    mock.method(Ingestion.prototype, 'syncTableNames', nothing);
    return crashIngestion(false);
  },
};

for (const [precaution, omit] of Object.entries(OMISSIONS)) {
  test(`the crash tests fail without ${precaution}`, (context) => {
    assert.ok(omit(context).violations > 0);
  });
}
