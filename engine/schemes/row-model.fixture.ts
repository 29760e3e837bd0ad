import assert from 'node:assert/strict';
import { compareValues } from '../relational/codec/values.fixture.js';
import { ISOLATION_LEVELS } from '../relational/transaction.js';

/** Of the table `t`, whose index `byTag` is unique. */
export const row = (id, tag = null, stamp = 0) => ({ id, tag, stamp });

/** Rows as plain values. `versions` counts the commits to each id, and `locks` maps ids to their holders. */
export class Model {
  rows = new Map();
  versions = new Map();
  locks = new Map();
  /** Commits that have their place in the order, which the store may not have applied yet. */
  queue = [];
  seen = new Set();

  constructor(store) {
    this.store = store;
    this.tsn = store.enginePosition;
  }

  catchUp() {
    for (; this.tsn < this.store.enginePosition; this.tsn++) {
      for (const [id, value] of this.queue.shift()) {
        this.rows.set(id, value);
        this.versions.set(id, (this.versions.get(id) ?? 0) + 1);
      }
      const tags = [...this.rows.values()].flatMap((each) => each?.tag ?? []);
      assert.equal(new Set(tags).size, tags.length);
    }
  }
}

export function sorted(rows, columns) {
  const keyOf = (each) => columns.map((name) => each[name]);
  return [...rows.values()].filter(Boolean).sort((one, other) => compareValues(keyOf(one), keyOf(other)));
}

/** One transaction of random operations, each of whose answers is checked against the model. */
export class ModelTransaction {
  writes = [];
  held = [];
  savePoints = [];

  constructor(model, random) {
    Object.assign(this, { model, random, isolation: random.pick(ISOLATION_LEVELS) });
    this.real = model.store.begin({ isolation: this.isolation });
  }

  *run() {
    const { model, random } = this;
    try {
      for (let count = random.between(1, 7); count > 0; count--) {
        yield () => true;
        model.catchUp();
        const operation = random.pick(['read', 'read', 'lock', 'lock', 'lock', 'savePoint']);
        if (operation !== 'savePoint' && this.isolation === 'repeatable-read') {
          this.snapshot ??= { rows: new Map(model.rows), versions: new Map(model.versions) };
        }
        if (operation === 'lock') yield* this.lock(random.below(6));
        else this[operation]();
      }
      if (random.chance(0.1)) return;
      const tsn = this.writes.length === 0 ? undefined : model.tsn + model.queue.push(this.writes);
      assert.equal((yield* this.real.commit())?.tsn, tsn);
    } catch (error) {
      if (error.code !== 'deadlock') throw error;
      model.seen.add('deadlock');
    } finally {
      this.real.rollback();
      this.release(0);
    }
  }

  read() {
    const { random, real } = this;
    const rows = new Map([...(this.snapshot ?? this.model).rows, ...this.writes]);
    const id = random.below(6);
    assert.deepEqual(real.get('t', [id]), rows.get(id));
    const [descending, limit] = [random.chance(0.5), random.pick([2, 9])];
    const cut = (all) => (descending ? all.toReversed() : all).slice(0, limit);
    const fromId = sorted(rows, ['id']).filter((each) => each.id >= id);
    assert.deepEqual(real.scan('t', { from: [id], descending, limit }), cut(fromId));
    const byTag = cut(sorted(rows, ['tag', 'id']));
    assert.deepEqual(real.scan('t', { index: 'byTag', wholeRows: true, descending, limit }), byTag);
    assert.deepEqual(
      real.scan('t', { index: 'byTag', descending, limit }),
      byTag.map(({ tag, id }) => ({ tag, id })),
    );
    const tagged = sorted(rows, ['id']).filter(({ tag }) => tag === id);
    assert.deepEqual(real.select('t', { where: [['tag', '=', id]], orderBy: ['id'] }), tagged);
  }

  *lock(id) {
    const { model, random } = this;
    const method = random.pick(['getForShare', 'getForUpdate', 'insert', 'put', 'put', 'delete']);
    const written = /insert|put/.test(method) && row(id, random.pick([null, 0, 1, 2, 3]), random.below(1000));
    let answer: unknown;
    try {
      answer = yield* this.real[method]('t', written || [id]);
    } catch (error) {
      if (!['busy', 'duplicate-key'].includes(error.code)) throw error;
      answer = error.code;
    }
    model.catchUp();
    if (typeof answer === 'string') model.seen.add(answer);
    if (this.snapshot && this.snapshot.versions.get(id) !== model.versions.get(id)) {
      return assert.equal(answer, 'busy');
    }
    this.hold(id, method === 'getForShare');
    const rows = new Map([...model.rows, ...this.writes]);
    if (!written) {
      assert.deepEqual(answer, method === 'delete' ? rows.get(id) !== undefined : rows.get(id));
      if (answer === true) this.writes.push([id, undefined]);
      return;
    }
    const collides = (other) =>
      other && (other.id === id ? method === 'insert' : (other.tag ?? -1) === written.tag);
    assert.equal(answer, [...rows.values()].some(collides) ? 'duplicate-key' : undefined);
    if (answer === undefined) this.writes.push([id, written]);
  }

  hold(id, isShared) {
    const holders = this.model.locks.get(id) ?? new Set();
    for (const other of [...holders].filter(({ owner }) => owner !== this)) {
      assert.ok(isShared && other.isShared, `row ${id} is locked twice`);
      this.model.seen.add('shared');
    }
    this.held.push({ id, isShared, owner: this });
    this.model.locks.set(id, holders.add(this.held.at(-1)));
  }

  release(count) {
    for (const lock of this.held.splice(count)) this.model.locks.get(lock.id).delete(lock);
  }

  savePoint() {
    if (this.savePoints.length === 0 || this.random.chance(0.2)) {
      this.savePoints.push([this.writes.length, this.held.length]);
      return this.real.setSavePoint();
    }
    const [writes, held] = this.savePoints.pop();
    if (this.random.chance(0.2)) return this.real.popSavePoint();
    this.real.rollbackToSavePoint();
    if (this.writes.splice(writes).length > 0) this.model.seen.add('undone');
    this.release(held);
  }
}
