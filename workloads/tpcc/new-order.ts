import type { Row } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { lockRequired, readRequired } from './required-row.js';
import {
  CUSTOMER,
  DISTRICT,
  ITEM,
  NEW_ORDER,
  ORDER_LINE,
  ORDERS,
  STOCK,
  STOCK_DISTRICT_COLUMNS,
  WAREHOUSE,
} from './tables.js';

const LOWEST_STOCK = 10;
const REFILL = 91;

export interface LineInput {
  readonly item: number;
  /** A warehouse. */
  readonly supplier: number;
  readonly quantity: number;
}

export interface NewOrderInput {
  readonly warehouse: number;
  readonly district: number;
  readonly customer: number;
  readonly lines: readonly LineInput[];
}

/** Asks for a rollback when it comes to an item that does not exist. */
export function* newOrder(
  transaction: Transaction,
  input: NewOrderInput,
  timeMs: number,
): Steps<'rollback' | undefined> {
  const { warehouse, district, customer, lines } = input;
  // The tax and the discount only go into a total for the terminal, but reading them is part of the work.
  readRequired(transaction, WAREHOUSE, [warehouse]);
  readRequired(transaction, CUSTOMER, [warehouse, district, customer]);
  const order = yield* takeOrderId(transaction, warehouse, district);
  yield* transaction.insert(ORDERS.name, {
    o_w_id: warehouse,
    o_d_id: district,
    o_id: order,
    o_c_id: customer,
    o_entry_d: timeMs,
    o_ol_cnt: lines.length,
    o_all_local: lines.every(({ supplier }) => supplier === warehouse) ? 1 : 0,
    o_carrier_id: null,
  });
  yield* transaction.insert(NEW_ORDER.name, { no_w_id: warehouse, no_d_id: district, no_o_id: order });
  // Stock is locked in the order of the lines, unsorted, so that clients really deadlock.
  for (const [index, line] of lines.entries()) {
    const item = transaction.get(ITEM.name, [line.item]);
    if (item === undefined) return 'rollback';
    const stock = yield* takeFromStock(transaction, line, warehouse);
    yield* transaction.insert(ORDER_LINE.name, {
      ol_w_id: warehouse,
      ol_d_id: district,
      ol_o_id: order,
      ol_number: index + 1,
      ol_i_id: line.item,
      ol_supply_w_id: line.supplier,
      ol_quantity: line.quantity,
      ol_amount: line.quantity * Number(item.i_price),
      ol_dist_info: stock[STOCK_DISTRICT_COLUMNS[district - 1]],
      ol_delivery_d: null,
    });
  }
  return undefined;
}

function* takeOrderId(transaction: Transaction, warehouse: number, district: number): Steps<number> {
  const row = yield* lockRequired(transaction, DISTRICT, [warehouse, district]);
  const order = Number(row.d_next_o_id);
  yield* transaction.put(DISTRICT.name, { ...row, d_next_o_id: order + 1 });
  return order;
}

function* takeFromStock(transaction: Transaction, line: LineInput, warehouse: number): Steps<Row> {
  const stock = yield* lockRequired(transaction, STOCK, [line.supplier, line.item]);
  const left = Number(stock.s_quantity) - line.quantity;
  yield* transaction.put(STOCK.name, {
    ...stock,
    s_quantity: left < LOWEST_STOCK ? left + REFILL : left,
    s_ytd: Number(stock.s_ytd) + line.quantity,
    s_order_cnt: Number(stock.s_order_cnt) + 1,
    s_remote_cnt: Number(stock.s_remote_cnt) + (line.supplier === warehouse ? 0 : 1),
  });
  return stock;
}
