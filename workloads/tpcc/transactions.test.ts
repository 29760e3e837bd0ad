import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Row } from '../../engine/relational/schema.js';
import { Random } from '../../faultfs/random.js';
import { MemoryStore, MemoryTransaction } from '../memory-store.fixture.js';
import { take } from '../sampling.fixture.js';
import type { Request } from '../workload.js';
import { customerKey } from './customer-choice.js';
import { delivery } from './delivery.js';
import { LoadedStore } from './loaded-store.fixture.js';
import { type LineInput, newOrder } from './new-order.js';
import { orderStatus } from './order-status.js';
import { payment } from './payment.js';
import { stockLevel } from './stock-level.js';
import { TABLES } from './tables.js';

type Runnable = Pick<Request, 'run'>;

const line = (item: number, quantity = 1, supplier = 1): LineInput => ({ item, quantity, supplier });
const ordering = (...lines: LineInput[]): Runnable => ({
  run: (transaction) => newOrder(transaction, { warehouse: 1, district: 2, customer: 3, lines }, 77),
});
const DELIVERING: Runnable = {
  run: (transaction) => delivery(transaction, { warehouse: 1, districts: 2, carrier: 6 }, 88),
};
const REMOTE_PAYMENT = {
  warehouse: 1,
  district: 2,
  customer: { warehouse: 2, district: 1, idOrLastName: 3 },
  amountCents: 250,
};
const PAYING: Runnable = {
  run: (transaction) => payment(transaction, REMOTE_PAYMENT, { generation: 4, number: 9, timeMs: 99 }),
};

function assertHas(row: Row, expected: Row): void {
  assert.deepEqual(row, { ...row, ...expected });
}

test('New-Order takes the next id, prices its lines, and lowers and refills stock', () => {
  const store = new LoadedStore();
  store.change('item', [5], { i_price: 300 });
  store.change('stock', [1, 5], { s_quantity: 14 });
  store.change('stock', [2, 6], { s_quantity: 13 });
  store.commit(ordering(line(5, 4), line(5, 1), line(6, 3, 2)));
  assertHas(store.row('district', [1, 2]), { d_next_o_id: 5 });
  assertHas(store.row('orders', [1, 2, 4]), {
    o_c_id: 3,
    o_entry_d: 77,
    o_ol_cnt: 3,
    o_all_local: 0,
    o_carrier_id: null,
  });
  assertHas(store.row('stock', [1, 5]), { s_quantity: 100, s_ytd: 5, s_order_cnt: 2, s_remote_cnt: 0 });
  assertHas(store.row('stock', [2, 6]), { s_quantity: 10, s_ytd: 3, s_order_cnt: 1, s_remote_cnt: 1 });
  assertHas(store.row('order_line', [1, 2, 4, 1]), { ol_i_id: 5, ol_amount: 1200, ol_delivery_d: null });
  assertHas(store.row('order_line', [1, 2, 4, 3]), { ol_dist_info: store.row('stock', [2, 6]).s_dist_02 });
  store.commit(ordering(line(1)));
  assertHas(store.row('orders', [1, 2, 5]), { o_all_local: 1 });
  assert.deepEqual(store.broken(), []);
});

test('New-Order asks for a rollback at an unknown item, after it has written the other lines', () => {
  const store = new LoadedStore();
  const { askedForRollback, writes } = store.commit(ordering(line(1), line(25)));
  assert.ok(askedForRollback);
  assert.deepEqual(
    writes.map(({ table }) => table),
    ['district', 'orders', 'new_order', 'stock', 'order_line'],
  );
  assertHas(store.row('district', [1, 2]), { d_next_o_id: 4 });
});

test('Payment credits the place of payment, debits the customer, and takes effect once', () => {
  const store = new LoadedStore();
  store.change('customer', [2, 1, 3], { c_credit: 'GC', c_data: 'old' });
  store.commit(PAYING);
  assert.deepEqual(store.commit(PAYING).writes, []);
  const [warehouse, district] = [store.row('warehouse', [1]), store.row('district', [1, 2])];
  assert.deepEqual([warehouse.w_ytd, district.d_ytd], [6250, 3250]);
  assertHas(store.row('customer', [2, 1, 3]), {
    c_balance: -1250,
    c_ytd_payment: 1250,
    c_payment_cnt: 2,
    c_data: 'old',
  });
  assertHas(store.row('history', [4, 9]), {
    h_date: 99,
    h_data: `${warehouse.w_name}    ${district.d_name}`,
  });
  assert.deepEqual(store.broken(), []);
});

test('Payment notes itself in the data of a customer with bad credit, up to 500 characters', () => {
  const store = new LoadedStore();
  store.change('customer', [2, 1, 3], { c_credit: 'BC', c_data: 'x'.repeat(495) });
  store.commit(PAYING);
  assert.equal(store.row('customer', [2, 1, 3]).c_data, '3 1 2 2 1 250 '.padEnd(500, 'x'));
});

test('a last name stands for the middle bearer by first name, or the earlier of two', () => {
  const store = new LoadedStore();
  const chosen = ['D', 'B', 'C', 'A'].map((c_first, index) => {
    store.change('customer', [1, 1, 1], { c_id: 11 + index, c_last: 'SAME', c_first });
    return customerKey(new MemoryTransaction(store), { warehouse: 1, district: 1, idOrLastName: 'SAME' })[2];
  });
  assert.deepEqual(chosen, [11, 12, 13, 12]);
});

test("Delivery takes each district's oldest order, charges its customer, and skips empty districts", () => {
  const store = new LoadedStore();
  store.commit(ordering(line(1)));
  store.commit(DELIVERING);
  const lines = store.lineKeys([1, 2, 3]).map((key) => store.row('order_line', key));
  const totalCents = lines.reduce((sum, { ol_amount }) => sum + Number(ol_amount), 0);
  const customer = store.row('customer', [1, 2, store.row('orders', [1, 2, 3]).o_c_id]);
  assertHas(customer, { c_balance: totalCents - 1000, c_delivery_cnt: 1 });
  assert.ok(lines.every(({ ol_delivery_d }) => ol_delivery_d === 88));
  const carriers = () =>
    [
      [1, 1, 3],
      [1, 2, 3],
      [1, 2, 4],
      [2, 1, 3],
    ].map((key) => store.row('orders', key).o_carrier_id);
  assert.deepEqual(carriers(), [6, 6, null, null]);
  store.commit(DELIVERING);
  assert.deepEqual(carriers(), [6, 6, 6, null]);
  assert.deepEqual(store.commit(DELIVERING).writes, []);
  assert.deepEqual(store.broken(), []);
});

test('a Delivery that loses an order to another takes the next one', () => {
  const store = new LoadedStore();
  store.commit(DELIVERING);
  for (let order = 0; order < 5; order++) store.commit(ordering(line(1)));
  store.interleave(Array(5).fill(DELIVERING), new Random(3), () => assert.deepEqual(store.broken(), []));
  assert.deepEqual(
    store.rows('new_order').filter(({ no_w_id }) => no_w_id === 1),
    [],
  );
});

test("Order-Status reads the customer's newest order and its lines", () => {
  const store = new LoadedStore();
  store.commit(ordering(line(7), line(8)));
  const status = (idOrLastName: number) =>
    orderStatus(new MemoryTransaction(store), { warehouse: 1, district: 2, idOrLastName });
  const { customer, order, lines } = status(3);
  assert.deepEqual([customer.c_id, order.o_id, lines.map(({ ol_i_id }) => ol_i_id)], [3, 4, [7, 8]]);
  assert.equal(status(2).order.o_c_id, 2);
});

test('Stock-Level counts each low item of the last 20 orders once', () => {
  const store = new LoadedStore();
  for (const item of [1, 2, ...Array(18).fill(3), 4]) store.commit(ordering(line(item)));
  for (const item of [1, 2, 3, 4]) store.change('stock', [1, item], { s_quantity: item === 4 ? 15 : 14 });
  const count = (threshold: number) =>
    stockLevel(new MemoryTransaction(store), { warehouse: 1, district: 2, threshold });
  assert.deepEqual([14, 15, 16].map(count), [0, 2, 3]);
});

test('a request before the load fails, and names the row that it lacks', () => {
  const expected = { code: 'not-found', message: /^warehouse has no row \(1\): the load is incomplete/ };
  assert.throws(() => new MemoryStore(TABLES).commit(PAYING), expected);
});

for (const settings of [{}, { load: 1, scale: 1e-9 }, { load: 3, scale: 0.0004 }]) {
  test(`ten clients deadlock, and the conditions hold after each commit, with ${JSON.stringify(settings)}`, () => {
    const store = new LoadedStore(settings);
    const loadedPayments = store.rows('history').length;
    let [commits, deadlocks, payments] = [0, 0, 0];
    for (const generation of [0, 1]) {
      // The same seed gives both generations the same request numbers, which their keys must keep apart.
      const requests = take(store.workload.requests(new Random(4), generation), 60);
      payments += requests.filter(({ operation }) => operation === 'payment').length;
      deadlocks += store.interleave(requests, new Random(5, generation), () => {
        assert.deepEqual(store.broken(), []);
        commits++;
      });
    }
    assert.ok(commits > 90 && deadlocks > 0, `${commits} commits, ${deadlocks} deadlocks`);
    assert.equal(store.rows('history').length, loadedPayments + payments);
  });
}
