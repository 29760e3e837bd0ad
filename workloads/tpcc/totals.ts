import type { Row, Value } from '../../engine/relational/schema.js';
import { CUSTOMER, DISTRICT, HISTORY, NEW_ORDER, ORDER_LINE, ORDERS } from './tables.js';

type Rows = (table: string) => readonly Row[];

/** Makes an entry when it is first asked for, so that rows whose parent is lost still count. */
class Entries<Entry> {
  readonly #entries = new Map<Value, Entry>();
  readonly #Entry: new () => Entry;

  constructor(EntryClass: new () => Entry) {
    this.#Entry = EntryClass;
  }

  at(id: Value): Entry {
    let entry = this.#entries.get(id);
    if (entry === undefined) {
      entry = new this.#Entry();
      this.#entries.set(id, entry);
    }
    return entry;
  }
}

class OrderTotals {
  row: Row | undefined;
  lines = 0;
  hasNewOrderRow = false;
}

class CustomerTotals {
  paidCents = 0;
  deliveredCents = 0;
}

/** Of the lines that were entered after the load. */
class StockTotals {
  quantity = 0;
  lines = 0;
  remoteLines = 0;
}

class DistrictTotals {
  readonly orders = new Entries(OrderTotals);
  readonly customers = new Entries(CustomerTotals);
  paidCents = 0;
  deliveries = 0;
  orderCount = 0;
  highestOrder = 0;
  declaredLines = 0;
  lines = 0;
  newOrderCount = 0;
  lowestNewOrder = Infinity;
  highestNewOrder = 0;
}

class WarehouseTotals {
  readonly districts = new Entries(DistrictTotals);
  readonly stock = new Entries(StockTotals);
  paidCents = 0;
  districtsYearToDateCents = 0;
}

/** The sums and counts that the conditions compare rows with, from one pass over each table. */
export class Totals {
  readonly #warehouses = new Entries(WarehouseTotals);

  constructor(rows: Rows, loadedOrders: number) {
    for (const { d_w_id, d_ytd } of rows(DISTRICT.name)) {
      this.warehouse(d_w_id).districtsYearToDateCents += Number(d_ytd);
    }
    for (const { c_w_id, c_d_id, c_delivery_cnt } of rows(CUSTOMER.name)) {
      this.district(c_w_id, c_d_id).deliveries += Number(c_delivery_cnt);
    }
    for (const row of rows(HISTORY.name)) this.#addPayment(row);
    for (const row of rows(NEW_ORDER.name)) this.#addNewOrder(row);
    // A line finds its customer through its order, so orders come first.
    for (const row of rows(ORDERS.name)) this.#addOrder(row);
    for (const row of rows(ORDER_LINE.name)) {
      this.#addLine(row);
      if (Number(row.ol_o_id) > loadedOrders) this.#addSupply(row);
    }
  }

  warehouse(warehouse: Value): WarehouseTotals {
    return this.#warehouses.at(warehouse);
  }

  district(warehouse: Value, district: Value): DistrictTotals {
    return this.warehouse(warehouse).districts.at(district);
  }

  #addPayment(row: Row): void {
    const cents = Number(row.h_amount);
    this.warehouse(row.h_w_id).paidCents += cents;
    this.district(row.h_w_id, row.h_d_id).paidCents += cents;
    this.district(row.h_c_w_id, row.h_c_d_id).customers.at(row.h_c_id).paidCents += cents;
  }

  #addNewOrder({ no_w_id, no_d_id, no_o_id }: Row): void {
    const district = this.district(no_w_id, no_d_id);
    district.orders.at(no_o_id).hasNewOrderRow = true;
    district.newOrderCount++;
    district.lowestNewOrder = Math.min(district.lowestNewOrder, Number(no_o_id));
    district.highestNewOrder = Math.max(district.highestNewOrder, Number(no_o_id));
  }

  #addOrder(row: Row): void {
    const district = this.district(row.o_w_id, row.o_d_id);
    district.orders.at(row.o_id).row = row;
    district.orderCount++;
    district.highestOrder = Math.max(district.highestOrder, Number(row.o_id));
    district.declaredLines += Number(row.o_ol_cnt);
  }

  #addLine(row: Row): void {
    const district = this.district(row.ol_w_id, row.ol_d_id);
    const order = district.orders.at(row.ol_o_id);
    district.lines++;
    order.lines++;
    if (row.ol_delivery_d === null || order.row === undefined) return;
    district.customers.at(order.row.o_c_id).deliveredCents += Number(row.ol_amount);
  }

  #addSupply(row: Row): void {
    const stock = this.warehouse(row.ol_supply_w_id).stock.at(row.ol_i_id);
    stock.quantity += Number(row.ol_quantity);
    stock.lines++;
    if (row.ol_supply_w_id !== row.ol_w_id) stock.remoteLines++;
  }
}
