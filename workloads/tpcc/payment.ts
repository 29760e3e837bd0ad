import type { Row } from '../../engine/relational/schema.js';
import type { Transaction } from '../../engine/relational/transaction.js';
import type { Steps } from '../../engine/transactions/steps.js';
import { type CustomerChoice, customerKey } from './customer-choice.js';
import { lockRequired } from './required-row.js';
import { BAD_CREDIT, CUSTOMER, DISTRICT, HISTORY, WAREHOUSE } from './tables.js';

const MAX_CUSTOMER_DATA_LENGTH = 500;

export interface PaymentInput {
  /** Where the money is paid, which need not be where the customer belongs. */
  readonly warehouse: number;
  readonly district: number;
  readonly customer: CustomerChoice;
  readonly amountCents: number;
}

/** The key and the date of a history row. */
export interface Receipt {
  readonly generation: number;
  readonly number: number;
  readonly timeMs: number;
}

export function* payment(transaction: Transaction, input: PaymentInput, receipt: Receipt): Steps {
  // A commit that reported an error may have taken effect. Paying again would leave two payments one row.
  if (yield* transaction.getForUpdate(HISTORY.name, [receipt.generation, receipt.number])) return;
  const { amountCents } = input;
  const warehouse = yield* lockRequired(transaction, WAREHOUSE, [input.warehouse]);
  yield* transaction.put(WAREHOUSE.name, { ...warehouse, w_ytd: Number(warehouse.w_ytd) + amountCents });
  const district = yield* lockRequired(transaction, DISTRICT, [input.warehouse, input.district]);
  yield* transaction.put(DISTRICT.name, { ...district, d_ytd: Number(district.d_ytd) + amountCents });
  const customer = yield* lockRequired(transaction, CUSTOMER, customerKey(transaction, input.customer));
  yield* transaction.put(CUSTOMER.name, {
    ...customer,
    c_balance: Number(customer.c_balance) - amountCents,
    c_ytd_payment: Number(customer.c_ytd_payment) + amountCents,
    c_payment_cnt: Number(customer.c_payment_cnt) + 1,
    c_data: customer.c_credit === BAD_CREDIT ? dataWithPayment(customer, input) : customer.c_data,
  });
  yield* transaction.insert(HISTORY.name, {
    h_generation: receipt.generation,
    h_number: receipt.number,
    h_date: receipt.timeMs,
    h_c_w_id: customer.c_w_id,
    h_c_d_id: customer.c_d_id,
    h_c_id: customer.c_id,
    h_w_id: input.warehouse,
    h_d_id: input.district,
    h_amount: amountCents,
    h_data: `${warehouse.w_name}    ${district.d_name}`,
  });
}

function dataWithPayment({ c_id, c_d_id, c_w_id, c_data }: Row, input: PaymentInput): string {
  const parts = [c_id, c_d_id, c_w_id, input.district, input.warehouse, input.amountCents, c_data];
  return parts.join(' ').slice(0, MAX_CUSTOMER_DATA_LENGTH);
}
