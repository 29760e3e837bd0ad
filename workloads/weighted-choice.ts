import type { Random } from '../faultfs/random.js';

/** Draws names, each in proportion to its weight. */
export class WeightedChoice<Name extends string> {
  readonly #choices: { readonly name: Name; readonly cumulativeWeight: number }[] = [];
  #totalWeight = 0;

  constructor(weights: Readonly<Record<Name, number>>) {
    for (const name of Object.keys(weights) as Name[]) {
      this.#totalWeight += weights[name];
      this.#choices.push({ name, cumulativeWeight: this.#totalWeight });
    }
  }

  draw(random: Random): Name {
    const point = random.fraction() * this.#totalWeight;
    let index = 0;
    while (this.#choices[index].cumulativeWeight < point) index++;
    return this.#choices[index].name;
  }
}
