import type { ColumnDefinition, ColumnType, TableDefinition } from '../../engine/relational/schema.js';

// Money is in cents, taxes and discounts in ten-thousandths, and dates in milliseconds.

export const CUSTOMER_BY_NAME = 'by_name';
export const ORDERS_BY_CUSTOMER = 'by_customer';
export const GOOD_CREDIT = 'GC';
export const BAD_CREDIT = 'BC';
/** The `h_generation` of loaded history rows. Streams of requests count theirs from 0. */
export const LOAD_GENERATION = -1;

/** A stock row has one of these for each of the specification's ten districts, at any scale. */
export const STOCK_DISTRICT_COLUMNS = Array.from(
  { length: 10 },
  (_, index) => `s_dist_${String(index + 1).padStart(2, '0')}`,
);

export const WAREHOUSE: TableDefinition = {
  name: 'warehouse',
  columns: [
    ...columns('uint32', 'w_id', 'w_tax'),
    ...columns('int64', 'w_ytd'),
    ...columns('text', 'w_name'),
    ...addressColumns('w'),
  ],
  primaryKey: { columns: ['w_id'], columnFamily: 'warehouse_primary' },
};

export const DISTRICT: TableDefinition = {
  name: 'district',
  columns: [
    ...columns('uint32', 'd_w_id', 'd_id', 'd_tax', 'd_next_o_id'),
    ...columns('int64', 'd_ytd'),
    ...columns('text', 'd_name'),
    ...addressColumns('d'),
  ],
  primaryKey: { columns: ['d_w_id', 'd_id'], columnFamily: 'district_primary' },
};

export const CUSTOMER: TableDefinition = {
  name: 'customer',
  columns: [
    ...columns('uint32', 'c_w_id', 'c_d_id', 'c_id', 'c_discount', 'c_payment_cnt', 'c_delivery_cnt'),
    ...columns('int64', 'c_credit_lim', 'c_balance', 'c_ytd_payment'),
    ...columns('uint64', 'c_since'),
    ...columns('text', 'c_first', 'c_middle', 'c_last', 'c_phone', 'c_credit', 'c_data'),
    ...addressColumns('c'),
  ],
  primaryKey: { columns: ['c_w_id', 'c_d_id', 'c_id'], columnFamily: 'customer_primary' },
  indexes: [
    { name: CUSTOMER_BY_NAME, columns: ['c_w_id', 'c_d_id', 'c_last', 'c_first'], columnFamily: 'secondary' },
  ],
};

/** The specification gives it no key. Ours names the request that wrote the row. */
export const HISTORY: TableDefinition = {
  name: 'history',
  columns: [
    ...columns('int32', 'h_generation'),
    ...columns('uint64', 'h_number', 'h_date'),
    ...columns('uint32', 'h_c_w_id', 'h_c_d_id', 'h_c_id', 'h_w_id', 'h_d_id'),
    ...columns('int64', 'h_amount'),
    ...columns('text', 'h_data'),
  ],
  primaryKey: { columns: ['h_generation', 'h_number'], columnFamily: 'history_primary' },
};

export const ORDERS: TableDefinition = {
  name: 'orders',
  columns: [
    ...columns('uint32', 'o_w_id', 'o_d_id', 'o_id', 'o_c_id'),
    ...columns('uint64', 'o_entry_d'),
    ...columns('int8', 'o_ol_cnt', 'o_all_local'),
    { name: 'o_carrier_id', type: 'int8', nullable: true },
  ],
  primaryKey: { columns: ['o_w_id', 'o_d_id', 'o_id'], columnFamily: 'orders_primary' },
  indexes: [
    { name: ORDERS_BY_CUSTOMER, columns: ['o_w_id', 'o_d_id', 'o_c_id', 'o_id'], columnFamily: 'secondary' },
  ],
};

export const NEW_ORDER: TableDefinition = {
  name: 'new_order',
  columns: columns('uint32', 'no_w_id', 'no_d_id', 'no_o_id'),
  primaryKey: { columns: ['no_w_id', 'no_d_id', 'no_o_id'], columnFamily: 'new_order_primary' },
};

export const ORDER_LINE: TableDefinition = {
  name: 'order_line',
  columns: [
    ...columns('uint32', 'ol_w_id', 'ol_d_id', 'ol_o_id', 'ol_i_id', 'ol_supply_w_id'),
    ...columns('int8', 'ol_number', 'ol_quantity'),
    ...columns('int64', 'ol_amount'),
    ...columns('text', 'ol_dist_info'),
    { name: 'ol_delivery_d', type: 'uint64', nullable: true },
  ],
  primaryKey: { columns: ['ol_w_id', 'ol_d_id', 'ol_o_id', 'ol_number'], columnFamily: 'order_line_primary' },
};

export const ITEM: TableDefinition = {
  name: 'item',
  columns: [
    ...columns('uint32', 'i_id', 'i_im_id'),
    ...columns('int64', 'i_price'),
    ...columns('text', 'i_name', 'i_data'),
  ],
  primaryKey: { columns: ['i_id'], columnFamily: 'item_primary' },
};

export const STOCK: TableDefinition = {
  name: 'stock',
  columns: [
    ...columns('uint32', 's_w_id', 's_i_id', 's_ytd', 's_order_cnt', 's_remote_cnt'),
    ...columns('int32', 's_quantity'),
    ...columns('text', 's_data', ...STOCK_DISTRICT_COLUMNS),
  ],
  primaryKey: { columns: ['s_w_id', 's_i_id'], columnFamily: 'stock_primary' },
};

export const TABLES = [WAREHOUSE, DISTRICT, CUSTOMER, HISTORY, ORDERS, NEW_ORDER, ORDER_LINE, ITEM, STOCK];

function columns(type: ColumnType, ...names: readonly string[]): ColumnDefinition[] {
  return names.map((name) => ({ name, type }));
}

function addressColumns(prefix: string): ColumnDefinition[] {
  const parts = ['street_1', 'street_2', 'city', 'state', 'zip'];
  return columns('text', ...parts.map((part) => `${prefix}_${part}`));
}
