import type { Random } from '../../faultfs/random.js';
import type { Cardinalities } from './cardinalities.js';

/** The specification's NURand(A, x, y), with its constant C. */
export class NonUniformRandom {
  /** A */
  readonly mask: number;
  /** C */
  readonly offset: number;
  readonly #lowest: number;
  readonly #count: number;

  constructor(mask: number, offset: number, lowest: number, count: number) {
    this.mask = mask;
    this.offset = offset;
    this.#lowest = lowest;
    this.#count = count;
  }

  draw(random: Random): number {
    const skewed = random.between(0, this.mask) | (this.#lowest + random.below(this.#count));
    return ((skewed + this.offset) % this.#count) + this.#lowest;
  }
}

/** What the load and all streams of requests share. */
export interface Skews {
  readonly customerId: NonUniformRandom;
  readonly itemId: NonUniformRandom;
  readonly loadedLastName: NonUniformRandom;
  readonly requestedLastName: NonUniformRandom;
}

export function drawSkews({ customers, items, lastNames }: Cardinalities, random: Random): Skews {
  const nameMask = scaledMask(255, lastNames / 1000);
  const [loadOffset, runOffset] = drawLastNameOffsets(random);
  return {
    customerId: new NonUniformRandom(
      scaledMask(1023, customers / 3000),
      random.between(0, 1023),
      1,
      customers,
    ),
    itemId: new NonUniformRandom(scaledMask(8191, items / 100_000), random.between(0, 8191), 1, items),
    loadedLastName: new NonUniformRandom(nameMask, loadOffset, 0, lastNames),
    requestedLastName: new NonUniformRandom(nameMask, runOffset, 0, lastNames),
  };
}

/** A mask much wider than the range would wrap around it many times, and even out the skew. */
function scaledMask(fullMask: number, shareOfFullRange: number): number {
  const bits = Math.round(Math.log2((fullMask + 1) * shareOfFullRange));
  return 2 ** Math.max(1, bits) - 1;
}

/** The specification sets them apart, so that the names most asked for are not the names most loaded. */
function drawLastNameOffsets(random: Random): [number, number] {
  for (;;) {
    const [load, run] = [random.between(0, 255), random.between(0, 255)];
    const distance = Math.abs(load - run);
    if (distance >= 65 && distance <= 119 && distance !== 96 && distance !== 112) return [load, run];
  }
}
