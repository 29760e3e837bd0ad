import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import type { Row } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import { runAlone } from '../../engine/transactions/steps.js';
import { Random } from '../../faultfs/random.js';
import { assertNear, assertShare } from '../sampling.fixture.js';
import type { Workload } from '../workload.js';
import { cardinalities } from './cardinalities.js';
import { delivery } from './delivery.js';
import { LoadedStore } from './loaded-store.fixture.js';
import { newOrder } from './new-order.js';
import { TPCC } from './tpcc.js';

/** Shows `visit` the rows of the load up to the end of the first district, and keeps none. */
function streamFirstDistrict(workload: Workload, visit: (table: string, row: Row) => void): void {
  let ended = false;
  const put = (table: string, row: Row) => {
    ended ||= table === 'district' && row.d_id === 2;
    if (!ended) visit(table, row);
    return [];
  };
  for (const request of workload.load(new Random(2))) {
    runAlone<unknown>(request.run({ put } as unknown as Transaction));
    if (ended) return;
  }
}

describe('the load', () => {
  test("a scale of 1 gives the specification's cardinalities and initial values", () => {
    const counts: Record<string, number> = {};
    const names = new Set<unknown>();
    let [originals, badCredits] = [0, 0];
    streamFirstDistrict(
      TPCC.create({ load: 1, scale: 1, loadBatchRows: 32 }, new Random(1)),
      (table, row) => {
        counts[table] = (counts[table] ?? 0) + 1;
        if (table === 'warehouse') assert.equal(row.w_ytd, 30_000_000);
        if (table === 'district') assert.deepEqual([row.d_ytd, row.d_next_o_id], [3_000_000, 3001]);
        if (table === 'new_order') assert.ok(Number(row.no_o_id) >= 2101);
        if (table === 'item' && String(row.i_data).includes('ORIGINAL')) originals++;
        if (table === 'customer' && row.c_credit === 'BC') badCredits++;
        if (table === 'customer') names.add(row.c_last);
      },
    );
    const { order_line, ...exact } = counts;
    assert.deepEqual(exact, {
      warehouse: 1,
      district: 1,
      customer: 3000,
      history: 3000,
      orders: 3000,
      new_order: 900,
      item: 100_000,
      stock: 100_000,
    });
    assertNear('order lines', order_line, 30_000, 700);
    assertShare('original items', originals, 100_000, 0.1);
    assertShare('bad credit', badCredits, 3000, 0.1);
    assert.equal(names.size, 1000);
    assert.equal(cardinalities(1, 1).districts, 10);
  });

  test('the default is about 250 rows, with one order for each customer', () => {
    const store = new LoadedStore();
    assertNear('rows', store.workload.tables.flatMap(({ name }) => store.rows(name)).length, 250, 40);
    const buyers = store.rows('orders').map(({ o_w_id, o_d_id, o_c_id }) => `${[o_w_id, o_d_id, o_c_id]}`);
    assert.equal(new Set(buyers).size, store.rows('customer').length);
  });

  test('the conditions hold at any scale', () => {
    for (const scale of [1e-9, 0.00024, 0.001, 0.0037]) {
      assert.deepEqual(new LoadedStore({ load: 1, scale }).broken(), []);
    }
  });
});

describe('column families', () => {
  function families(columnFamilies: Record<string, string>): string[] {
    const { tables } = TPCC.create({ load: 1, columnFamilies }, new Random(1));
    return tables.flatMap(({ primaryKey, indexes = [] }) =>
      [primaryKey, ...indexes].map((index) => index.columnFamily),
    );
  }

  test('there are ten, and a setting moves just the table or index that it names', () => {
    const defaults = families({});
    assert.equal(new Set(defaults).size, 10);
    assert.deepEqual(
      families({ customer: 'one', 'orders.by_customer': 'two' }),
      defaults.with(2, 'one').with(6, 'two'),
    );
  });

  test('unknown names and unusable families are refused', () => {
    const refuses = (setting: Record<string, string>, message: RegExp) =>
      assert.throws(() => families(setting), { code: 'invalid-argument', message });
    refuses({ order: 'one' }, /unknown table or index "order"; use one of .*orders, orders\.by_customer/);
    refuses({ 'stock.by_name': 'one' }, /unknown table or index "stock\.by_name"/);
    refuses({ stock: '' }, /stock needs the name of a column family/);
    refuses({ stock: '__system__' }, /stock cannot live in __system__/);
  });
});

/** Counts for warehouse 1 alone, since neither its district nor its customer exists. */
function addStrayPayment(store: LoadedStore): void {
  store.change('history', [-1, 0], { h_number: 99, h_d_id: 99, h_c_id: 99, h_amount: 5 });
}

function deliverOutOfTurn(store: LoadedStore): void {
  const input = { warehouse: 1, district: 1, customer: 1, lines: [{ item: 1, supplier: 1, quantity: 1 }] };
  for (const timeMs of [1, 2]) store.commit({ run: (transaction) => newOrder(transaction, input, timeMs) });
  store.remove('new_order', [1, 1, 3]);
  store.commit({
    run: (transaction) => delivery(transaction, { warehouse: 1, districts: 1, carrier: 1 }, 3),
  });
  store.change('new_order', [1, 1, 5], { no_o_id: 3 });
}

// In each district, orders 1 and 2 are loaded as delivered and order 3 waits.
const DAMAGES: readonly (readonly [string, string, (store: LoadedStore) => void])[] = [
  [
    'condition 1',
    'money that reached no district',
    (store) => {
      addStrayPayment(store);
      store.add('warehouse', [1], 'w_ytd', 5);
    },
  ],
  [
    'condition 2',
    'a counter ahead of the orders',
    (store) => {
      store.commit({
        run: (transaction) => delivery(transaction, { warehouse: 1, districts: 1, carrier: 1 }, 1),
      });
      store.add('district', [1, 1], 'd_next_o_id', 1);
    },
  ],
  [
    'condition 2',
    'a new_order row ahead of the counter',
    (store) => {
      store.change('new_order', [1, 1, 3], { no_o_id: 4 });
      store.add('customer', [1, 1, 1], 'c_delivery_cnt', -1);
    },
  ],
  ['condition 3', 'an order delivered out of turn', deliverOutOfTurn],
  [
    'condition 4',
    'a line without an order',
    (store) => store.change('order_line', [1, 1, 1, 1], { ol_o_id: 0 }),
  ],
  [
    'condition 5',
    'a waiting order without a new_order row',
    (store) => {
      store.change('orders', [1, 1, 2], { o_carrier_id: null });
      for (const key of store.lineKeys([1, 1, 2])) store.change('order_line', key, { ol_delivery_d: null });
    },
  ],
  [
    'condition 6',
    'a line counted in the wrong order',
    (store) => {
      store.add('orders', [1, 1, 1], 'o_ol_cnt', 1);
      store.add('orders', [1, 1, 2], 'o_ol_cnt', -1);
    },
  ],
  [
    'condition 7',
    'a line left behind',
    (store) => store.change('order_line', [1, 1, 1, 1], { ol_delivery_d: null }),
  ],
  ['condition 8', 'a payment that the warehouse missed', addStrayPayment],
  [
    'condition 9',
    'a payment in the wrong district',
    (store) => store.change('history', [-1, 0], { h_d_id: 2 }),
  ],
  [
    'condition 10',
    'a payment by the wrong customer',
    (store) => store.change('history', [-1, 0], { h_c_id: 2 }),
  ],
  ['condition 11', 'a delivery too many', (store) => store.add('customer', [1, 1, 1], 'c_delivery_cnt', 1)],
  ['condition 12', 'a cent too many paid', (store) => store.add('customer', [1, 1, 1], 'c_ytd_payment', 1)],
  ['stock check', 'too little stock', (store) => store.change('stock', [1, 1], { s_quantity: 9 })],
  ['stock check', 'too much stock', (store) => store.change('stock', [1, 1], { s_quantity: 101 })],
  ['stock check', 'a wrong s_ytd', (store) => store.add('stock', [1, 1], 's_ytd', 1)],
  ['stock check', 'a wrong s_order_cnt', (store) => store.add('stock', [1, 1], 's_order_cnt', 1)],
  ['stock check', 'a wrong s_remote_cnt', (store) => store.add('stock', [1, 1], 's_remote_cnt', 1)],
  ['row count', 'a lost customer', (store) => store.remove('customer', [1, 1, 1])],
];

describe('the invariants', () => {
  for (const [label, damage, inflict] of DAMAGES) {
    test(`${label} alone reports ${damage}`, () => {
      const store = new LoadedStore({ load: 1 });
      inflict(store);
      assert.deepEqual([...new Set(store.broken().map((message) => message.split(':')[0]))], [label]);
    });
  }

  test('a message names the condition, the row and both figures', () => {
    const store = new LoadedStore();
    store.add('district', [2, 1], 'd_ytd', 7);
    assert.deepEqual(store.broken(), [
      "condition 1: warehouse (2): w_ytd is 6000, but its districts' d_ytd add up to 6007",
      'condition 9: district (2, 1): d_ytd is 3007, but its history adds up to 3000',
    ]);
  });
});
