/** About 240 rows for two warehouses: a crash search reads all of them in each state. */
export const DEFAULT_SCALE = 0.00024;

export interface Cardinalities {
  readonly warehouses: number;
  /** Each warehouse stocks all of them. */
  readonly items: number;
  /** For each warehouse. */
  readonly districts: number;
  /** For each district. Each customer is loaded with one order. */
  readonly customers: number;
  /** How many of a district's loaded orders, from the first on, are delivered. */
  readonly deliveredOrders: number;
  /** The different last names in each district. */
  readonly lastNames: number;
}

/** A scale of 1 gives the specification's figures. The minimums leave each transaction something to choose. */
export function cardinalities(warehouses: number, scale: number): Cardinalities {
  const warehouseCustomers = Math.round(30_000 * scale);
  // Districts shrink last, because a district takes only one New-Order at a time.
  const districts = Math.min(10, Math.max(2, Math.floor(Math.sqrt(warehouseCustomers))));
  const customers = Math.max(3, Math.floor(warehouseCustomers / districts));
  return {
    warehouses,
    items: Math.max(10, Math.round(100_000 * scale)),
    districts,
    customers,
    deliveredOrders: Math.round(0.7 * customers),
    lastNames: Math.max(2, Math.round(customers / 3)),
  };
}
