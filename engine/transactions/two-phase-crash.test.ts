import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isDeepStrictEqual } from 'node:util';
import type { FileSystem } from '../../faultfs/disk/file-system.js';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { type CrashTestResult, crashTest } from '../../faultfs/search/crash-test.js';
import { writeNewFile } from '../lsm/care/file-copy.js';
import { batchOf, familyOf, open, scan, scanAll, write } from '../lsm/database.fixture.js';
import { utf8 } from '../lsm/encoding/coding.js';
import { WriteAheadLog } from '../lsm/log/write-ahead-log.js';
import { Model } from '../lsm/model.fixture.js';
import { WRITE_POLICIES, type WritePolicy } from '../lsm/options/options.js';
import { runAlone } from './steps.js';
import type { Transaction } from './transaction.js';
import { changing, DEFAULT, outcomeOf, pessimistic } from './transactions.fixture.js';

type Decision = 'commit' | 'rollback';

interface State {
  readonly committed: readonly string[];
  readonly prepared: readonly string[];
}

const FAMILIES = ['default', 'other'];
const START = 'default:a=0 default:b=0 default:d=0 other:n=0';
const CHANGES: Readonly<Record<string, string[]>> = {
  one: ['default:a=1', 'other:n+1'],
  two: ['default:b+2', 'default:c=2', 'other:m=2', 'default:d-'],
  three: ['default:a-', 'other:n+3'],
};

/** A step with `!` is synced. The unsynced decisions are followed by work that could outlive them. */
const SCRIPT = [
  ...['prepare one!', 'flush default', 'commit one', 'compact default'],
  ...['prepare two!', 'flush default', 'rollback two', 'finish jobs'],
  ...['prepare three', 'commit three!'],
];

/** The family `other` is sealed at the next write, so its flush can be installed after a decision and sync nothing. */
const familyOptions = (name: string) =>
  ({
    mergeOperator: 'stringappend',
    maxWriteBufferNumber: 8,
    ...(name === 'other' && { writeBufferSize: 1 }),
  }) as const;

function load(fs: FileSystem, writePolicy: WritePolicy): void {
  const database = open(fs, { options: { writePolicy } });
  write(database, START);
  database.flush();
  database.close();
}

/** The transactions that are committed and those in doubt, at the start and after each step. */
function statesOf(script: readonly string[]): State[] {
  const states: State[] = [{ committed: [], prepared: [] }];
  for (const [verb, name] of script.map((step) => step.replace('!', '').split(' '))) {
    const { committed, prepared } = states[states.length - 1];
    states.push({
      committed: verb === 'commit' ? [...committed, name] : committed,
      prepared: verb === 'prepare' ? [...prepared, name] : prepared.filter((each) => each !== name),
    });
  }
  return states;
}

function rowsAfter(names: readonly string[]): string[] {
  const model = new Model();
  model.apply([...START.split(' '), ...names.flatMap((name) => CHANGES[name])]);
  return model.rows(FAMILIES);
}

function runScript(fs: FileSystem, policy: WritePolicy, acknowledge: (step: string) => void): void {
  const store = pessimistic(policy, { fs, familyOptions });
  const { database } = store;
  for (const [index, step] of SCRIPT.entries()) {
    const [verb, name] = step.replace('!', '').split(' ');
    if (verb === 'prepare') {
      const transaction = store.beginTransaction();
      transaction.setName(name);
      runAlone(changing(database, transaction, CHANGES[name]));
    }
    if (verb === 'flush') database.flush([familyOf(database, name)]);
    else if (verb === 'compact')
      database.compactRange(familyOf(database, name), { bottommostLevelCompaction: 'force' });
    else if (verb === 'finish') database.waitForBackgroundWork();
    else (store.getTransactionByName(name) as Transaction)[verb as 'prepare' | Decision]();
    if (!step.endsWith('!')) continue;
    database.syncWal();
    acknowledge(`${index + 1}`);
  }
}

/** Recovers to one of the allowed states, which it returns, and then decides what is in doubt. */
function recover(fs: FileSystem, policy: WritePolicy, allowed: readonly State[], decision: Decision): State {
  const store = pessimistic(policy, { fs });
  const found = [scanAll(store.database), store.database.preparedNames()];
  const state = allowed.find(({ committed, prepared }) =>
    isDeepStrictEqual([rowsAfter(committed), prepared], found),
  );
  assert.ok(state, `${JSON.stringify(found)} is no allowed state`);
  for (const transaction of store.getAllPreparedTransactions()) {
    const key = utf8(transaction.name === 'two' ? 'b' : 'a');
    assert.equal(
      outcomeOf(() => runAlone(store.delete(DEFAULT, key))),
      'timed-out',
    );
    transaction[decision]();
  }
  assert.deepEqual(scanAll(store.database), rowsAfter(decided(state, decision).committed));
  return state;
}

function decided({ committed, prepared }: State, decision: Decision): State {
  return { committed: decision === 'commit' ? [...committed, ...prepared] : committed, prepared: [] };
}

function copyDatabase(from: FileSystem, to: FileSystem): void {
  to.makeDirectory('db');
  for (const name of from.list('db')) writeNewFile(to, `db/${name}`, [from.readFile(`db/${name}`)]);
}

/** `checked` gets each crash state that held, untouched, with what it recovers to. */
function crashScript(policy: WritePolicy, checked?: (fs: FileSystem, state: State) => void): CrashTestResult {
  return crashTest({
    setup: (fs) => load(fs, policy),
    run: (fs, acknowledge) => runScript(fs, policy, acknowledge),
    check(fs, acknowledged) {
      const copy = new SimulatedFileSystem();
      copyDatabase(fs, copy);
      const state = recover(
        copy,
        policy,
        statesOf(SCRIPT).slice(Number(acknowledged.at(-1) ?? 0)),
        'rollback',
      );
      checked?.(fs, state);
    },
  });
}

function crashRecovery(
  crashed: FileSystem,
  policy: WritePolicy,
  state: State,
  decision: Decision,
): CrashTestResult {
  const end = decided(state, decision);
  return crashTest({
    setup: (fs) => copyDatabase(crashed, fs),
    run(fs, acknowledge) {
      recover(fs, policy, [state], decision);
      acknowledge('decided');
    },
    check: (fs, acknowledged) =>
      void recover(fs, policy, acknowledged.length > 0 ? [end] : [state, end], decision),
  });
}

for (const policy of WRITE_POLICIES) {
  test(`${policy}: a crash at any point of two-phase commit, and then of recovery, keeps every promise`, () => {
    const recovered = new Set<string>();
    const result = crashScript(policy, (fs, state) => {
      const name = JSON.stringify(state);
      if (recovered.has(name) || state.prepared.length === 0) return;
      recovered.add(name);
      const decision = state.prepared[0] === 'two' ? 'rollback' : 'commit';
      assert.equal(crashRecovery(fs, policy, state, decision).failure?.message, undefined);
    });
    assert.equal(result.failure?.message, undefined);
    assert.equal(recovered.size, 3);
  });

  test(`${policy}: of a group that shares keys, any prefix commits and the rest rolls back, in either order`, () => {
    const names = ['1', '2', '3'];
    for (const order of [names, names.toReversed()]) {
      for (let prefix = 0; prefix <= 3; prefix++) {
        const fs = new SimulatedFileSystem();
        const reopen = () => open(fs, { options: { writePolicy: policy } });
        let database = reopen();
        write(database, 'at=0 count+0');
        for (const name of names) database.prepare(name, batchOf(database, `at=${name}`, `count+${name}`));
        const [commits, rollbacks] = [names.slice(0, prefix), order.filter((name) => Number(name) > prefix)];
        for (const name of order === names ? [...commits, ...rollbacks] : [...rollbacks, ...commits]) {
          database.abandon();
          database = reopen();
          database.compactRange(DEFAULT, { bottommostLevelCompaction: 'force' });
          database[commits.includes(name) ? 'commitPrepared' : 'rollbackPrepared'](name);
        }
        assert.deepEqual(scan(database), [`at=${prefix}`, `count=${['0', ...commits].join()}`]);
      }
    }
  });
}

test('the crash search notices if an unsynced decision frees its WAL, or the values under it', ({ mock }) => {
  const wal = WriteAheadLog.prototype;
  const early = mock.getter(wal, 'oldestKept', function (this: WriteAheadLog) {
    return this.number;
  });
  assert.ok(crashScript('write-prepared').violations > 0);
  early.mock.restore();
  mock.getter(wal, 'unsettled', () => []);
  assert.ok(crashScript('write-prepared').violations > 0);
});
