import assert from 'node:assert/strict';
import { test } from 'node:test';
import { SimulatedFileSystem } from '../../faultfs/disk/simulated-file-system.js';
import { Random } from '../../faultfs/random.js';
import { compareValues } from '../relational/codec/values.fixture.js';
import { IndexStatistics } from '../relational/index-statistics.js';
import { OPERATORS } from '../relational/query/query.js';
import { runAlone } from '../transactions/steps.js';
import { afterPowerCut, commit, openStore } from './store.fixture.js';

const ORDERS = {
  name: 'orders',
  columns: [
    { name: 'id', type: 'int32' },
    { name: 'shop', type: 'int8' },
    { name: 'city', type: 'text', nullable: true },
    { name: 'price', type: 'uint32' },
  ],
  primaryKey: { columns: ['id'], columnFamily: 'rows' },
  indexes: [
    { name: 'byShop', columns: ['shop'], columnFamily: 'shops' },
    { name: 'byCity', columns: ['city', 'shop'], columnFamily: 'rows' },
  ],
};
/** In UTF-16 the last two would sort the other way round. */
const CITIES = [null, '', 'abcdefgh', 'abcdefghi', '\ufeff', '😀'];
const OPTIONS = { familyOptions: () => ({ blockSize: 256 }) };

/** Shop 0 has nine orders in ten, and ten other shops share the rest. */
function order(id) {
  return { id, shop: id % 10 === 0 ? 1 + ((id / 10) % 10) : 0, city: CITIES[id % 6], price: id % 7 };
}

function load(store, from, to) {
  commit(store, ...Array.from({ length: to - from }, (_, at) => ['put', 'orders', order(from + at)]));
}

function opened(count) {
  const fs = new SimulatedFileSystem();
  const parts = openStore(fs, 'pasv', OPTIONS);
  parts.store.createTable(ORDERS);
  load(parts.store, 0, count);
  return { ...parts, fs };
}

test('a select gives what a filter and a sort give, through whichever index', () => {
  const random = new Random('selects');
  const { store, database } = opened(40);
  database.flush();
  const transaction = store.begin();
  for (let id = 40; id < 50; id++) runAlone(transaction.put('orders', order(id)));
  runAlone(transaction.delete('orders', [0]));
  const rows = Array.from({ length: 49 }, (_, at) => order(at + 1));
  const names = ORDERS.columns.map(({ name }) => name);
  const holds = { '=': [0], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };
  const chosen = new Set();
  for (let round = 0; round < 120; round++) {
    const where = Array.from({ length: random.below(4) }, () => {
      const name = random.pick(names);
      const value = order(random.below(50))[name];
      return [name, value === null || random.chance(0.3) ? '=' : random.pick(OPERATORS), value];
    });
    const orderBy = [...random.pick([[], ['shop'], ['city'], ['city', 'shop'], ['price']]), 'id'];
    const columns = random.pick([names, ['id'], ['shop', 'city']]);
    const query = {
      where,
      orderBy,
      columns,
      descending: random.chance(0.5),
      limit: random.pick([0, 3, 99, 99]),
    };
    const keyOf = (row) => orderBy.map((name) => row[name]);
    const meets = (row, [name, operator, value]) =>
      (operator === '=' || row[name] !== null) &&
      holds[operator].includes(compareValues([row[name]], [value]));
    const expected = rows
      .filter((row) => where.every((condition) => meets(row, condition)))
      .sort((one, other) => compareValues(keyOf(one), keyOf(other)) * (query.descending ? -1 : 1))
      .slice(0, query.limit)
      .map((row) => Object.fromEntries(columns.map((name) => [name, row[name]])));
    for (const index of [undefined, 'PRIMARY', 'byShop', 'byCity']) {
      assert.deepEqual(
        transaction.select('orders', { ...query, index }),
        expected,
        JSON.stringify([index, query]),
      );
    }
    chosen.add(transaction.explain('orders', query).index);
  }
  assert.equal(chosen.size, 3);
});

test('recordsInRange is near the truth, be the rows in memory, on disk or in both', () => {
  const { store, database } = opened(1000);
  for (const change of [() => {}, () => database.flush(), () => load(store, 1000, 1300)]) {
    change();
    for (const options of [
      {},
      { from: [200], to: [499] },
      { from: [700] },
      { index: 'byShop', prefix: [0] },
    ]) {
      const [estimate, { length }] = [
        store.recordsInRange('orders', options),
        store.begin().scan('orders', options),
      ];
      assert.ok(Math.abs(estimate - length) < 0.2 * length, `${estimate} for ${length}`);
    }
    assert.equal(store.recordsInRange('orders', { from: [5000] }), 1);
  }
});

test('the cheapest index is chosen; at equal cost the primary key, unless another covers the query', () => {
  const { store, database } = opened(1000);
  database.flush();
  for (const [query, expected] of [
    [
      {
        where: [
          ['id', '=', 5],
          ['shop', '=', 3],
        ],
      },
      'PRIMARY point covering',
    ],
    [{ where: [['shop', '=', 3]] }, 'byShop range'],
    [{ where: [['shop', '=', 0]] }, 'PRIMARY full covering'],
    [{ where: [['shop', '=', 0]], columns: ['id'] }, 'byShop range covering'],
    [
      {
        where: [
          ['shop', '>=', 0],
          ['id', '<', 50],
        ],
      },
      'PRIMARY range covering',
    ],
    [{}, 'PRIMARY full covering'],
    [{ columns: ['city'] }, 'byCity full covering'],
    [{ orderBy: ['city'] }, 'PRIMARY full covering sorts'],
    [{ orderBy: ['city'], limit: 5 }, 'byCity full'],
  ]) {
    const path = store.begin().explain('orders', query);
    const words = [path.index, path.access, ...['covering', 'sorts'].filter((flag) => path[flag])];
    assert.equal(words.join(' '), expected, JSON.stringify(query));
    assert.ok(path.rejected.every(({ cost }) => cost >= path.cost));
  }
});

test('statistics follow flushes, compactions, large changes and analyze, and stay out of the binlog', (context) => {
  const { store, database, binlog, fs } = opened(600);
  const figures = (index) => store.indexStatistics('orders', index);
  assert.deepEqual(figures(), {
    ...figures(),
    rows: 600,
    diskBytes: 0,
    distinctKeys: [600],
    rowsPerKey: [1],
  });
  assert.equal(figures('byShop').dataBytes, 600 * 9);
  assert.deepEqual(figures('byCity').distinctKeys, [6, 36, 600]);
  assert.equal(figures('byCity').rowsPerKey[0], 100);
  load(store, 600, 610);
  assert.equal(figures().rows, 600);
  database.flush();
  const flushed = figures();
  assert.ok(flushed.rows === 610 && flushed.diskBytes > 610 * 10);
  load(store, 0, 700);
  assert.equal(figures().rows, 700);
  database.flush();
  const doubled = figures().diskBytes;
  database.compactRange(database.columnFamily('rows'));
  assert.ok(figures().diskBytes < 0.7 * doubled);

  load(store, 700, 705);
  database.flush();
  const [tsn, lsn] = [binlog.lastTsn, database.lastSequence];
  store.analyze('orders');
  assert.equal(figures().rows, 705);
  assert.ok(binlog.lastTsn === tsn && database.lastSequence > lsn);
  store.close();
  const recount = context.mock.method(IndexStatistics.prototype, 'recount');
  assert.equal(openStore(afterPowerCut(fs), 'pasv', OPTIONS).store.indexStatistics('orders').rows, 705);
  assert.equal(recount.mock.callCount(), 0);
});

test('a bad query is refused', () => {
  const transaction = opened(1).store.begin();
  for (const query of [
    { where: [['nothing', '=', 1]] },
    { where: [['id', '!=', 1]] },
    { where: [['id', '=', '1']] },
    { where: [['city', '<', null]] },
    { columns: ['nothing'] },
    { orderBy: ['nothing'] },
    { limit: -1 },
  ]) {
    assert.throws(() => transaction.select('orders', query), { code: 'invalid-argument' });
  }
  assert.throws(() => transaction.select('orders', { index: 'nothing' }), { code: 'not-found' });
});
