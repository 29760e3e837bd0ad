import type { Key } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { lockRequired } from './required-row.js';
import { CUSTOMER, NEW_ORDER, ORDER_LINE, ORDERS } from './tables.js';

export interface DeliveryInput {
  readonly warehouse: number;
  /** How many the warehouse has. */
  readonly districts: number;
  readonly carrier: number;
}

/** Delivers the oldest waiting order of each district that has one. */
export function* delivery(transaction: Transaction, input: DeliveryInput, timeMs: number): Steps {
  for (let district = 1; district <= input.districts; district++) {
    const orderKey = yield* claimOldestOrder(transaction, [input.warehouse, district]);
    if (orderKey !== undefined) yield* deliverOrder(transaction, orderKey, input.carrier, timeMs);
  }
}

/** A scan takes no lock, so another Delivery may remove the row that it found. */
function* claimOldestOrder(transaction: Transaction, districtKey: Key): Steps<Key | undefined> {
  for (let lowest = 1; ; ) {
    const [oldest] = transaction.scan(NEW_ORDER.name, { prefix: districtKey, from: [lowest], limit: 1 });
    if (oldest === undefined) return undefined;
    const key = [...districtKey, oldest.no_o_id];
    if (yield* transaction.delete(NEW_ORDER.name, key)) return key;
    // A scan of a snapshot would find the same row for ever.
    lowest = Number(oldest.no_o_id) + 1;
  }
}

function* deliverOrder(transaction: Transaction, key: Key, carrier: number, timeMs: number): Steps {
  const order = yield* lockRequired(transaction, ORDERS, key);
  yield* transaction.put(ORDERS.name, { ...order, o_carrier_id: carrier });
  let totalCents = 0;
  for (let number = 1; number <= Number(order.o_ol_cnt); number++) {
    const line = yield* lockRequired(transaction, ORDER_LINE, [...key, number]);
    yield* transaction.put(ORDER_LINE.name, { ...line, ol_delivery_d: timeMs });
    totalCents += Number(line.ol_amount);
  }
  const customer = yield* lockRequired(transaction, CUSTOMER, [order.o_w_id, order.o_d_id, order.o_c_id]);
  yield* transaction.put(CUSTOMER.name, {
    ...customer,
    c_balance: Number(customer.c_balance) + totalCents,
    c_delivery_cnt: Number(customer.c_delivery_cnt) + 1,
  });
}
