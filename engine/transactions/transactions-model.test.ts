import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { batchOf, familyOf, open, scanAll, seededScheduler, TINY, write } from '../lsm/database.fixture.js';
import type { Database } from '../lsm/database.js';
import { text, utf8 } from '../lsm/encoding/coding.js';
import { EngineError } from '../lsm/errors.js';
import { Model, randomChanges, randomKey } from '../lsm/model.fixture.js';
import { WRITE_POLICIES } from '../lsm/options/options.js';
import { IndexedWriteBatch } from './indexed-write-batch.js';
import type { OptimisticTransactionDatabase } from './optimistic-transaction-database.js';
import { runClients, type Steps } from './steps.js';
import type { Transaction } from './transaction.js';
import { TransactionDatabase } from './transaction-database.js';
import { ISOLATION_LEVELS } from './transaction-options.js';
import {
  changing,
  DEFAULT,
  optimistic,
  outcomeOf,
  pessimistic,
  rowsOf,
  textOf,
} from './transactions.fixture.js';

const FAMILIES = ['default', 'other'];
const KEYS = 6;

const targetOf = (change: string) => change.slice(0, change.search(/[=+!-]/));

/** What the model knows of one transaction. */
interface Expected {
  /** What it reads beneath its own writes, under repeatable read. */
  readonly start: Model | undefined;
  readonly startTime: number;
  changes: string[];
  /** For each guarded key, the time after which a write by another is a conflict. */
  guarded: Map<string, number>;
  readonly savePoints: Pick<Expected, 'changes' | 'guarded'>[];
}

/** Clients that check each read, each conflict and each absence of one against a model of the commits. */
class Interleaving {
  readonly model = new Model();
  readonly seen = new Set<string>();
  readonly #store: TransactionDatabase | OptimisticTransactionDatabase;
  readonly #database: Database;
  readonly #locks: boolean;
  readonly #rollbackWrites: boolean;
  readonly #random: Random;
  readonly #writtenAt = new Map<string, number>();
  readonly #running = new Set<Expected>();
  #time = 0;

  constructor(
    store: TransactionDatabase | OptimisticTransactionDatabase,
    rollbackWrites: boolean,
    random: Random,
  ) {
    this.#store = store;
    this.#database = store.database;
    this.#locks = store instanceof TransactionDatabase;
    this.#rollbackWrites = rollbackWrites;
    this.#random = random;
    familyOf(store.database, 'other');
  }

  *client(name: string): Steps {
    for (let round = 0; round < 40; round++) {
      const isolation = this.#random.pick(ISOLATION_LEVELS);
      const options = { isolation, ...(this.#locks && { deadlockDetect: this.#random.chance(0.7) }) };
      const transaction = this.#store.beginTransaction({}, options);
      const start = isolation === 'repeatable-read' ? this.model.copy() : undefined;
      const expected: Expected = {
        start,
        startTime: this.#time,
        changes: [],
        guarded: new Map(),
        savePoints: [],
      };
      this.#running.add(expected);
      try {
        for (let steps = this.#random.between(1, 7); steps > 0; steps--) {
          yield* this.#step(transaction, expected);
          yield () => true;
        }
        yield* this.#end(transaction, expected, name);
      } catch (error) {
        if (!(error instanceof EngineError) || !['deadlock', 'timed-out'].includes(error.code)) throw error;
        this.seen.add(error.code);
        transaction.rollback();
      }
      this.#running.delete(expected);
    }
  }

  *#step(transaction: Transaction, expected: Expected): Steps {
    const random = this.#random;
    const [change] = randomChanges(random, FAMILIES, KEYS);
    const [name, key] = targetOf(change).split(':');
    const family = familyOf(this.#database, name);
    const draw = random.below(10);
    if (draw < 4) {
      if (yield* this.#guard(expected, change, changing(this.#database, transaction, [change])))
        expected.changes.push(change);
    } else if (draw < 6) {
      yield* this.#guard(expected, change, transaction.getForUpdate(family, utf8(key)));
    } else if (draw === 6) {
      transaction.setSavePoint();
      expected.savePoints.push({ changes: [...expected.changes], guarded: new Map(expected.guarded) });
    } else if (draw === 7 && expected.savePoints.length > 0) {
      transaction.rollbackToSavePoint();
      Object.assign(expected, expected.savePoints.pop());
    }
    const view = (expected.start ?? this.model).copy();
    view.apply(expected.changes);
    assert.equal(textOf(transaction.get(family, utf8(key))), view.get(name, key));
    const rows = rowsOf(transaction.iterator(family), random.chance(0.5));
    assert.deepEqual(
      rows.map((row) => `${name}:${row}`),
      view.rows([name]),
    );
  }

  *#guard(expected: Expected, change: string, steps: Steps<unknown>): Steps<boolean> {
    const target = targetOf(change);
    let outcome = 'ok';
    try {
      yield* steps;
    } catch (error) {
      if (!(error instanceof EngineError) || error.code !== 'busy') throw error;
      outcome = error.code;
    }
    const since = expected.start ? expected.startTime : this.#time;
    assert.equal(outcome, this.#locks && this.#conflicts(target, since) ? 'busy' : 'ok');
    this.seen.add(outcome);
    if (outcome !== 'ok') return false;
    for (const other of this.#locks ? this.#running : [])
      assert.ok(other === expected || !other.guarded.has(target));
    if (!expected.guarded.has(target)) expected.guarded.set(target, since);
    return true;
  }

  *#end(transaction: Transaction, { changes, guarded }: Expected, name: string): Steps {
    const prepares = this.#locks && this.#random.chance(0.6);
    if (prepares) {
      transaction.setName(name);
      transaction.prepare();
      for (let turns = this.#random.below(8); turns > 0; turns--) yield () => true;
    }
    if (this.#random.chance(0.2)) {
      if (prepares && this.#rollbackWrites) this.#noteWrites(changes);
    } else {
      const outcome = outcomeOf(() => transaction.commit());
      assert.equal(
        outcome,
        [...guarded].some(([target, since]) => this.#conflicts(target, since)) ? 'busy' : 'ok',
      );
      this.seen.add(outcome);
      if (outcome === 'ok') {
        this.model.apply(changes);
        this.#noteWrites(changes);
        return;
      }
    }
    transaction.rollback();
  }

  #conflicts(target: string, since: number): boolean {
    return (this.#writtenAt.get(target) ?? 0) > since;
  }

  #noteWrites(changes: readonly string[]): void {
    this.#time++;
    for (const change of changes) this.#writtenAt.set(targetOf(change), this.#time);
  }
}

for (const kind of [...WRITE_POLICIES, 'optimistic'] as const) {
  test(`${kind}: interleaved transactions read, conflict and commit as the model does`, () => {
    const seen = new Set<string>();
    for (let seed = 0; seed < 3; seed++) {
      const random = new Random('interleaving', seed);
      const settings = {
        scheduler: seededScheduler(seed, 4),
        familyOptions: () => ({ ...TINY, writeBufferSize: 200 }),
      };
      const store = kind === 'optimistic' ? optimistic(settings) : pessimistic(kind, settings);
      const run = new Interleaving(store, kind === 'write-prepared', random);
      runClients(
        [...'abcde'].map((name) => run.client(name)),
        (count) => random.below(count),
      );
      assert.deepEqual(scanAll(store.database), run.model.rows(FAMILIES));
      assert.equal(store.database.getIntProperty(DEFAULT, 'rocksdb.num-snapshots'), 0);
      assert.ok(store.database.statistics.compactions > 0);
      for (const outcome of run.seen) seen.add(outcome);
    }
    assert.equal(
      [...seen].sort().join(' '),
      kind === 'optimistic' ? 'busy ok' : 'busy deadlock ok timed-out',
    );
  });
}

test('write-prepared: without any lock, decisions in any order leave what the order of commits says', () => {
  for (let seed = 0; seed < 4; seed++) {
    const random = new Random('unlocked', seed);
    const fs = new SimulatedFileSystem();
    const reopen = () =>
      open(fs, {
        scheduler: seededScheduler(seed, 4),
        options: { writePolicy: 'write-prepared' },
        familyOptions: () => TINY,
      });
    let database = reopen();
    familyOf(database, 'other');
    const model = new Model();
    const prepared = new Map<string, string[]>();
    let checks: (() => void)[] = [];
    for (let step = 0; step < 300; step++) {
      const name = random.pick(['a', 'b', 'c', 'd', 'plain']);
      const waiting = prepared.get(name);
      const changes = waiting ?? randomChanges(random, FAMILIES, KEYS);
      if (name === 'plain') {
        database.write(batchOf(database, ...changes));
        model.apply(changes);
      } else if (!prepared.delete(name)) {
        database.prepare(name, batchOf(database, ...changes));
        prepared.set(name, changes);
      } else if (random.chance(0.4)) {
        database.rollbackPrepared(name);
      } else {
        database.commitPrepared(name);
        model.apply(changes);
      }
      assert.deepEqual(scanAll(database), model.rows(FAMILIES));
      if (random.chance(0.1)) checks.push(laterCheck(database, model, random));
      if (random.chance(0.08)) checks.shift()?.();
      if (random.chance(0.2)) database.syncWal();
      if (!random.chance(0.02)) continue;
      database.abandon();
      [database, checks] = [reopen(), []];
    }
  }
});

/** Holds a snapshot or an iterator, and returns a check that it still shows the rows of this moment. */
function laterCheck(database: Database, model: Model, random: Random): () => void {
  const rows = model.rows(['default']).map((row) => row.slice('default:'.length));
  const early = random.chance(0.3) ? database.iterator(DEFAULT) : undefined;
  const snapshot = early ? undefined : database.snapshot();
  return () => {
    assert.deepEqual(rowsOf(early ?? database.iterator(DEFAULT, { snapshot }), random.chance(0.5)), rows);
    snapshot?.release();
  };
}

test('an iterator over a changing batch and its base moves as a sorted list would', () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = new Random('batch iterator', seed);
    const sign = seed % 2 === 0 ? 1 : -1;
    const database = open(new SimulatedFileSystem(), {
      familyOptions: () => ({
        mergeOperator: 'stringappend',
        prefixExtractor: 'fixed:2',
        comparator: sign > 0 ? 'bytewise' : 'reverse-bytewise',
      }),
    });
    const order = (a: string, b: string) => sign * (Number(a > b) - Number(a < b));
    const someKey = () => randomKey(random, 20);
    let model = new Model();
    const stored = [0, 1, 2, 3].flatMap(() => randomChanges(random, ['default'], 20));
    write(database, stored.join(' '));
    model.apply(stored);
    const [lower, upper] = [someKey(), someKey()]
      .sort(order)
      .map((key) => (random.chance(0.5) ? key : undefined));
    const prefixSameAsStart = random.chance(0.3);
    const batch = new IndexedWriteBatch(database);
    const [lowerBound, upperBound] = [lower, upper].map((key) => (key === undefined ? undefined : utf8(key)));
    const iterator = batch.iterator(DEFAULT, { lowerBound, upperBound, prefixSameAsStart });
    const prefixOf = (key = '') => (prefixSameAsStart && key.length >= 2 ? key.slice(0, 2) : '');
    const saved: Model[] = [];
    let at: string | undefined;
    let prefix = '';
    for (let step = 0; step < 60; step++) {
      const draw = random.below(10);
      if (draw === 0) {
        batch.setSavePoint();
        saved.push(model.copy());
      } else if (draw === 1 && saved.length > 0) {
        batch.rollbackToSavePoint();
        model = saved.pop() as Model;
      } else if (draw < 5) {
        const changes = randomChanges(random, ['default'], 20);
        for (const { type, key, value } of batchOf(database, ...changes).entries())
          batch[type](DEFAULT, key, value);
        model.apply(changes);
      }
      const keys = model
        .keys('default')
        .sort(order)
        .filter(
          (key) =>
            (lower === undefined || order(key, lower) >= 0) && (upper === undefined || order(key, upper) < 0),
        );
      const [from, sought] = [at ?? '', someKey()];
      const targets = {
        seekToFirst: keys[0],
        seekToLast: keys.at(-1),
        seek: keys.find((key) => order(key, sought) >= 0),
        seekForPrev: keys.findLast((key) => order(key, sought) <= 0),
        next: keys.find((key) => order(key, from) > 0),
        prev: keys.findLast((key) => order(key, from) < 0),
      };
      const steps = at !== undefined && random.chance(0.8);
      const move = random.pick(
        steps ? (['next', 'prev'] as const) : (['seekToFirst', 'seekToLast', 'seek', 'seekForPrev'] as const),
      );
      iterator[move](utf8(sought));
      if (!steps) prefix = prefixOf(move.startsWith('seekTo') ? targets[move] : sought);
      at = targets[move]?.startsWith(prefix) ? targets[move] : undefined;
      const found = iterator.valid ? [text(iterator.key()), text(iterator.value())] : undefined;
      assert.deepEqual(found, at === undefined ? undefined : [at, model.get('default', at)], `seed ${seed}`);
    }
    database.write(batch.writeBatch);
    assert.deepEqual(scanAll(database).sort(), model.rows(['default']).sort());
  }
});
