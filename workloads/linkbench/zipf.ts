import type { Random } from '../../faultfs/random.js';

const SUMMED_TERMS = 1000;

/**
 * Ranks 0 to `size` - 1, where rank r has the weight (r + 1) ** -exponent, for an exponent below 1.
 * As in LinkBench, two ranks are exact and the others follow the approximation of Gray et al. (1994).
 */
export class Zipf {
  readonly #size: number;
  readonly #power: number;
  readonly #totalWeight: number;
  readonly #firstTwoWeight: number;
  readonly #slope: number;

  constructor(size: number, exponent: number) {
    this.#size = size;
    this.#power = 1 / (1 - exponent);
    this.#totalWeight = harmonicNumber(size, exponent);
    this.#firstTwoWeight = harmonicNumber(2, exponent);
    this.#slope = (1 - (2 / size) ** (1 - exponent)) / (1 - this.#firstTwoWeight / this.#totalWeight);
  }

  draw(random: Random): number {
    const point = random.fraction();
    if (point * this.#totalWeight < 1) return 0;
    // With two ranks the slope is 0 / 0, and rounding must not let a draw reach it.
    if (point * this.#totalWeight < this.#firstTwoWeight || this.#size === 2) return 1;
    const rank = Math.floor(this.#size * (this.#slope * (point - 1) + 1) ** this.#power);
    return Math.min(rank, this.#size - 1);
  }
}

/** The sum of k ** -exponent for k from 1 to `size`, in constant time and to about nine digits. */
export function harmonicNumber(size: number, exponent: number): number {
  const summed = Math.min(size, SUMMED_TERMS);
  let sum = 0;
  for (let term = 1; term <= summed; term++) sum += term ** -exponent;
  // This far out the curve is so flat that a term equals the area under it, half a step to each side.
  const area = (end: number) => (end + 0.5) ** (1 - exponent) / (1 - exponent);
  return sum + (area(size) - area(summed));
}
