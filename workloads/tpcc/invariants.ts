import type { Row, TableDefinition } from '../../engine/relational/schema.js';
import type { Cardinalities } from './cardinalities.js';
import { CUSTOMER, DISTRICT, ITEM, ORDER_LINE, ORDERS, STOCK, WAREHOUSE } from './tables.js';
import { Totals } from './totals.js';

type Rows = (table: string) => readonly Row[];
/** Takes the number of one of the specification's conditions, or `stock` for a check of our own. */
type Report = (condition: number | 'stock', problem: string) => void;
type RowCheck = (row: Row, totals: Totals, report: Report, sizes: Cardinalities) => void;

const ROW_CHECKS: readonly (readonly [TableDefinition, RowCheck])[] = [
  [WAREHOUSE, checkWarehouse],
  [DISTRICT, checkDistrict],
  [ORDERS, checkOrder],
  [ORDER_LINE, checkLine],
  [CUSTOMER, checkCustomer],
  [STOCK, checkStock],
];

/** The twelve consistency conditions, the stock checks, and the sizes of the tables that never grow. */
export function brokenConditions(sizes: Cardinalities, rows: Rows): string[] {
  const totals = new Totals(rows, sizes.customers);
  const broken: string[] = [];
  for (const [table, check] of ROW_CHECKS) {
    for (const row of rows(table.name)) {
      const report: Report = (condition, problem) => {
        const label = condition === 'stock' ? 'stock check' : `condition ${condition}`;
        const key = table.primaryKey.columns.map((column) => row[column]).join(', ');
        broken.push(`${label}: ${table.name} (${key}): ${problem}`);
      };
      check(row, totals, report, sizes);
    }
  }
  return [...broken, ...wrongRowCounts(sizes, rows)];
}

function checkWarehouse({ w_id, w_ytd }: Row, totals: Totals, report: Report): void {
  const { districtsYearToDateCents, paidCents } = totals.warehouse(w_id);
  if (w_ytd !== districtsYearToDateCents) {
    report(1, `w_ytd is ${w_ytd}, but its districts' d_ytd add up to ${districtsYearToDateCents}`);
  }
  if (w_ytd !== paidCents) report(8, `w_ytd is ${w_ytd}, but its history adds up to ${paidCents}`);
}

function checkDistrict(row: Row, totals: Totals, report: Report, sizes: Cardinalities): void {
  const district = totals.district(row.d_w_id, row.d_id);
  const { highestOrder, newOrderCount, lowestNewOrder, highestNewOrder, declaredLines, lines, paidCents } =
    district;
  const lastOrder = Number(row.d_next_o_id) - 1;
  if (highestOrder !== lastOrder) {
    report(2, `d_next_o_id is ${row.d_next_o_id}, but the highest order is ${highestOrder}`);
  }
  if (newOrderCount > 0 && highestNewOrder !== lastOrder) {
    report(2, `d_next_o_id is ${row.d_next_o_id}, but the highest new_order row is ${highestNewOrder}`);
  }
  if (newOrderCount > 0 && highestNewOrder - lowestNewOrder + 1 !== newOrderCount) {
    report(3, `new_order rows go from ${lowestNewOrder} to ${highestNewOrder}, but number ${newOrderCount}`);
  }
  if (declaredLines !== lines) report(4, `o_ol_cnt adds up to ${declaredLines}, but lines number ${lines}`);
  if (row.d_ytd !== paidCents) report(9, `d_ytd is ${row.d_ytd}, but its history adds up to ${paidCents}`);
  // The specification leaves out the deliveries, so its form holds only until the first one.
  const delivered = sizes.deliveredOrders + district.deliveries;
  const surplus = district.orderCount - newOrderCount;
  if (surplus !== delivered) {
    report(11, `orders outnumber new_order rows by ${surplus}, but delivered orders number ${delivered}`);
  }
}

function checkOrder(row: Row, totals: Totals, report: Report): void {
  const { hasNewOrderRow, lines } = totals.district(row.o_w_id, row.o_d_id).orders.at(row.o_id);
  if ((row.o_carrier_id === null) !== hasNewOrderRow) {
    report(5, `o_carrier_id is ${row.o_carrier_id}, but it has ${hasNewOrderRow ? 'a' : 'no'} new_order row`);
  }
  if (row.o_ol_cnt !== lines) report(6, `o_ol_cnt is ${row.o_ol_cnt}, but its lines number ${lines}`);
}

function checkLine(row: Row, totals: Totals, report: Report): void {
  const order = totals.district(row.ol_w_id, row.ol_d_id).orders.at(row.ol_o_id).row;
  // A line without an order breaks condition 4.
  if (order !== undefined && (row.ol_delivery_d === null) !== (order.o_carrier_id === null)) {
    report(7, `ol_delivery_d is ${row.ol_delivery_d}, but its order's o_carrier_id is ${order.o_carrier_id}`);
  }
}

function checkCustomer(row: Row, totals: Totals, report: Report): void {
  const { deliveredCents, paidCents } = totals.district(row.c_w_id, row.c_d_id).customers.at(row.c_id);
  if (row.c_balance !== deliveredCents - paidCents) {
    report(10, `c_balance is ${row.c_balance}, but ${deliveredCents} were delivered and ${paidCents} paid`);
  }
  const chargedCents = Number(row.c_balance) + Number(row.c_ytd_payment);
  if (chargedCents !== deliveredCents) {
    report(12, `c_balance and c_ytd_payment add up to ${chargedCents}, but ${deliveredCents} were delivered`);
  }
}

function checkStock(row: Row, totals: Totals, report: Report): void {
  const { quantity, lines, remoteLines } = totals.warehouse(row.s_w_id).stock.at(row.s_i_id);
  const { s_quantity, s_ytd, s_order_cnt, s_remote_cnt } = row;
  if (Number(s_quantity) < 10 || Number(s_quantity) > 100) {
    report('stock', `s_quantity is ${s_quantity}, not from 10 to 100`);
  }
  if (s_ytd !== quantity) report('stock', `s_ytd is ${s_ytd}, but new lines took ${quantity}`);
  if (s_order_cnt !== lines) report('stock', `s_order_cnt is ${s_order_cnt}, but new lines number ${lines}`);
  if (s_remote_cnt !== remoteLines) {
    report('stock', `s_remote_cnt is ${s_remote_cnt}, but remote lines number ${remoteLines}`);
  }
}

/** The conditions speak only of rows that exist, so empty tables would pass them all. */
function wrongRowCounts({ warehouses, districts, customers, items }: Cardinalities, rows: Rows): string[] {
  const loaded = [
    [WAREHOUSE, warehouses],
    [DISTRICT, warehouses * districts],
    [CUSTOMER, warehouses * districts * customers],
    [ITEM, items],
    [STOCK, warehouses * items],
  ] as const;
  return loaded.flatMap(([{ name }, count]) => {
    const { length } = rows(name);
    return length === count ? [] : [`row count: ${name} has ${length} rows, not ${count}`];
  });
}
