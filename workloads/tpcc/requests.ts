import type { Random } from '../../faultfs/random.js';
import { requestTimeMs } from '../clock.js';
import { readRequest, writeRequest } from '../request.js';
import { WeightedChoice } from '../weighted-choice.js';
import type { Request } from '../workload.js';
import type { Cardinalities } from './cardinalities.js';
import type { CustomerChoice } from './customer-choice.js';
import { delivery } from './delivery.js';
import { InputChooser } from './input-chooser.js';
import { type NewOrderInput, newOrder } from './new-order.js';
import type { Skews } from './non-uniform-random.js';
import { orderStatus } from './order-status.js';
import { payment, type Receipt } from './payment.js';
import { stockLevel } from './stock-level.js';

/** In percent: the specification's minimum shares, and the rest for New-Order. */
const OPERATIONS = new WeightedChoice({
  'new-order': 45,
  payment: 43,
  'order-status': 4,
  delivery: 4,
  'stock-level': 4,
});

export function* drawRequests(
  sizes: Cardinalities,
  skews: Skews,
  random: Random,
  generation: number,
): Generator<Request, never> {
  const inputs = new InputChooser(sizes, skews, random);
  for (let number = 0; ; number++) {
    const timeMs = requestTimeMs(generation, number);
    yield drawRequest(inputs, random, { generation, number, timeMs });
  }
}

function drawRequest(inputs: InputChooser, random: Random, receipt: Receipt): Request {
  const operation = OPERATIONS.draw(random);
  switch (operation) {
    case 'new-order': {
      const input = inputs.newOrder();
      return writeRequest(operation, describeOrder(input), (transaction) =>
        newOrder(transaction, input, receipt.timeMs),
      );
    }
    case 'payment': {
      const input = inputs.payment();
      const place = `district (${input.warehouse}, ${input.district})`;
      const subject = `of ${input.amountCents} cents at ${place} by ${describeCustomer(input.customer)}`;
      return writeRequest(operation, subject, (transaction) => payment(transaction, input, receipt));
    }
    case 'order-status': {
      const choice = inputs.orderStatus();
      return readRequest(operation, `of ${describeCustomer(choice)}`, (transaction) =>
        orderStatus(transaction, choice),
      );
    }
    case 'delivery': {
      const input = inputs.delivery();
      const subject = `from warehouse ${input.warehouse} by carrier ${input.carrier}`;
      return writeRequest(operation, subject, (transaction) => delivery(transaction, input, receipt.timeMs));
    }
    case 'stock-level': {
      const input = inputs.stockLevel();
      const subject = `under ${input.threshold} in district (${input.warehouse}, ${input.district})`;
      return readRequest(operation, subject, (transaction) => stockLevel(transaction, input));
    }
  }
}

function describeOrder({ warehouse, district, customer, lines }: NewOrderInput): string {
  const items = lines.map(({ item, supplier }) => (supplier === warehouse ? item : `${item}@${supplier}`));
  return `by ${describeCustomer({ warehouse, district, idOrLastName: customer })}: items ${items.join(' ')}`;
}

function describeCustomer({ warehouse, district, idOrLastName }: CustomerChoice): string {
  return `customer (${warehouse}, ${district}, ${idOrLastName})`;
}
