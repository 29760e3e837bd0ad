import type { Row } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import { type CustomerChoice, customerKey } from './customer-choice.js';
import { failMissing, readRequired } from './required-row.js';
import { CUSTOMER, ORDER_LINE, ORDERS, ORDERS_BY_CUSTOMER } from './tables.js';

export interface OrderStatus {
  readonly customer: Row;
  readonly order: Row;
  readonly lines: readonly Row[];
}

/** Reads a customer's newest order. */
export function orderStatus(transaction: Transaction, choice: CustomerChoice): OrderStatus {
  const prefix = customerKey(transaction, choice);
  const customer = readRequired(transaction, CUSTOMER, prefix);
  const [newest] = transaction.scan(ORDERS.name, {
    index: ORDERS_BY_CUSTOMER,
    prefix,
    descending: true,
    limit: 1,
  });
  if (newest === undefined) failMissing(ORDERS, prefix);
  const orderKey = [choice.warehouse, choice.district, newest.o_id];
  return {
    customer,
    order: readRequired(transaction, ORDERS, orderKey),
    lines: transaction.scan(ORDER_LINE.name, { prefix: orderKey }),
  };
}
