import type { Random } from '../../faultfs/random.js';
import type { Cardinalities } from './cardinalities.js';
import type { CustomerChoice } from './customer-choice.js';
import type { DeliveryInput } from './delivery.js';
import { lastName } from './last-name.js';
import type { NewOrderInput } from './new-order.js';
import type { Skews } from './non-uniform-random.js';
import type { PaymentInput } from './payment.js';
import type { StockLevelInput } from './stock-level.js';

const ROLLBACK_SHARE = 0.01;
const REMOTE_LINE_SHARE = 0.01;
const REMOTE_PAYMENT_SHARE = 0.15;
const BY_NAME_SHARE = 0.6;

/** Draws the inputs of the five transactions. All clients share one stream, so none has a home warehouse. */
export class InputChooser {
  readonly #sizes: Cardinalities;
  readonly #skews: Skews;
  readonly #random: Random;

  constructor(sizes: Cardinalities, skews: Skews, random: Random) {
    this.#sizes = sizes;
    this.#skews = skews;
    this.#random = random;
  }

  newOrder(): NewOrderInput {
    const random = this.#random;
    const warehouse = this.#warehouse();
    const lines = Array.from({ length: random.between(5, 15) }, () => ({
      item: this.#skews.itemId.draw(random),
      supplier: this.#sometimesAnother(warehouse, REMOTE_LINE_SHARE),
      quantity: random.between(1, 10),
    }));
    if (random.chance(ROLLBACK_SHARE)) lines[lines.length - 1].item = this.#sizes.items + 1;
    return { warehouse, district: this.#district(), customer: this.#skews.customerId.draw(random), lines };
  }

  payment(): PaymentInput {
    const [warehouse, district] = [this.#warehouse(), this.#district()];
    const home = this.#sometimesAnother(warehouse, REMOTE_PAYMENT_SHARE);
    const customer = this.#customer(home, home === warehouse ? district : this.#district());
    return { warehouse, district, customer, amountCents: this.#random.between(100, 500_000) };
  }

  orderStatus(): CustomerChoice {
    return this.#customer(this.#warehouse(), this.#district());
  }

  delivery(): DeliveryInput {
    return {
      warehouse: this.#warehouse(),
      districts: this.#sizes.districts,
      carrier: this.#random.between(1, 10),
    };
  }

  stockLevel(): StockLevelInput {
    return {
      warehouse: this.#warehouse(),
      district: this.#district(),
      threshold: this.#random.between(10, 20),
    };
  }

  #warehouse(): number {
    return this.#random.between(1, this.#sizes.warehouses);
  }

  #district(): number {
    return this.#random.between(1, this.#sizes.districts);
  }

  #sometimesAnother(warehouse: number, share: number): number {
    const { warehouses } = this.#sizes;
    if (warehouses === 1 || !this.#random.chance(share)) return warehouse;
    const other = this.#random.between(1, warehouses - 1);
    return other < warehouse ? other : other + 1;
  }

  #customer(warehouse: number, district: number): CustomerChoice {
    const idOrLastName = this.#random.chance(BY_NAME_SHARE)
      ? lastName(this.#skews.requestedLastName.draw(this.#random))
      : this.#skews.customerId.draw(this.#random);
    return { warehouse, district, idOrLastName };
  }
}
