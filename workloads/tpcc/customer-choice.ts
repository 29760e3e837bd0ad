import type { Key } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import { failMissing } from './required-row.js';
import { CUSTOMER, CUSTOMER_BY_NAME } from './tables.js';

export interface CustomerChoice {
  readonly warehouse: number;
  readonly district: number;
  readonly idOrLastName: number | string;
}

/** A last name stands for the middle one of its bearers. Customers never come, go or change names, so no lock is needed. */
export function customerKey(transaction: Transaction, choice: CustomerChoice): Key {
  const { warehouse, district, idOrLastName } = choice;
  const prefix = [warehouse, district, idOrLastName];
  if (typeof idOrLastName === 'number') return prefix;
  const bearers = transaction.scan(CUSTOMER.name, { index: CUSTOMER_BY_NAME, prefix });
  if (bearers.length === 0) failMissing(CUSTOMER, prefix);
  return [warehouse, district, bearers[Math.ceil(bearers.length / 2) - 1].c_id];
}
