import type { Row, TableDefinition, Value } from '../../engine/relational/schema.js';
import type { Random } from '../../faultfs/random.js';
import { EPOCH_MS } from '../clock.js';
import { LoadBatch } from '../load-batch.js';
import type { Request } from '../workload.js';
import type { Cardinalities } from './cardinalities.js';
import { lastName } from './last-name.js';
import type { Skews } from './non-uniform-random.js';
import { RandomText } from './random-text.js';
import {
  BAD_CREDIT,
  CUSTOMER,
  DISTRICT,
  GOOD_CREDIT,
  HISTORY,
  ITEM,
  LOAD_GENERATION,
  NEW_ORDER,
  ORDER_LINE,
  ORDERS,
  STOCK,
  STOCK_DISTRICT_COLUMNS,
  WAREHOUSE,
} from './tables.js';

/** Each customer has paid this once. The districts' and warehouses' totals follow from it at any scale. */
const FIRST_PAYMENT_CENTS = 1000;
const CREDIT_LIMIT_CENTS = 5_000_000;
const BAD_CREDIT_SHARE = 0.1;

type TableRows = Generator<readonly [TableDefinition, Row]>;

export function* loadTables(
  sizes: Cardinalities,
  skews: Skews,
  batchRows: number,
  random: Random,
): Generator<Request> {
  const batch = new LoadBatch('load', batchRows);
  for (const [table, row] of new InitialRows(sizes, skews, random).all()) yield* batch.add(table, row);
  yield* batch.drain();
}

class InitialRows {
  readonly #sizes: Cardinalities;
  readonly #skews: Skews;
  readonly #random: Random;
  readonly #text: RandomText;
  #historyNumber = 0;

  constructor(sizes: Cardinalities, skews: Skews, random: Random) {
    this.#sizes = sizes;
    this.#skews = skews;
    this.#random = random;
    this.#text = new RandomText(random);
  }

  *all(): TableRows {
    const { warehouses, districts, customers, items } = this.#sizes;
    for (let item = 1; item <= items; item++) yield [ITEM, this.#item(item)];
    for (let warehouse = 1; warehouse <= warehouses; warehouse++) {
      yield [WAREHOUSE, this.#warehouse(warehouse)];
      for (let item = 1; item <= items; item++) yield [STOCK, this.#stock(warehouse, item)];
      for (let district = 1; district <= districts; district++) {
        yield [DISTRICT, this.#district(warehouse, district)];
        const customerIds = Array.from({ length: customers }, (_, index) => index + 1);
        for (const customer of customerIds) {
          yield [CUSTOMER, this.#customer(warehouse, district, customer)];
          yield [HISTORY, this.#history(warehouse, district, customer)];
        }
        for (const [index, customer] of this.#random.shuffled(customerIds).entries()) {
          yield* this.#order(warehouse, district, index + 1, customer);
        }
      }
    }
  }

  #item(item: number): Row {
    return {
      i_id: item,
      i_im_id: this.#random.between(1, 10_000),
      i_price: this.#random.between(100, 10_000),
      i_name: this.#text.alphanumeric(14, 24),
      i_data: this.#text.productData(),
    };
  }

  #warehouse(warehouse: number): Row {
    return {
      w_id: warehouse,
      w_tax: this.#random.between(0, 2000),
      w_ytd: FIRST_PAYMENT_CENTS * this.#sizes.customers * this.#sizes.districts,
      w_name: this.#text.alphanumeric(6, 10),
      ...this.#address('w'),
    };
  }

  #stock(warehouse: number, item: number): Row {
    const row: Record<string, Value> = {
      s_w_id: warehouse,
      s_i_id: item,
      s_quantity: this.#random.between(10, 100),
      s_ytd: 0,
      s_order_cnt: 0,
      s_remote_cnt: 0,
      s_data: this.#text.productData(),
    };
    for (const column of STOCK_DISTRICT_COLUMNS) row[column] = this.#text.alphanumeric(24);
    return row;
  }

  #district(warehouse: number, district: number): Row {
    return {
      d_w_id: warehouse,
      d_id: district,
      d_tax: this.#random.between(0, 2000),
      d_next_o_id: this.#sizes.customers + 1,
      d_ytd: FIRST_PAYMENT_CENTS * this.#sizes.customers,
      d_name: this.#text.alphanumeric(6, 10),
      ...this.#address('d'),
    };
  }

  #customer(warehouse: number, district: number, customer: number): Row {
    // The first customers take each name once, so that a search by name always finds someone.
    const name =
      customer <= this.#sizes.lastNames ? customer - 1 : this.#skews.loadedLastName.draw(this.#random);
    return {
      c_w_id: warehouse,
      c_d_id: district,
      c_id: customer,
      c_discount: this.#random.between(0, 5000),
      c_payment_cnt: 1,
      c_delivery_cnt: 0,
      c_credit_lim: CREDIT_LIMIT_CENTS,
      c_balance: -FIRST_PAYMENT_CENTS,
      c_ytd_payment: FIRST_PAYMENT_CENTS,
      c_since: EPOCH_MS,
      c_first: this.#text.alphanumeric(8, 16),
      c_middle: 'OE',
      c_last: lastName(name),
      c_phone: this.#text.digits(16),
      c_credit: this.#random.chance(BAD_CREDIT_SHARE) ? BAD_CREDIT : GOOD_CREDIT,
      c_data: this.#text.alphanumeric(300, 500),
      ...this.#address('c'),
    };
  }

  #history(warehouse: number, district: number, customer: number): Row {
    return {
      h_generation: LOAD_GENERATION,
      h_number: this.#historyNumber++,
      h_date: EPOCH_MS,
      h_c_w_id: warehouse,
      h_c_d_id: district,
      h_c_id: customer,
      h_w_id: warehouse,
      h_d_id: district,
      h_amount: FIRST_PAYMENT_CENTS,
      h_data: this.#text.alphanumeric(12, 24),
    };
  }

  *#order(warehouse: number, district: number, order: number, customer: number): TableRows {
    const delivered = order <= this.#sizes.deliveredOrders;
    const lineCount = this.#random.between(5, 15);
    const row = {
      o_w_id: warehouse,
      o_d_id: district,
      o_id: order,
      o_c_id: customer,
      o_entry_d: EPOCH_MS,
      o_ol_cnt: lineCount,
      o_all_local: 1,
      o_carrier_id: delivered ? this.#random.between(1, 10) : null,
    };
    yield [ORDERS, row];
    if (!delivered) yield [NEW_ORDER, { no_w_id: warehouse, no_d_id: district, no_o_id: order }];
    for (let number = 1; number <= lineCount; number++) {
      const line = {
        ol_w_id: warehouse,
        ol_d_id: district,
        ol_o_id: order,
        ol_number: number,
        ol_i_id: this.#random.between(1, this.#sizes.items),
        ol_supply_w_id: warehouse,
        ol_quantity: 5,
        // The loaded balances include no delivered order, so conditions 10 and 12 need these to be free.
        ol_amount: delivered ? 0 : this.#random.between(1, 999_999),
        ol_dist_info: this.#text.alphanumeric(24),
        ol_delivery_d: delivered ? EPOCH_MS : null,
      };
      yield [ORDER_LINE, line];
    }
  }

  #address(prefix: string): Row {
    return {
      [`${prefix}_street_1`]: this.#text.alphanumeric(10, 20),
      [`${prefix}_street_2`]: this.#text.alphanumeric(10, 20),
      [`${prefix}_city`]: this.#text.alphanumeric(10, 20),
      [`${prefix}_state`]: this.#text.letters(2),
      [`${prefix}_zip`]: `${this.#text.digits(4)}11111`,
    };
  }
}
