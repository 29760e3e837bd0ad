import type { Transaction } from '../../engine/relational/transaction.js';
import { readRequired } from './required-row.js';
import { DISTRICT, ORDER_LINE, STOCK } from './tables.js';

const RECENT_ORDERS = 20;

export interface StockLevelInput {
  readonly warehouse: number;
  readonly district: number;
  readonly threshold: number;
}

/** Counts the different items of the district's recent orders whose stock is under the threshold. */
export function stockLevel(
  transaction: Transaction,
  { warehouse, district, threshold }: StockLevelInput,
): number {
  const prefix = [warehouse, district];
  const nextOrder = Number(readRequired(transaction, DISTRICT, prefix).d_next_o_id);
  const from = [Math.max(1, nextOrder - RECENT_ORDERS)];
  const lines = transaction.scan(ORDER_LINE.name, { prefix, from, to: [nextOrder - 1] });
  const items = [...new Set(lines.map((line) => line.ol_i_id))];
  const stocks = items.map((item) => readRequired(transaction, STOCK, [warehouse, item]));
  return stocks.filter((stock) => Number(stock.s_quantity) < threshold).length;
}
