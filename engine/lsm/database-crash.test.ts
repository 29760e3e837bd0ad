import assert from 'node:assert/strict';
import { type TestContext, test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import { type FileSystem, FileSystemError } from '../../faultfs/disk/file-system.js';
import { InterceptedFileSystem } from '../../faultfs/disk/intercepted-file-system.js';
import { FaultInjector, ProcessDeath } from '../../faultfs/faults/fault-injector.js';
import { Random } from '../../faultfs/random.js';
import { type CrashTestResult, crashTest } from '../../faultfs/search/crash-test.js';
import { CompactionJob } from './background/compaction-job.js';
import { FlushJob } from './background/flush-job.js';
import { TableOutput } from './background/table-output.js';
import {
  batchOf,
  familyOf,
  filesOf,
  open,
  scanAll,
  seededScheduler,
  TINY,
  write,
} from './database.fixture.js';
import type { Database } from './database.js';
import { EngineError } from './errors.js';
import { crashAfterFault, FAULTS } from './faults.fixture.js';
import { DatabaseFolder } from './files/folder.js';
import { WriteAheadLog } from './log/write-ahead-log.js';
import { Model, randomChanges } from './model.fixture.js';
import { Recovery } from './recovery/recovery.js';
import { WalRetention } from './state/wal-retention.js';
import { CurrentFile } from './version/current-file.js';
import { ManifestReader } from './version/manifest-reader.js';
import { ManifestWriter } from './version/manifest-writer.js';

const FAMILIES = ['default', 'other'];
const OPTIONS = { ...TINY, writeBufferSize: 300 };

interface Outcome {
  readonly rows: readonly string[];
  readonly prepared: readonly string[];
}

function outcomeOf(database: Database): Outcome {
  return { rows: scanAll(database), prepared: database.preparedNames() };
}

/** Logged writes and transactions, with the state that each leaves. A crash may leave any from the last synced. */
class History {
  readonly #random: Random;
  readonly #outcomes: Outcome[] = [{ rows: [], prepared: [] }];
  readonly #model = new Model();
  readonly #prepared = new Map<string, string[]>();

  constructor(seed: number) {
    this.#random = new Random('history', seed);
  }

  open(fs: FileSystem): Database {
    const scheduler = seededScheduler(this.#random.uint32(), 3);
    return open(fs, { scheduler, options: { maxBackgroundFlushes: 3 }, familyOptions: () => OPTIONS });
  }

  get latest(): string {
    return String(this.#outcomes.length - 1);
  }

  advance(database: Database, acknowledge: (promise: string) => void): void {
    const changes = randomChanges(this.#random, FAMILIES, 20);
    const batch = batchOf(database, ...changes);
    const options = { sync: this.#random.chance(0.4) };
    const name = this.#random.pick(['a', 'b', 'c', undefined]);
    const waiting = name === undefined ? undefined : this.#prepared.get(name);
    const rollsBack = this.#random.chance(0.15);
    if (name === undefined) this.#model.apply(changes);
    else if (waiting === undefined) this.#prepared.set(name, changes);
    else if (this.#prepared.delete(name) && !rollsBack) this.#model.apply(waiting);
    this.#outcomes.push({ rows: this.#model.rows(FAMILIES), prepared: [...this.#prepared.keys()] });
    if (name === undefined) database.write(batch, options);
    else if (waiting === undefined) database.prepare(name, batch, options);
    else if (rollsBack) database.rollbackPrepared(name, options);
    else database.commitPrepared(name, options);
    if (options.sync) acknowledge(this.latest);
  }

  /** Returns the index of the state that the database is in. */
  check(database: Database, acknowledged: readonly string[]): number {
    const found = outcomeOf(database);
    const index = this.#outcomes.findLastIndex((outcome) => isDeepStrictEqual(outcome, found));
    assert.ok(index >= 0, 'the database is in no state of the history');
    assert.ok(index >= Number(acknowledged.at(-1) ?? 0), 'an acknowledged write is lost');
    return index;
  }
}

/** Creation, work, the death of the process with prepares in doubt, recovery, and more work. */
function crashHistory(seed: number, maxStates: number): CrashTestResult {
  const history = new History(seed);
  return crashTest({
    seed,
    maxStates,
    run(fs, acknowledge) {
      for (let life = 0; life < 2; life++) {
        const database = history.open(fs);
        acknowledge(history.latest);
        familyOf(database, 'other');
        for (let step = 0; step < 30; step++) history.advance(database, acknowledge);
        database.abandon();
      }
    },
    check: (fs, acknowledged) => void history.check(open(fs), acknowledged),
  });
}

/** The recovery of a WAL with a torn tail, merges in two families, and perhaps a prepare in doubt. */
function crashRecovery(inDoubt: boolean): CrashTestResult {
  const expected = { rows: ['default:a=1,2', 'other:b=1,2'], prepared: inDoubt ? ['x'] : [] };
  return crashTest({
    setup(fs) {
      const database = open(fs);
      write(database, 'a+1 other:b+1');
      if (inDoubt) database.prepare('x', batchOf(database, 'a+3'));
      database.flush([familyOf(database)]);
      write(database, 'a+2 other:b+2');
      write(database, 'torn=1');
      database.abandon();
      const wal = fs.openForWriting(`db/${filesOf(fs, /\.log$/).at(-1)}`);
      wal.truncate(wal.size - 2);
    },
    run: (fs) => open(fs).abandon(),
    check(fs) {
      const database = open(fs);
      assert.deepEqual(outcomeOf(database), expected);
      if (inDoubt) database.commitPrepared('x');
      else write(database, 'a+3');
      database.abandon();
      assert.deepEqual(outcomeOf(open(fs)), { rows: ['default:a=1,2,3', 'other:b=1,2'], prepared: [] });
    },
  });
}

test('every crash state is a prefix of the history that holds all synced writes', () => {
  const result = crashHistory(1, 3000);
  assert.equal(result.failure?.message, undefined);
  assert.ok(result.states > 500, `only ${result.states} states`);
});

test('a crash during recovery changes nothing that the next recovery finds', () => {
  for (const result of [true, false].map(crashRecovery)) {
    assert.equal(result.failure?.message, undefined);
    assert.ok(result.completePoints > 10, `only ${result.completePoints} points`);
  }
});

test('after any fault, a reopen without a reboot recovers a state that a later crash cannot take back', () => {
  let strikes = 0;
  for (let seed = 0; seed < 48; seed++) {
    const history = new History(seed);
    const random = new Random('fault', seed);
    const { fault, matches } = FAULTS[seed % FAULTS.length];
    const nth = random.between(1, fault.kind === 'eio' || fault.kind === 'kill' ? 90 : 24);
    const injector = new FaultInjector([{ fault, matches, nth }], random, () => strikes++);
    const failure = crashAfterFault({
      maxStates: 40,
      run(fs, acknowledge) {
        const promised: string[] = [];
        const promise = (text: string) => promised.push(text) && acknowledge(text);
        workUntilFailure(history, new InterceptedFileSystem(fs, injector.intercept), promise);
        acknowledge(String(history.check(open(fs), promised)));
      },
      check: (fs, acknowledged) => void history.check(open(fs), acknowledged),
    });
    assert.equal(failure, undefined, `seed ${seed}`);
  }
  assert.ok(strikes >= 40, `only ${strikes} faults struck`);
});

function workUntilFailure(history: History, fs: FileSystem, acknowledge: (promise: string) => void): void {
  let database: Database | undefined;
  try {
    for (let life = 0; life < 2; life++) {
      database?.abandon();
      database = undefined;
      database = history.open(fs);
      for (let step = 0; step < 20; step++) history.advance(database, acknowledge);
    }
  } catch (error) {
    const cause = error instanceof EngineError && error.code === 'read-only' ? error.cause : error;
    if (!(cause instanceof FileSystemError || cause instanceof ProcessDeath)) throw error;
    if (database !== undefined) assert.equal(database.failure, cause);
  }
  database?.abandon();
}

const nothing = () => {};
const never = () => Number.POSITIVE_INFINITY;

/** Each takes one precaution away. */
const OMISSIONS: Record<string, (context: TestContext) => unknown> = {
  'the sync of the parent directory': ({ mock }) =>
    mock.method(DatabaseFolder.prototype, 'syncParent', nothing),
  "the sync of CURRENT's contents": ({ mock }) =>
    mock.method(
      CurrentFile.prototype,
      'writeTemporary',
      function (this: CurrentFile, name: string, bytes: Uint8Array) {
        this.folder.create(name).append(bytes);
      },
    ),
  "the sync of CURRENT's rename": ({ mock }) => mock.method(CurrentFile.prototype, 'syncRename', nothing),
  'the sync of a new MANIFEST': ({ mock }) => mock.method(ManifestWriter.prototype, 'syncSnapshot', nothing),
  "the sync of a new MANIFEST's name": ({ mock }) =>
    mock.method(Recovery.prototype, 'syncManifestName', nothing),
  "the sync of recovered tables' names": ({ mock }) =>
    mock.method(Recovery.prototype, 'syncTableNames', nothing),
  'the sync of a table': ({ mock }) => mock.method(TableOutput.prototype, 'sync', nothing),
  "the sync of a flushed table's name": ({ mock }) =>
    mock.method(FlushJob.prototype, 'syncTableName', nothing),
  "the sync of compacted tables' names": ({ mock }) =>
    mock.method(CompactionJob.prototype, 'syncTableNames', nothing),
  'the sync of the WAL at a switch': ({ mock }) =>
    mock.method(WriteAheadLog.prototype, 'syncBeforeSwitch', nothing),
  "forgiving a MANIFEST's torn tail": ({ mock }) =>
    mock.method(ManifestReader.prototype, 'isTornTail', () => false),
  'keeping the WAL of a committed prepare': ({ mock }) =>
    mock.method(WalRetention.prototype, 'oldestWithCommittedPrepare', never),
  'staging the rewritten prepares': ({ mock }) =>
    mock.method(WriteAheadLog.prototype, 'stagingName', function (this: WriteAheadLog) {
      return `${String(this.number).padStart(6, '0')}.log`;
    }),
};

for (const [precaution, omit] of Object.entries(OMISSIONS)) {
  test(`the crash tests fail without ${precaution}`, (context) => {
    omit(context);
    assert.ok(
      [true, false].some((inDoubt) => crashRecovery(inDoubt).violations > 0) ||
        [70, 700].some((maxStates) => crashHistory(1, maxStates).violations > 0),
    );
  });
}
