import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Random } from '../../faultfs/random.js';
import { assertNear, assertShare, mean, take } from '../sampling.fixture.js';
import { cardinalities } from './cardinalities.js';
import { InputChooser } from './input-chooser.js';
import { lastName } from './last-name.js';
import { drawSkews, NonUniformRandom } from './non-uniform-random.js';
import { TPCC } from './tpcc.js';

const DRAWS = 10_000;
const FULL = cardinalities(3, 1);
const SKEWS = drawSkews(FULL, new Random(1));

function drawn<T>(draw: (chooser: InputChooser) => T, sizes = FULL): T[] {
  const chooser = new InputChooser(sizes, SKEWS, new Random(2));
  return Array.from({ length: DRAWS }, () => draw(chooser));
}

function assertShareOf<T>(what: string, values: readonly T[], holds: (value: T) => boolean, share: number) {
  assertShare(what, values.filter(holds).length, values.length, share);
}

function assertUniform(what: string, values: readonly number[], lowest: number, highest: number): void {
  assert.equal(new Set(values).size, highest - lowest + 1, what);
  for (let value = lowest; value <= highest; value++) {
    assertShareOf(`${what} ${value}`, values, (other) => other === value, 1 / (highest - lowest + 1));
  }
}

/**
 * The OR sets each low bit in three draws of four. All three ranges are multiples of 8, so the last three bits
 * survive the modulo, and are all set in 27 draws of 64 where a uniform draw has 8.
 */
function assertSkewed(what: string, values: readonly number[], { offset }: NonUniformRandom): void {
  assertShareOf(`skew of ${what}`, values, (value) => ((value - offset) & 7) === 7, 27 / 64);
}

test('the mix is 45, 43, 4, 4 and 4 percent', () => {
  const requests = take(TPCC.create({ load: 2 }, new Random(1)).requests(new Random(2), 0), DRAWS);
  const mix = { 'new-order': 0.45, payment: 0.43, 'order-status': 0.04, delivery: 0.04, 'stock-level': 0.04 };
  for (const [name, share] of Object.entries(mix)) {
    assertShareOf(name, requests, ({ operation }) => operation === name, share);
  }
});

test('orders have 5 to 15 lines, 1% of lines are remote, and 1% of orders end in an unknown item', () => {
  const orders = drawn((chooser) => chooser.newOrder());
  const lines = orders.flatMap(({ warehouse, lines }) => lines.map((line) => ({ warehouse, line })));
  assertUniform(
    'warehouse',
    orders.map(({ warehouse }) => warehouse),
    1,
    3,
  );
  assertUniform(
    'district',
    orders.map(({ district }) => district),
    1,
    10,
  );
  assertUniform(
    'line count',
    orders.map(({ lines }) => lines.length),
    5,
    15,
  );
  assertUniform(
    'quantity',
    orders.map(({ lines }) => lines[0].quantity),
    1,
    10,
  );
  assertShareOf('remote lines', lines, ({ warehouse, line }) => line.supplier !== warehouse, 0.01);
  assertShareOf('rollbacks', orders, ({ lines }) => lines[lines.length - 1].item > 100_000, 0.01);
  assert.ok(
    orders.every(({ lines }) => lines.slice(0, -1).every(({ item }) => item >= 1 && item <= 100_000)),
  );
  assertSkewed(
    'items',
    orders.map(({ lines }) => lines[0].item - 1),
    SKEWS.itemId,
  );
  assertSkewed(
    'customers',
    orders.map(({ customer }) => customer - 1),
    SKEWS.customerId,
  );
});

test('15% of payments are remote, and 60% of customers are chosen by a skewed name', () => {
  const payments = drawn((chooser) => chooser.payment());
  const remote = payments.filter(({ warehouse, customer }) => customer.warehouse !== warehouse);
  assertShare('remote payments', remote.length, DRAWS, 0.15);
  assertUniform(
    'remote warehouse',
    remote.map(({ customer }) => customer.warehouse),
    1,
    3,
  );
  assertShareOf('same district', payments, ({ district, customer }) => customer.district === district, 0.865);
  assertNear('mean amount', mean(payments.map(({ amountCents }) => amountCents)), 250_050, 6000);
  const numbers = new Map<unknown, number>(
    Array.from({ length: 1000 }, (_, number) => [lastName(number), number]),
  );
  for (const choices of [
    payments.map(({ customer }) => customer),
    drawn((chooser) => chooser.orderStatus()),
  ]) {
    const names = choices.flatMap(({ idOrLastName }) => numbers.get(idOrLastName) ?? []);
    assertShare('by name', names.length, DRAWS, 0.6);
    assertSkewed('names', names, SKEWS.requestedLastName);
  }
});

test('carriers go from 1 to 10, and thresholds from 10 to 20', () => {
  assertUniform(
    'carrier',
    drawn((chooser) => chooser.delivery().carrier),
    1,
    10,
  );
  assertUniform(
    'threshold',
    drawn((chooser) => chooser.stockLevel().threshold),
    10,
    20,
  );
});

test('with one warehouse nothing is remote', () => {
  const homes = drawn((chooser) => chooser.payment().customer.warehouse, cardinalities(1, 1));
  assert.deepEqual([...new Set(homes)], [1]);
});

test('NURand draws each value as often as its formula says', () => {
  // Of the 16 pairs from 0..3 and 1..4, the OR is 1 for two, 2 for two, 3 for eight, and 4 to 7 for one each.
  const sixteenthsByValue = { 1: 9, 2: 1, 3: 3, 4: 3 };
  const [skew, random] = [new NonUniformRandom(3, 1, 1, 4), new Random(3)];
  const values = Array.from({ length: DRAWS }, () => skew.draw(random));
  for (const [value, sixteenths] of Object.entries(sixteenthsByValue)) {
    assertShareOf(`value ${value}`, values, (other) => other === Number(value), sixteenths / 16);
  }
});

test('A is 1023, 8191 and 255 at full scale, and shrinks with the range', () => {
  const masks = (scale: number) =>
    Object.values(drawSkews(cardinalities(1, scale), new Random(1))).map(({ mask }) => mask);
  assert.deepEqual(masks(1), [1023, 8191, 255, 255]);
  assert.deepEqual(masks(0.125), [127, 1023, 31, 31]);
  assert.deepEqual(masks(1e-9), [1, 1, 1, 1]);
});

test('the two values of C for last names are 65 to 119 apart, but never 96 or 112', () => {
  const distances = new Set<number>();
  for (let seed = 0; seed < 1000; seed++) {
    const { loadedLastName, requestedLastName } = drawSkews(FULL, new Random(seed));
    distances.add(Math.abs(loadedLastName.offset - requestedLastName.offset));
  }
  assert.deepEqual([Math.min(...distances), Math.max(...distances), distances.size], [65, 119, 53]);
  assert.ok(!distances.has(96) && !distances.has(112));
});

test('a last name has a syllable for each of three digits', () => {
  const names = ['PRICALLYOUGHT', 'BARBARBAR', 'BARPRESESE', 'ABLEANTIATION', 'EINGEINGEING'];
  assert.deepEqual([371, 0, 45, 268, 999].map(lastName), names);
});
